"""The junction: its layouts and axes, a design point, and mass balance's bounds on theta."""

import math
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surrogate.errors import InputError

Layout = Literal["opposite", "same", "cross"]
ALL_LAYOUTS: tuple[Layout, ...] = get_args(Layout)
DOUBLE_TS: tuple[Layout, ...] = ("opposite", "same")


@dataclass(frozen=True)
class Axis:
    """One number of a design point. It is never negative.

    `meaning` is a sentence for `--help`. `symbol` heads a column, `label` names a figure's axis,
    and `template` formats a value. `range` is where the CFD is known to mesh and converge. A "log"
    scale is linear below `knee`, which lets it reach 0. `default` is what a file or a caller means
    by leaving the axis out; without one, it must be given. Only `layouts` have the axis.
    """

    name: str
    meaning: str
    symbol: str
    label: str
    template: str
    range: tuple[float, float]
    scale: Literal["linear", "log"] = "linear"
    default: float | None = None
    knee: float = 0.0
    layouts: tuple[Layout, ...] = ALL_LAYOUTS

    @property
    def elsewhere(self) -> float:
        """Its value in a layout that does not have it."""
        return self.default or 0.0

    def straight(self, values: ArrayLike) -> NDArray[np.float64]:
        """The values on the scale on which they are spread, modelled and interpolated."""
        x = np.asarray(values, dtype=float)
        if self.scale == "linear":
            return x
        if not self.knee:
            return np.log(x)
        return np.log(np.maximum(x, self.knee)) + np.minimum(x / self.knee - 1, 0.0)

    def natural(self, straight: ArrayLike) -> NDArray[np.float64]:
        """The inverse of `straight`."""
        x = np.asarray(straight, dtype=float)
        if self.scale == "linear":
            return x
        if not self.knee:
            return np.exp(x)
        bend = math.log(self.knee)
        return np.where(x >= bend, np.exp(x), self.knee * (1 + x - bend))

    def along(self, span: tuple[float, float], shares: ArrayLike) -> NDArray[np.float64]:
        """The values that lie these shares of the way along `span`, on the axis's scale."""
        low, high = self.straight(span)
        return np.clip(self.natural(low + (high - low) * np.asarray(shares)), *span)


def _axis(meaning: str, default: Any = MISSING, **properties: Any) -> Any:
    """A field of `DesignPoint` that is an axis. The arguments are those of `Axis`."""
    if default is not MISSING:
        properties["default"] = default
    return field(default=default, metadata={"axis": {"meaning": meaning, **properties}})


@dataclass(frozen=True, order=True)
class DesignPoint:
    """One junction in one state of flow: a run with a branch inlet and a branch outlet.

    Parameters
    ----------
    layout : {"opposite", "same", "cross"}
        A double T with its branches on opposite sides of the run or on the same side, or a cross.
    length_d : float
        The distance between the branches' centres, in diameters of the run. It is 0 at a cross.
    reynolds : float
        The Reynolds number of the total flow in the run.
    r_in_pct, r_out_pct : float
        The straight inlet's and the straight outlet's share of the total flow, in percent.
    d_in, d_out : float, default 1
        The branch inlet's and the branch outlet's diameter over that of the run.
    body_d : float, default 1
        The bore within a cross over that of its pipes. At 1 the pipes meet at sharp edges.
    """

    layout: Layout
    length_d: float = _axis(
        "Distance between the tees, in diameters. A cross has none.",
        symbol="L / D",
        label="Length L / D",
        template="L = {:g} D",
        range=(0.0, 20.0),
        scale="log",
        knee=2.0,
        layouts=DOUBLE_TS,
    )
    reynolds: float = _axis(
        "Reynolds number of the total flow in the run.",
        symbol="Re",
        label="Reynolds number",
        template="Re = {:,.0f}",
        range=(1_000.0, 500_000.0),
        scale="log",
    )
    r_in_pct: float = _axis(
        "Straight inlet's share of the flow, in percent.",
        symbol="r_in (%)",
        label="Straight inlet's share (%)",
        template="r_in = {:g} %",
        range=(1.0, 99.0),
    )
    r_out_pct: float = _axis(
        "Straight outlet's share of the flow, in percent.",
        symbol="r_out (%)",
        label="Straight outlet's share (%)",
        template="r_out = {:g} %",
        range=(1.0, 99.0),
    )
    d_in: float = _axis(
        "The branch inlet's diameter over the run's.",
        default=1.0,
        symbol="d_in",
        label="Branch inlet's diameter / D",
        template="d_in = {:g}",
        range=(0.25, 1.0),
    )
    d_out: float = _axis(
        "The branch outlet's diameter over the run's.",
        default=1.0,
        symbol="d_out",
        label="Branch outlet's diameter / D",
        template="d_out = {:g}",
        range=(0.25, 1.0),
    )
    body_d: float = _axis(
        "The bore within a cross over that of its pipes. A moulded or cast one has more than 1.",
        default=1.0,
        symbol="body_d",
        label="Body's bore / D",
        template="body_d = {:g}",
        range=(1.0, 1.4),
        layouts=("cross",),
    )
    # A further axis is declared here, with a default, which is what older files mean.

    def __post_init__(self) -> None:
        if self.layout not in ALL_LAYOUTS:
            raise InputError(f"layout must be 'opposite', 'same' or 'cross', not {self.layout!r}")
        for name, axis in AXIS.items():
            object.__setattr__(self, name, float(getattr(self, name)))
            _check_value(self.layout, axis, getattr(self, name))

    def __str__(self) -> str:
        parts = [self.layout, f"L {self.length_d:g} D"] if self.layout != "cross" else ["cross"]
        parts += [f"Re {self.reynolds:g}", f"{self.r_in_pct:g}/{self.r_out_pct:g}"]
        if (self.d_in, self.d_out) != (1, 1):
            parts.append(f"branches {self.d_in:g} and {self.d_out:g} D")
        parts += [f"{name} {value:g}" for name, value in further_values(self).items()]
        return ", ".join(parts)


#: Every axis by its name, in the order of `DesignPoint`'s fields.
AXIS = {f.name: Axis(f.name, **f.metadata["axis"]) for f in fields(DesignPoint) if f.metadata}
SHARES = ("r_in_pct", "r_out_pct")
DIAMETERS = ("d_in", "d_out")
#: The axes that may be left out, and what that means.
DEFAULTS = {name: axis.default for name, axis in AXIS.items() if axis.default is not None}
REQUIRED_AXES = tuple(name for name in AXIS if name not in DEFAULTS)
#: The axes that follow the diameters. What is not physics treats them all alike.
FURTHER_AXES = tuple(name for name in DEFAULTS if name not in DIAMETERS)

#: A law of format version 1 or 2 takes a longer interpipe, in diameters, to mix perfectly.
PERFECT_MIXING_LENGTH_D = 20.0

#: A larger `body_d` is a percentage or a length, given by mistake.
MOST_BODY_D = 3.0

_LEAST_WALL_D = 0.05  # between two branches on the same side


def shortest_length_d(layout: str, d_in: ArrayLike, d_out: ArrayLike) -> NDArray[np.float64]:
    """The least spacing that a layout can be built with: branches on one side must not meet."""
    touching = np.add(d_in, d_out, dtype=float) / 2
    return (touching + _LEAST_WALL_D).round(12) if layout == "same" else np.zeros_like(touching)


def further_values(point: DesignPoint) -> dict[str, float]:
    """The point's further axes that are not at their defaults."""
    values = {name: getattr(point, name) for name in FURTHER_AXES}
    return {name: value for name, value in values.items() if value != DEFAULTS[name]}


def default_ranges() -> dict[str, tuple[float, float]]:
    """The ranges that a stored file means by leaving an axis out."""
    return {name: (value, value) for name, value in DEFAULTS.items()}


def check_body(body_d: float) -> None:
    """Refuse a number that cannot be a `body_d`."""
    if not 1 <= body_d <= MOST_BODY_D:
        meaning = "body_d is the bore within a cross over that of its pipes"
        raise InputError(f"{meaning}, so from 1 to {MOST_BODY_D:g}, not {body_d:g}")


def _check_value(layout: Layout, axis: Axis, value: float) -> None:
    name = axis.name
    if layout not in axis.layouts:
        if value != axis.elsewhere:
            junction = "a cross" if layout == "cross" else f"the layout {layout!r}"
            lacking = "length" if name == "length_d" else name
            raise InputError(f"{junction} has no {lacking}, so {name} cannot be {value:g}")
    elif name in SHARES:
        if not 0 <= value <= 100:
            raise InputError(f"{name} must be between 0 and 100, not {value:g}")
    elif name == "body_d":
        check_body(value)
    else:
        may_be_zero = axis.range[0] == 0 and (name, layout) != ("length_d", "same")
        if not (0 < value < math.inf or (value == 0 and may_be_zero)):
            raise InputError(f"{name} must be a positive number, not {value:g}")


def theta_bounds(
    r_in_pct: ArrayLike, r_out_pct: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Find the least and greatest theta that keep both outlets between the inlets' values.

    Parameters
    ----------
    r_in_pct, r_out_pct : array_like
        The straight inlet's and the straight outlet's share of the total flow, in percent.

    Returns
    -------
    low, high : ndarray
        The bounds of theta, which is a share of 1. With no flow in the branch inlet, they are 0
        and 1.
    """
    q1 = np.asarray(r_in_pct, dtype=float)
    q3 = np.asarray(r_out_pct, dtype=float)
    flowing = q1 < 100
    q2 = np.where(flowing, 100 - q1, 1.0)
    low = np.where(flowing, np.maximum(0.0, (q3 - q1) / q2), 0.0)
    high = np.where(flowing, np.minimum(1.0, q3 / q2), 1.0)
    return low, high
