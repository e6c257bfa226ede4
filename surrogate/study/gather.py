"""Turns a study's outcomes and outside tables into frames of samples, and measures fits to them."""

import math
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

from surrogate.cfd import CaseResult
from surrogate.errors import TeemixWarning
from surrogate.junction import DesignPoint
from surrogate.law.model.sources import OWN_SOURCE
from surrogate.planning import read_focus
from surrogate.samples import points_of, read_samples
from surrogate.study.folder import Study
from surrogate.study.records import Errors, Limits
from surrogate.study.tables import find_tables

if TYPE_CHECKING:
    import pandas as pd

_SAME_THETA = 5e-5  # a spreadsheet may have rounded a copy to four decimals


def frame_of(results: Iterable[CaseResult]) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        result.as_row() | {"theta_se": result.theta_se or 0.0, "source": OWN_SOURCE}
        for result in results
    ]
    return pd.DataFrame(rows) if rows else read_samples()


def outside_samples(study: Study) -> "pd.DataFrame":
    """The rows of the tables in `samples/`, without copies of the study's own cases.

    A row that names no source, or is of another study, is named after its table.
    """
    import pandas as pd

    tables, others = find_tables(study)
    for path in others:
        _warn(f"{study.shown(path)} is no table of results, and is passed over")
    frames = []
    for path in tables:
        frame = read_samples(path).drop(columns="round", errors="ignore")
        name = path.relative_to(study.root / "samples").as_posix()
        frame.loc[frame["source"].isin([OWN_SOURCE, path.name]), "source"] = name
        frames.append(_without_own_cases(study, frame) if "key" in frame else frame)
    frames = [frame for frame in frames if len(frame)]
    return pd.concat(frames, ignore_index=True) if frames else read_samples()


def _without_own_cases(study: Study, frame: "pd.DataFrame") -> "pd.DataFrame":
    """A row with a case's key is that case only if its point, theta and method are too."""
    rows = frame.assign(point=points_of(frame))
    own = study.outcomes(dict(zip(rows["key"], rows["point"], strict=True)))
    counted = study.design_cases(study.rounds())

    def is_copy(key: str, point: DesignPoint, theta: float, method: str) -> bool:
        case = own.get(key)
        if key not in counted or case is None or case.theta is None:
            return False
        is_same_theta = math.isclose(theta, case.theta, abs_tol=_SAME_THETA)
        return is_same_theta and point == case.point and method in ("", case.method)

    columns = rows[["key", "point", "theta", "method"]].itertuples(index=False)
    copies = [is_copy(*row) for row in columns]
    if any(copies):
        table = frame["table_file"].iloc[0]
        _warn(f"{table}: {sum(copies)} rows are this study's own cases, and count only once")
    frame = frame.loc[[not copy for copy in copies]]
    return frame.assign(key=frame["key"].mask(frame["key"].isin(list(own)), ""))


def fit_samples(study: Study) -> "pd.DataFrame":
    """The outside results, then the usable cases in the order of their rounds."""
    import pandas as pd

    rounds = study.rounds()
    number = {key: index for index, batch in enumerate(rounds) for key in batch.with_companions()}
    usable = study.usable(study.design_cases(rounds))
    own = frame_of(usable.values()).assign(round=[number[key] for key in usable])
    if kept := study.config.cases.keep:
        own["keep"] = ["yes" if key in kept else "" for key in usable]
    frames = [frame for frame in (outside_samples(study), own) if len(frame)]
    return pd.concat(frames, ignore_index=True) if frames else own


def focus_states(study: Study) -> "pd.DataFrame | None":
    """The rows of the focus table, if the study has one."""
    return read_focus(study.focus_table) if study.focus_table else None


def errors_by_layout(rows: "pd.DataFrame", limits: Limits) -> dict[str, Errors]:
    """The size of the column `error`, over the rows that lie in the study's space."""
    inside = rows.loc[[limits.holds(point) for point in points_of(rows)]].dropna(subset="error")
    return {
        str(layout): Errors(len(errors), float(errors.abs().mean()), float(errors.abs().max()))
        for layout, errors in inside.groupby("layout")["error"]
    }


def _warn(message: str) -> None:
    warnings.warn(message, TeemixWarning, stacklevel=3)
