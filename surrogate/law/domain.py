"""The range that a law was fitted on, and the checks on a question put to it."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from surrogate.errors import InputError
from surrogate.junction import AXIS, PERFECT_MIXING_LENGTH_D, SHARES

Array = NDArray[np.float64]
Range = dict[str, tuple[float, float]]
#: Design points of one layout, as a flat array for each axis.
Points = dict[str, Array]
Part = TypeVar("Part")

_CHUNK = 8_192  # points whose temporary arrays stay in the processor's cache
_SLACK = 1e-9  # relative; a value computed from flows may miss the edge by rounding


def points_in(table: Any) -> Points:
    """The points of a frame of samples, or of an array with a column for each axis."""
    if isinstance(table, np.ndarray):
        return dict(zip(AXIS, table.T, strict=True))
    return {name: table[name].to_numpy(dtype=float) for name in AXIS}


def pick(points: Points, rows: Any) -> Points:
    return {name: values[rows] for name, values in points.items()}


def shares(points: Points) -> tuple[Array, Array]:
    return points["r_in_pct"], points["r_out_pct"]


def range_of(points: Points) -> Range:
    return {name: (float(x.min()), float(x.max())) for name, x in points.items()}


def hull(one: Range, other: Range) -> Range:
    """The least range that holds both."""
    return {name: (min(*one[name], *other[name]), max(*one[name], *other[name])) for name in one}


def varying_axes(fitted: Range) -> list[str]:
    return [name for name, (low, high) in fitted.items() if low < high]


def clamp(fitted: Range, points: Points) -> Points:
    """The nearest points of the range."""
    return {name: np.clip(x, *fitted[name]) for name, x in points.items()}


def inside(fitted: Range, points: Points) -> NDArray[np.bool_]:
    """Whether each point lies in the box of the samples."""
    found = np.ones(len(points["reynolds"]), dtype=bool)
    for name, (low, high) in fitted.items():
        found &= (points[name] >= low * (1 - _SLACK)) & (points[name] <= high * (1 + _SLACK))
    return found


def describe(fitted: Range) -> str:
    """A range in words, for a message."""
    return ", ".join(
        f"{name} {low:g} to {high:g}" if high > low else f"{name} {low:g}"
        for name, (low, high) in fitted.items()
    )


def perfect_beyond(fitted: Range) -> float:
    """Where a law with no decay drops to 0: at 20 D, or the longest sample if that is longer."""
    return max(PERFECT_MIXING_LENGTH_D, fitted["length_d"][1]) * (1 + _SLACK)


def choose(parts: Mapping[str, Part], layout: str, owner: str) -> Part:
    """The part fitted on `layout`. Another layout's never stands in: theta* changes sign."""
    if layout not in parts:
        raise InputError(
            f"{owner} has no law for the layout {str(layout)!r}, only for "
            f"{' and '.join(map(repr, parts))}; one layout cannot answer for another"
        )
    return parts[layout]


def named(*first: ArrayLike, **further: ArrayLike) -> dict[str, ArrayLike]:
    """A question's values by axis, from those of the first axes in order and others by name."""
    if unknown := further.keys() - AXIS.keys():
        raise TypeError(f"{min(unknown)!r} is no axis; the axes are {', '.join(AXIS)}")
    return dict(zip(AXIS, first, strict=False)) | further


def answer(
    parts: Mapping[str, Part],
    owner: str,
    layout: ArrayLike,
    point: Mapping[str, ArrayLike],
    function: Callable[[Part, Points], NDArray],
    dtype: DTypeLike = float,
    each: tuple[int, ...] = (),
) -> NDArray:
    """Broadcast and check the arguments, and apply `function` to each layout's points.

    An axis that `point` leaves out has its default. `each` is the shape of one point's answer.
    It comes first in the result's shape.
    """
    names = np.asarray(layout, dtype=str)
    values = {name: _checked(name, point.get(name, axis.elsewhere)) for name, axis in AXIS.items()}
    shape = np.broadcast_shapes(names.shape, *(value.shape for value in values.values()))
    points = {name: np.broadcast_to(value, shape).reshape(-1) for name, value in values.items()}
    count = math.prod(shape)
    result = np.empty((*each, count), dtype=dtype)
    for name in _distinct(names):
        part = choose(parts, name, owner)
        rows = np.flatnonzero(np.broadcast_to(names == name, shape)) if names.ndim else None
        for start in range(0, count if rows is None else len(rows), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            where = chunk if rows is None else rows[chunk]
            result[..., where] = function(part, pick(points, where))
    return result.reshape((*each, *shape))[()]


def _distinct(names: NDArray[np.str_]) -> Iterator[str]:
    """For a few distinct names among many, this is much faster than sorting them."""
    rest = names.ravel()
    while len(rest):
        yield str(rest[0])
        rest = rest[rest != rest[0]]


def _checked(name: str, value: ArrayLike) -> Array:
    x = np.asarray(value, dtype=float)
    top = 100.0 if name in SHARES else np.inf
    if x.size and not (x.min() >= 0 and x.max() <= top):
        wrong = x[~((x >= 0) & (x <= top))].flat[0]
        wanted = "between 0 and 100" if top == 100 else "a number that is not negative"
        raise InputError(f"{name} must be {wanted}, not {wrong:g}")
    return x
