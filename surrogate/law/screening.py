"""Decides which rows of a sample table enter a fit, and tells the user about the others."""

import warnings

import numpy as np
import pandas as pd

from surrogate.errors import InputError, TeemixWarning
from surrogate.junction import AXES, LAYOUTS
from surrogate.kriging.estimator import MAX_SAMPLES
from surrogate.law.settings import ModelSettings

NUMBERS = (*AXES, "theta_star", "theta_se")
ORIGINS = ("method", "source")
LEAST_SAMPLES = 3


def screen(samples: pd.DataFrame, settings: ModelSettings) -> pd.DataFrame:
    """The rows to fit, in their order and with their index, without anchors and exact copies."""
    frame = _without_copies(_without_anchors(checked(samples)))
    counts = frame["layout"].value_counts()
    if counts.max() > MAX_SAMPLES:
        raise InputError(f"{counts.max():,} samples of one layout; the limit is {MAX_SAMPLES:,}")
    if not (counts >= LEAST_SAMPLES).any():
        raise InputError(
            f"a fit needs at least {LEAST_SAMPLES} samples of one layout with shares between 0 and "
            f"100; there are {len(frame)} in all"
        )
    for layout, count in counts[counts < LEAST_SAMPLES].items():
        _warn(
            f"left out the layout {layout!r}: a fit needs {LEAST_SAMPLES} samples, it has {count}"
        )
        frame = frame[frame["layout"] != layout]
    for layout, rows in frame.groupby("layout"):
        _tell_of_pooling(str(layout), rows, settings)
    return frame


def checked(samples: pd.DataFrame) -> pd.DataFrame:
    """The columns that a model stores, from a frame that may not come from `read_samples`."""
    frame = samples.copy()
    missing = [name for name in ("layout", *AXES) if name not in frame]
    if "theta_star" not in frame and "theta" not in frame:
        missing.append("theta or theta_star")
    if missing:
        raise InputError(f"the samples have no column {', '.join(missing)}")
    frame["theta_se"] = frame["theta_se"].fillna(0.0) if "theta_se" in frame else 0.0
    for name in (*AXES, "theta_se", "theta_star" if "theta_star" in frame else "theta"):
        frame[name] = pd.to_numeric(frame[name], errors="coerce").astype(float)
    if "theta_star" not in frame:
        frame["theta_star"] = frame["theta"] - frame["r_out_pct"] / 100
    for name in ORIGINS:
        frame[name] = frame[name].fillna("").astype(str) if name in frame else ""
    rules = {
        "layout": (frame["layout"].isin(LAYOUTS), "'opposite' or 'same'"),
        **{name: (frame[name].between(0, np.inf, "neither"), "positive") for name in AXES[:2]},
        **{name: (frame[name].between(0, 100), "between 0 and 100") for name in AXES[2:]},
        "theta_star": (frame["theta_star"].abs() <= 2, "a number, and a share of 1"),
        "theta_se": (frame["theta_se"].between(0, 1), "between 0 and 1"),
    }
    for name, (valid, wanted) in rules.items():
        if not valid.all():
            row = int(np.argmin(valid.to_numpy()))
            raise InputError(
                f"sample {row + 1}: {name} must be {wanted}, not {frame[name].iloc[row]}"
            )
    frame["layout"] = frame["layout"].astype(str)
    return frame[["layout", *NUMBERS, *ORIGINS]]


def is_fittable(frame: pd.DataFrame, layout: str) -> bool:
    """Whether a `checked` frame has enough samples of `layout` that `screen` would keep."""
    return (
        ~on_anchor(frame) & ~_is_copy(frame) & (frame["layout"] == layout)
    ).sum() >= LEAST_SAMPLES


def on_anchor(frame: pd.DataFrame) -> pd.Series:
    return frame[["r_in_pct", "r_out_pct"]].isin((0, 100)).any(axis=1)


def _is_copy(frame: pd.DataFrame) -> pd.Series:
    return frame[["layout", *AXES, "theta_star"]].round(9).duplicated()


def _without_anchors(frame: pd.DataFrame) -> pd.DataFrame:
    anchor = on_anchor(frame)
    if anchor.any():
        _warn(
            f"left out {anchor.sum()} samples with a share of 0 or 100, where theta* is always 0 "
            f"(theirs reach {frame.loc[anchor, 'theta_star'].abs().max():.3g})"
        )
    return frame[~anchor]


def _without_copies(frame: pd.DataFrame) -> pd.DataFrame:
    copy = _is_copy(frame)
    if copy.any():
        _warn(f"left out {copy.sum()} exact copies of other samples")
    frame = frame[~copy]
    if repeats := frame.duplicated(["layout", *AXES], keep=False).sum():
        _warn(
            f"{repeats} samples share their point with another of a different theta; "
            "all are kept, weighted by their theta_se"
        )
    return frame


def _tell_of_pooling(layout: str, rows: pd.DataFrame, settings: ModelSettings) -> None:
    kinds = []
    for name in ORIGINS:
        counts = rows[name].replace("", "not stated").value_counts()
        if len(counts) > 1:
            listed = [f"{text}: {count}" for text, count in counts.head(8).items()]
            kinds.append(
                f"{len(counts)} {name}s ({', '.join(listed + ['...'] * (len(counts) > 8))})"
            )
    found = f"the {layout!r} samples are of {' and '.join(kinds)}"
    if kinds and settings.pooling == "refuse":
        raise InputError(f"{found}; fit them apart, or set pooling to 'allow'")
    if kinds and settings.pooling == "warn":
        _warn(f"{found}; they are pooled in one fit")


def _warn(message: str) -> None:
    warnings.warn(message, TeemixWarning, stacklevel=4)
