"""The transient method at the slow ones of the real test crosses, to test the correction.

python -m benchmarks.cfd.slow_test_cases DIR [JOBS]

Writes DIR/holdout-transient.csv. It leaves out the crosses with a branch that is over twice as fast
as the run, which cost the most.
"""

import sys
from pathlib import Path

from benchmarks.cfd.holdouts import write_test_set
from surrogate.law.domain import points_in
from surrogate.law.slow import is_slow
from surrogate.planning.adaptive import has_fast_branch
from surrogate.resources import bundled
from surrogate.samples import points_of, read_samples
from surrogate.study.config_file import read_config

CAMPAIGN = bundled("data", "campaign")


def slow_test_cases():
    rows = read_samples(CAMPAIGN / "holdout.csv").query("test_set == 'focus'")
    return rows[is_slow(points_in(rows)) & ~has_fast_branch(rows)]


def main(folder, jobs):
    config = read_config(CAMPAIGN / "slow-crosses.yaml", {"focus": {"table": None}})
    points, settings = points_of(slow_test_cases()), config.cfd.as_transient()
    write_test_set(folder / "holdout-transient.csv", "focus", points, settings, jobs)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else None)
