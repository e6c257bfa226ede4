"""Product correlations and their derivatives, computed in blocks that stay in the cache.

Points come divided by their length scales, so a correlation is a function of the gaps alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

FAMILIES = ("matern52", "matern32", "power_exponential")

_BLOCK = 24_000  # pairs
_ROOT = {"matern52": 5**0.5, "matern32": 3**0.5, "power_exponential": 1.0}
_FAR = 230.0  # exp(-230) is nothing, and products of it are not yet slow subnormal numbers


@dataclass(frozen=True)
class Correlation:
    """One of `FAMILIES`. `gamma` holds the power-exponential's exponent for each axis."""

    family: str
    gamma: Array | None = None

    def between(self, a: Array, b: Array) -> Array:
        """The matrix of correlations between the rows of `a` and those of `b`."""
        result = np.empty((len(a), len(b)))
        left, right = self._columns(a), self._columns(b)
        for rows in _blocks(len(a), len(b)):
            self._fill(left[:, rows], right, result[rows])
        return result

    def lower(self, z: Array) -> Array:
        """`between(z, z)`, of which only the lower triangle is sure to be filled."""
        result = np.zeros((len(z), len(z)))
        columns = self._columns(z)
        for rows in _blocks(len(z), len(z)):
            block = np.empty((rows.stop - rows.start, rows.stop))
            self._fill(columns[:, rows], columns[:, : rows.stop], block)
            result[rows, : rows.stop] = block
        return result

    def gradient(self, z: Array, weights: Array, of_gamma: bool) -> tuple[Array, Array]:
        """The derivatives of sum(weights * log(between(z, z))) by `z` and by `gamma`.

        `weights` must be zero above the diagonal.
        """
        columns = self._columns(z)
        by_z, by_gamma = np.zeros_like(columns), np.zeros(len(columns))
        for rows in _blocks(len(z), len(z)):
            block = np.ascontiguousarray(weights[rows, : rows.stop])
            down, across = np.ones(block.shape[0]), np.ones(block.shape[1])
            for axis, x in enumerate(columns):
                gap = x[rows, None] - x[: rows.stop]
                size = np.abs(gap)
                # `gap` becomes the slope of -log(correlation) along this axis.
                if self.family == "matern52":
                    gap *= size + 1
                    size *= size + 3
                    size += 3
                    gap /= size
                elif self.family == "matern32":
                    size += 1
                    gap /= size
                else:
                    assert self.gamma is not None
                    np.maximum(size, 1e-100, out=size)
                    gap *= size ** (self.gamma[axis] - 2)
                    if of_gamma:
                        power = np.abs(gap) * size
                        by_gamma[axis] -= np.vdot(block, power * np.log(size))
                    gap *= self.gamma[axis]
                gap *= block
                by_z[axis, rows] -= gap @ across
                by_z[axis, : rows.stop] += down @ gap
        return by_z.T * _ROOT[self.family], by_gamma

    def _columns(self, z: Array) -> Array:
        return np.ascontiguousarray(z.T) * _ROOT[self.family]

    def _fill(self, left: Array, right: Array, out: Array) -> None:
        out.fill(1.0)
        exponent = np.zeros_like(out)
        gap, factor = np.empty_like(out), np.empty_like(out)
        for axis, (a, b) in enumerate(zip(left, right, strict=True)):
            np.subtract(a[:, None], b, out=gap)
            np.abs(gap, out=gap)
            if self.family == "power_exponential":
                assert self.gamma is not None
                gap **= float(self.gamma[axis])
            elif self.family == "matern52":
                np.multiply(gap, 1 / 3, out=factor)
                factor += 1
                factor *= gap
                factor += 1
                out *= factor
            else:
                np.add(gap, 1, out=factor)
                out *= factor
            exponent -= gap
            if axis % 8 == 7 or axis == len(left) - 1:  # before the polynomials can overflow
                if exponent.min() < -_FAR:
                    out[exponent < -_FAR] = 0.0
                    np.maximum(exponent, -_FAR, out=exponent)
                out *= np.exp(exponent, out=exponent)
                exponent.fill(0.0)


def _blocks(rows: int, width: int) -> Iterator[slice]:
    step = max(1, min(_BLOCK // max(width, 1), max(48, rows // 4)))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))
