"""Turns a study's outcomes and outside tables into frames of samples, and measures fits to them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from surrogate.cfd import CaseResult
from surrogate.samples import COLUMNS, points_of, read_samples
from surrogate.study.folder import Study
from surrogate.study.records import Errors, Limits

if TYPE_CHECKING:
    import pandas as pd

#: The `source` of a study's own cases.
OWN_SOURCE = "study"


def frame_of(results: Iterable[CaseResult]) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        result.as_row() | {"theta_se": result.theta_se or 0.0, "source": OWN_SOURCE}
        for result in results
    ]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=list(COLUMNS))


def outside_samples(study: Study) -> "pd.DataFrame":
    """The rows of the tables in `samples/`. Rows of another study are named after their file."""
    import pandas as pd

    frames = [read_samples(path) for path in study.tables()]
    for path, frame in zip(study.tables(), frames, strict=True):
        frame.loc[frame["source"] == OWN_SOURCE, "source"] = path.name
    frames = [frame.drop(columns="round", errors="ignore") for frame in frames if len(frame)]
    return pd.concat(frames, ignore_index=True) if frames else read_samples()


def fit_samples(study: Study) -> "pd.DataFrame":
    """The outside results, then the usable cases in the order of their rounds."""
    import pandas as pd

    rounds = study.rounds()
    number = {key: index for index, batch in enumerate(rounds) for key in batch.cases}
    usable = {k: r for k, r in study.outcomes(study.design_cases(rounds)).items() if r.usable}
    own = frame_of(usable.values()).assign(round=[number[key] for key in usable])
    outside = outside_samples(study)
    if "key" in outside:  # a copy of this study's own table must not count its cases twice
        outside = outside[~outside["key"].isin(list(usable))]
    frames = [frame for frame in (outside, own) if len(frame)]
    return pd.concat(frames, ignore_index=True) if frames else own


def errors_by_layout(rows: "pd.DataFrame", limits: Limits) -> dict[str, Errors]:
    """The size of the column `error`, over the rows that lie in the study's space."""
    inside = rows.loc[[limits.holds(point) for point in points_of(rows)]].dropna(subset="error")
    return {
        str(layout): Errors(len(errors), float(errors.abs().mean()), float(errors.abs().max()))
        for layout, errors in inside.groupby("layout")["error"]
    }
