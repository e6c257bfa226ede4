"""The range that a law was fitted on, and the checks on a question put to it."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from surrogate.errors import InputError
from surrogate.junction import AXES, PERFECT_MIXING_LENGTH_D

Array = NDArray[np.float64]
Range = dict[str, tuple[float, float]]
Part = TypeVar("Part")

_CHUNK = 8_192  # points whose temporary arrays stay in the processor's cache
_SLACK = 1e-9  # relative; a value computed from flows may miss the edge by rounding


def inside(fitted: Range, columns: Sequence[Array]) -> NDArray[np.bool_]:
    """Whether each point lies in the box of the samples."""
    found = np.ones(len(columns[0]), dtype=bool)
    for name, x in zip(AXES, columns, strict=True):
        low, high = fitted[name]
        found &= (x >= low * (1 - _SLACK)) & (x <= high * (1 + _SLACK))
    return found


def describe(fitted: Range) -> str:
    return ", ".join(
        f"{name} {low:g}" + f" to {high:g}" * (high > low) for name, (low, high) in fitted.items()
    )


def perfect_beyond(fitted: Range) -> float:
    """The length past which mixing is perfect: 20 D, or the longest sample if that is longer."""
    return max(PERFECT_MIXING_LENGTH_D, fitted["length_d"][1]) * (1 + _SLACK)


def choose(parts: Mapping[str, Part], layout: str, owner: str) -> Part:
    """The part fitted on `layout`. Another layout's never stands in: theta* changes sign."""
    if layout not in parts:
        raise InputError(
            f"{owner} has no law for the layout {str(layout)!r}, only for "
            f"{' and '.join(map(repr, parts))}; one layout cannot answer for another"
        )
    return parts[layout]


def answer(
    parts: Mapping[str, Part],
    owner: str,
    layout: ArrayLike,
    point: Sequence[ArrayLike],
    function: Callable[[Part, list[Array]], NDArray],
    dtype: DTypeLike = float,
) -> NDArray:
    """Broadcast and check the arguments, and apply `function` to each layout's flat columns."""
    names = np.asarray(layout, dtype=str)
    values = [_checked(name, value) for name, value in zip(AXES, point, strict=True)]
    shape = np.broadcast_shapes(names.shape, *(value.shape for value in values))
    columns = [np.broadcast_to(value, shape).reshape(-1) for value in values]
    result = np.empty(len(columns[0]), dtype=dtype)
    for name in np.unique(names):
        part = choose(parts, str(name), owner)
        rows = np.flatnonzero(np.broadcast_to(names == name, shape)) if names.ndim else None
        for start in range(0, len(result if rows is None else rows), _CHUNK):
            chunk = slice(start, start + _CHUNK)
            where = chunk if rows is None else rows[chunk]
            result[where] = function(part, [column[where] for column in columns])
    return result.reshape(shape)[()]


def _checked(name: str, value: ArrayLike) -> Array:
    x = np.asarray(value, dtype=float)
    top = 100.0 if name.endswith("_pct") else np.inf
    if x.size and not (x.min() >= 0 and x.max() <= top):
        wrong = x[~((x >= 0) & (x <= top))].flat[0]
        wanted = "between 0 and 100" if top == 100 else "a number that is not negative"
        raise InputError(f"{name} must be {wanted}, not {wrong:g}")
    return x
