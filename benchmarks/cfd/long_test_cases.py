"""Whole steady cases of double Ts beyond 20 diameters, to test the law.

python -m benchmarks.cfd.long_test_cases DIR [JOBS]

Writes DIR/holdout-long.csv, from the config data/campaign/long-spacings.yaml.
"""

import sys
from pathlib import Path

from benchmarks.cfd.holdouts import write_test_set
from surrogate.planning import holdout_points
from surrogate.resources import bundled
from surrogate.study.config_file import read_config

CONFIG = read_config(bundled("data", "campaign", "long-spacings.yaml"))


def long_test_cases():
    count = CONFIG.holdout.count("cases", "opposite")
    seeds = (CONFIG.holdout.seed, CONFIG.holdout.seed + 1)
    sets = (holdout_points(CONFIG.space, count, seed, settings=CONFIG.design) for seed in seeds)
    return [point for points in sets for point in points]


def main(folder, jobs):
    write_test_set(folder / "holdout-long.csv", "long", long_test_cases(), CONFIG.cfd, jobs)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else None)
