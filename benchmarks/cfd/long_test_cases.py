"""Whole steady cases of double Ts beyond 20 diameters, to test the law's decay.

python -m benchmarks.cfd.long_test_cases DIR [JOBS]

Writes DIR/holdout-long.csv, from the config data/campaign/long-spacings.yaml.
"""

import sys
from pathlib import Path

import pandas as pd

from surrogate.io.tables import write_csv
from surrogate.planning import holdout_points
from surrogate.resources import bundled
from surrogate.study.config_file import read_config
from surrogate.validation.batch import run_batch

CONFIG = read_config(bundled("data", "campaign", "long-spacings.yaml"))


def long_test_cases():
    count = CONFIG.holdout.count("cases", "opposite")
    return holdout_points(CONFIG.space, count, CONFIG.holdout.seed, settings=CONFIG.design)


def main(folder, jobs):
    cases = [(point, CONFIG.cfd) for point in long_test_cases()]
    table = pd.DataFrame([result.as_row() for result in run_batch(cases, folder, jobs)])
    write_csv(table.assign(test_set="long"), folder / "holdout-long.csv")
    print(table["status"].value_counts().to_string())
    print(f"{table['core_seconds'].sum() / 60:.0f} core-minutes")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else None)
