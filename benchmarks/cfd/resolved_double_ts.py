"""Whole turbulent double Ts on the resolved mesh, each beside its steady case.

python -m benchmarks.cfd.resolved_double_ts [DIR]

It prints data/validation/resolved-double-ts.csv. With DIR, it runs those cases there instead, in
about 3.3 core-hours, and writes that table to DIR. The cases at `FITTED` are samples of the shipped
law. For those, the law's value is the one that the other samples give.
"""

import sys
from pathlib import Path

import pandas as pd

from surrogate.cfd import CfdSettings
from surrogate.io.tables import write_csv
from surrogate.junction import AXIS, DesignPoint
from surrogate.law import ThetaModel
from surrogate.law.domain import points_in
from surrogate.resources import bundled
from surrogate.samples import read_samples
from surrogate.validation.batch import run_batch

TABLE = "resolved-double-ts.csv"
RESOLVED = CfdSettings(method="transient", mesh="resolved", max_time=80)
# The branch inlet never dominates: there, theta* is no larger than such a case's standard error.
FITTED = (
    DesignPoint("opposite", 2.5, 20_000, 50, 50),
    DesignPoint("opposite", 2.5, 20_000, 75, 40),
    DesignPoint("opposite", 5, 20_000, 50, 60),
    DesignPoint("opposite", 5, 20_000, 70, 50),
    DesignPoint("opposite", 10, 20_000, 80, 50),
)
NOT_FITTED = (
    DesignPoint("opposite", 6, 6_000, 80, 30),
    DesignPoint("same", 5, 20_000, 70, 50),
    DesignPoint("same", 10, 16_000, 80, 60),
)
PLACE = ["layout", *AXIS]


def run_pairs(folder):
    cases = [(point, how) for point in (*FITTED, *NOT_FITTED) for how in (RESOLVED, CfdSettings())]
    results = run_batch(cases, folder, None)
    write_csv(pd.DataFrame([result.as_row() for result in results]), folder / TABLE)
    return folder / TABLE


def pairs_in(path, model):
    """Each resolved case, with the `steady` theta*, and that of the `law` without this case."""
    rows = read_samples(path)
    steady = rows[rows["method"] == "steady"].rename(columns={"theta_star": "steady"})
    pairs = rows[rows["method"] == "transient"].merge(steady[[*PLACE, "steady"]], on=PLACE)
    left_out = model.leave_one_out().query("mesh == 'resolved'")
    pairs = pairs.merge(left_out[[*PLACE, "predicted"]], on=PLACE, how="left")
    whole = pd.Series(model.predict(pairs["layout"], **points_in(pairs)))
    return pairs.assign(law=pairs["predicted"].fillna(whole))


def main():
    path = run_pairs(Path(sys.argv[1])) if sys.argv[1:] else bundled("data", "validation", TABLE)
    pairs = pairs_in(path, ThetaModel.load(bundled("data", "campaign", "model.json")))
    values = ["steady", "theta_star", "theta_se", "law"]
    pairs[values] = (100 * pairs[values]).round(1)
    print(pairs.sort_values(PLACE)[[*PLACE[:5], *values]].to_string(index=False))


if __name__ == "__main__":
    main()
