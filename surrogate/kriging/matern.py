"""Compiled loops for the Matern product correlation, where a fit and a prediction spend their time.

Along one axis the correlation at a gap g is (1 + g + square * g^2) exp(-g): `square` is 1/3 for
Matern 5/2 and 0 for Matern 3/2. Points are columns. Inner loops run along them, so they vectorise.
"""

from collections.abc import Callable
from math import factorial
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

#: A correlation below exp(-FAR) is stored as zero, so that no product becomes a slow subnormal.
FAR = 230.0

_LN2 = float(np.log(2))
_HALVES = 0.5 ** np.arange(int(FAR / _LN2) + 2)
_TAYLOR = tuple(1 / factorial(power) for power in range(12, -1, -1))


def _compiled(function: Callable[..., None]) -> Any:
    options: dict[str, Any] = {"fastmath": {"contract", "reassoc"}, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder to cache in
        return numba.njit(**options)(function)


@_compiled
def fill(left: Array, right: Array, square: float, lower: bool, out: Array) -> None:
    """The correlations of the columns of `left` with those of `right`, or their lower triangle."""
    total = np.empty(right.shape[1])
    halvings = np.empty(right.shape[1], dtype=np.uint32)
    for i in range(left.shape[1]):
        width = i + 1 if lower else right.shape[1]
        row = out[i]
        for j in range(width):
            total[j] = 0.0
            row[j] = 1.0
        for axis in range(left.shape[0]):
            here, others = left[axis, i], right[axis]
            for j in range(width):
                gap = abs(here - others[j])
                total[j] += gap
                row[j] *= 1.0 + gap * (1.0 + square * gap)
        # exp(-total) as a power of two times a short series: the library's exp does not vectorise.
        for j in range(width):
            near = total[j] < FAR
            exponent = total[j] if near else 0.0
            count = np.int32(exponent * (1 / _LN2) + 0.5)
            rest = count * _LN2 - exponent
            series = 0.0
            for coefficient in _TAYLOR:
                series = series * rest + coefficient
            row[j] = row[j] * series if near else 0.0
            halvings[j] = count
        for j in range(width):
            row[j] *= _HALVES[halvings[j]]


@_compiled
def add_gradient(points: Array, weights: Array, square: float, out: Array) -> None:
    """Add the derivatives by `points` of sum(weights * log(correlation)), below the diagonal."""
    for i in range(points.shape[1]):
        row = weights[i]
        for axis in range(points.shape[0]):
            here, others, slopes = points[axis, i], points[axis], out[axis]
            own = 0.0
            for j in range(i):
                step = here - others[j]
                gap = abs(step)
                slope = step * (1.0 + square * (gap - 2.0)) / (1.0 + gap * (1.0 + square * gap))
                own += row[j] * slope
                slopes[j] += row[j] * slope
            slopes[i] -= own
