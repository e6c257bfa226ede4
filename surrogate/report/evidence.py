"""The numbers of a report: errors against each kind of evidence, and what the cases cost."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from surrogate.junction import AXIS
from surrogate.law.domain import points_in
from surrogate.law.model.screening import with_defaults
from surrogate.law.model.theta_model import fit_of, for_method
from surrogate.resources import bundled
from surrogate.samples import read_samples

if TYPE_CHECKING:
    from surrogate.cfd import CaseResult
    from surrogate.law import ThetaModel


def predicted(model: "ThetaModel", samples: pd.DataFrame) -> pd.DataFrame:
    """The samples of the model's layouts, with `predicted`, `error`, `std` and `in_range`.

    `total_low` and `total_high` are the ends of theta*'s interval with the CFD's own error in it.
    """
    rows = with_defaults(samples[samples["layout"].isin(model.layouts)]).reset_index(drop=True)
    value, std, low, high = np.zeros((4, len(rows)))
    in_range = np.zeros(len(rows), dtype=bool)
    for layout, own in rows.groupby("layout"):
        point = points_in(own)
        value[own.index], std[own.index] = model.predict(layout, **point, return_std=True)
        in_range[own.index] = fit_of(model, layout).in_range(point)
        low[own.index], high[own.index] = fit_of(model, layout).total_95(point)
    return rows.assign(
        predicted=value,
        error=value - rows["theta_star"],
        std=np.hypot(std, rows["theta_se"]),
        in_range=in_range,
        total_low=low - rows["r_out_pct"] / 100,
        total_high=high - rows["r_out_pct"] / 100,
    )


def tested(model: "ThetaModel", tests: pd.DataFrame) -> pd.DataFrame:
    """As `predicted`, by the fit to the test cases' own method."""
    has_method = "method" in tests and len(tests)
    return predicted(for_method(model, tests["method"].iloc[0]) if has_method else model, tests)


def widths(model: "ThetaModel", samples: pd.DataFrame) -> pd.DataFrame:
    """For each layout: the median and the widest total interval at its samples, in points."""
    rows = predicted(model, samples)
    width = 100 * (rows["total_high"] - rows["total_low"])
    return width.groupby(rows["layout"]).agg(["median", "max"]).reset_index()


def published(model: "ThetaModel", samples: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The published values in the model's range, and how many there are in all.

    `in_fit` marks those that are among `samples`, and so are no test of the model.
    """
    values = read_samples(bundled("data", "published", "gilbert-2017.csv"))
    rows = predicted(model, values).query("in_range")
    key = ["layout", *AXIS, "theta"]
    fitted = set(with_defaults(samples)[key].round(6).itertuples(index=False, name=None))
    in_fit = [row in fitted for row in rows[key].round(6).itertuples(index=False, name=None)]
    return rows.assign(in_fit=np.array(in_fit, dtype=bool)), len(values)


def scores(rows: pd.DataFrame) -> pd.DataFrame:
    """For each layout: the model's error and perfect mixing's in points, and coverage in %."""
    return (
        rows.assign(
            model=100 * rows["error"].abs(),
            perfect=100 * rows["theta_star"].abs(),
            covered=100.0 * (rows["error"].abs() <= 1.96 * rows["std"]),
        )
        .groupby("layout", as_index=False)
        .agg(
            samples=("model", "size"),
            mean=("model", "mean"),
            worst=("model", "max"),
            covered=("covered", "mean"),
            perfect_mean=("perfect", "mean"),
            perfect_worst=("perfect", "max"),
        )
    )


def costs(cases: "Sequence[CaseResult]") -> pd.DataFrame:
    """For each kind of case: how many came to what, their core-hours, and their worst balance."""
    rows = pd.DataFrame([case.as_row() for case in cases])
    return (
        rows.assign(
            unsettled=rows["status"] == "unsettled",
            failed=rows["status"] == "failed",
            hours=rows["core_seconds"] / 3600,
            balance=100
            * rows["balance_error"].astype(float).abs().mask(rows["status"] == "failed"),
        )
        .groupby(["method", "flow_model", "mesh"], as_index=False)
        .agg(
            cases=("hours", "size"),
            unsettled=("unsettled", "sum"),
            failed=("failed", "sum"),
            most_cells=("cells", "max"),
            balance=("balance", "max"),
            hours=("hours", "sum"),
        )
    )
