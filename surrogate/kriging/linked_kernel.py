"""The covariance of the sources so far, with one more link applied."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from surrogate.kriging.correlation import Array, correlation_of
from surrogate.kriging.link import Link
from surrogate.kriging.system import Kernel

_NUMBERS = 4  # the fields of a `LinkPoint` before `x`


class LinkPoint(NamedTuple):
    """What a link does at some points. A kernel takes these as columns, side by side.

    `scale` multiplies the parent. Each std is what the link's process, its offset or the doubt of
    its scale adds there. `x` is the points over the process's length scales.
    """

    scale: Array
    process_std: Array
    offset_std: Array
    scale_std: Array
    x: Array

    @staticmethod
    def width(axes: int) -> int:
        return _NUMBERS + axes

    @classmethod
    def read(cls, columns: Array) -> Self:
        scale, process_std, offset_std, scale_std = columns[:, :_NUMBERS].T
        return cls(scale, process_std, offset_std, scale_std, columns[:, _NUMBERS:])

    def variance(self) -> Array:
        return self.process_std**2 + self.offset_std**2 + self.scale_std**2

    def covariance(self, other: "LinkPoint", family: str) -> Array:
        total = correlation_of(family).between(self.x, other.x)
        total *= np.outer(self.process_std, other.process_std)
        total += np.outer(self.offset_std, other.offset_std)
        total += np.outer(self.scale_std, other.scale_std)
        return total

    def pick(self, rows: NDArray[np.intp]) -> "LinkPoint":
        return LinkPoint(*(column[rows] for column in self))


def link_point(
    link: Link, x: Array, weight: Array, shape: Array, parent: Array, unit: float
) -> LinkPoint:
    """`link` applied with `weight`, where the parent has these values. The stds are over `unit`."""
    # The scale is uncertain, around 1, where it multiplies the parent's earlier prediction.
    # Only where it multiplies that prediction's error is it held at its estimate.
    return LinkPoint(
        scale=1 + weight * (link.scale - 1),
        process_std=weight * link.std * shape / unit,
        offset_std=weight * link.offset_std * shape / unit,
        scale_std=weight * link.scale_std * (parent - link.pivot * shape) / unit,
        x=x / np.array(link.length_scale),
    )


@dataclass(frozen=True)
class LinkedKernel:
    """A point is a `LinkPoint`, and then the point of the `earlier` kernel."""

    earlier: Kernel
    family: str
    axes: int

    def unchanged(self, z: Array) -> Array:
        """The points of earlier sources."""
        zero, nowhere = np.zeros(len(z)), np.zeros((len(z), self.axes))
        return np.column_stack([*LinkPoint(np.ones(len(z)), zero, zero, zero, nowhere), z])

    def between(self, a: Array, b: Array) -> Array:
        (one, earlier_a), (other, earlier_b) = self._split(a), self._split(b)
        total = self.earlier.between(earlier_a, earlier_b)
        total *= one.scale[:, None]
        total *= other.scale
        rows, columns = np.flatnonzero(one.variance()), np.flatnonzero(other.variance())
        total[np.ix_(rows, columns)] += one.pick(rows).covariance(other.pick(columns), self.family)
        return total

    def lower(self, z: Array) -> Array:
        return self.between(z, z)

    def times(self, a: Array, b: Array, weights: Array) -> Array:
        return self.between(a, b) @ weights

    def own(self, z: Array) -> Array:
        point, earlier = self._split(z)
        return self.earlier.own(earlier) * point.scale**2 + point.variance()

    def _split(self, z: Array) -> tuple[LinkPoint, Array]:
        own, earlier = np.split(z, [LinkPoint.width(self.axes)], axis=1)
        return LinkPoint.read(own), earlier
