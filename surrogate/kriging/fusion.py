"""Co-Kriging after Kennedy and O'Hagan (2000): further sources on top of any Kriging.

Source 0 is the base. Each further source is an earlier one, scaled, plus a process of its own; see
`link`. All samples then enter one system, so the sources need not share their points. The
coordinates should span about 0 to 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from surrogate.kriging.core import Inputs, Kriging
from surrogate.kriging.correlation import Array, correlation_of
from surrogate.kriging.link import Evidence, Link, estimate_link
from surrogate.kriging.system import Kernel, System

__all__ = ["FusedKriging", "Link", "Source", "estimate_links"]

#: The size at each point of a difference between sources, up to a common factor.
Shape = Callable[[Array], Array]

_MOST_FOR_PARAMETERS = 300  # samples; more add little to a link and much to the time
_TYPICAL_GAP = 0.3  # between sources, over the base's root mean square


class Source(NamedTuple):
    """A source's points, its values there, and their known standard errors."""

    x: Array
    y: Array
    noise_std: Array


class FusedKriging(Kriging):
    """The Kriging of `base` and `others` at given `links`; `estimate_links` finds those.

    `of(number)` predicts one source. The samples are the base's and then the others' in turn.
    """

    def __init__(
        self,
        base: Kriging,
        others: Sequence[Source] = (),
        links: Sequence[Link] = (),
        shape: Shape | None = None,
    ) -> None:
        self._base, self._shape = base, shape
        self.system, self.spread = base.system, base.spread
        self._others: list[Source] = []
        self._links: list[Link] = []
        self._earlier: list[System] = []  # each link's view of the sources before it
        for source, link in zip(others, links, strict=True):
            self.add(source, link)

    def add(self, source: Source, link: Link) -> None:
        """Take in one more source."""
        number, earlier = len(self._links) + 1, self.system
        if not 0 <= link.parent < number or len(link.length_scale) != source.x.shape[1]:
            raise ValueError("a source's parameters do not match the samples")
        self._others.append(source)
        self._links.append(link)
        self._earlier.append(earlier)
        z, basis, known = self.of(number).inputs(source.x)
        kernel = _Extended(earlier.kernel, link.family, source.x.shape[1])
        noise = source.noise_std**2 + link.nugget * self.shape(source.x, link) ** 2
        self.system = System(
            kernel,
            np.vstack([kernel.unchanged(earlier.z), z]),
            np.concatenate([earlier.y, (source.y - known) / self.spread]),
            np.vstack([earlier.basis, basis]),
            np.concatenate([earlier.diagonal, noise / self._unit**2]),
            earlier.variance,
        )
        del self.system.matrix  # only a search needs it

    def of(self, number: int) -> Kriging:
        """The Kriging of one source, from the samples of all."""
        return _View(self, number)

    def offset(self, number: int) -> tuple[float, float]:
        """The mean of a source less the base, over its own points, and its std."""
        if number == 0:
            return 0.0, 0.0
        x = self._others[number - 1].x
        both = np.vstack([_numbered(x, number), _numbered(x, 0)])
        share = np.ones(len(x)) / max(len(x), 1)
        signed = np.concatenate([share, -share])
        variance = signed @ self.covariance(both, both) @ signed
        return float(signed @ self.predict(both)), float(np.sqrt(max(variance, 0.0)))

    def shape(self, x: Array, link: Link | None = None) -> Array:
        """The shape that was given, unless `link` does without it."""
        if self._shape is None or (link is not None and not link.shaped):
            return np.ones(len(x))
        return self._shape(x)

    def inputs(self, points: Array) -> Inputs:
        """A point is its coordinates and then its source's number."""
        return self._inputs(points[:, :-1], points[:, -1], len(self._links))

    @property
    def _unit(self) -> float:
        """The standard deviation that a kernel of 1 stands for."""
        return self.spread * self.system.variance**0.5

    def _inputs(self, x: Array, numbers: Array, last: int) -> Inputs:
        if last == 0:
            return self._base.inputs(x)
        link, own = self._links[last - 1], numbers == last
        z, basis, known = self._inputs(x, np.where(own, link.parent, numbers), last - 1)
        parent = np.zeros(len(x))
        if own.any():
            process, _ = self._earlier[last - 1].predict(z[own], basis[own], False)
            parent[own] = known[own] + self.spread * process
        gain, size = np.where(own, link.scale, 1.0), np.where(own, self.shape(x, link), 0.0)
        # The scale is uncertain, around 1, where it multiplies the parent's earlier prediction.
        # Only where it multiplies that prediction's error is it held at its estimate.
        lever = link.scale_std * (parent - link.pivot * size)
        sizes = np.column_stack([link.std * size, link.offset_std * size, lever]) / self._unit
        return Inputs(
            np.column_stack([gain, sizes, x / np.array(link.length_scale), z]),
            basis * gain[:, None],
            gain * known + (1 - gain) * parent,
        )


def estimate_links(
    base: Kriging, others: Sequence[Source], scale_std: float = 1.0, shape: Shape | None = None
) -> list[Link]:
    """Each source's most probable link, to the base or to the source before it.

    `scale_std` is how far from 1 a source's scale is expected to be.
    """
    fused = FusedKriging(base, shape=shape)
    size = float(np.sqrt(np.mean(base.system.y**2))) or 1.0
    links: list[Link] = []
    for number, source in enumerate(others, start=1):
        if links:
            fused.add(others[number - 2], links[-1])
        rows = np.sort(np.random.default_rng(0).permutation(len(source.y))[:_MOST_FOR_PARAMETERS])
        x, y, noise_std = (values[rows] for values in source)
        parents = []
        for parent in sorted({0, number - 1}):
            view = fused.of(parent)
            mean, covariance = view.predict(x), view.covariance(x, x)
            parents.append(Evidence(x, y, noise_std, fused.shape(x), parent, mean, covariance))
        links.append(estimate_link(parents, scale_std, _TYPICAL_GAP * size * base.spread))
    return links


class _View(Kriging):
    def __init__(self, fused: FusedKriging, number: int) -> None:
        self._fused, self._number = fused, number
        self.system, self.spread = fused.system, fused.spread

    def inputs(self, points: Array) -> Inputs:
        return self._fused.inputs(_numbered(points, self._number))


@dataclass(frozen=True)
class _Extended:
    """The earlier sources' kernel times a gain, plus a new source's process and linear terms.

    A point is the gain, the process's size, two linear terms, `axes` coordinates over their length
    scales, and then the point of the earlier kernel.
    """

    earlier: Kernel
    family: str
    axes: int

    def unchanged(self, z: Array) -> Array:
        """The points of earlier sources."""
        return np.column_stack([np.ones(len(z)), np.zeros((len(z), 3 + self.axes)), z])

    def between(self, a: Array, b: Array) -> Array:
        end = 4 + self.axes
        total = self.earlier.between(a[:, end:], b[:, end:]) * np.outer(a[:, 0], b[:, 0])
        rows, columns = (np.flatnonzero(z[:, 1:4].any(axis=1)) for z in (a, b))
        a, b = a[rows], b[columns]
        process = correlation_of(self.family).between(a[:, 4:end], b[:, 4:end])
        added = process * np.outer(a[:, 1], b[:, 1]) + a[:, 2:4] @ b[:, 2:4].T
        total[np.ix_(rows, columns)] += added
        return total

    def lower(self, z: Array) -> Array:
        return self.between(z, z)

    def own(self, z: Array) -> Array:
        return self.earlier.own(z[:, 4 + self.axes :]) * z[:, 0] ** 2 + (z[:, 1:4] ** 2).sum(axis=1)


def _numbered(x: Array, number: int) -> Array:
    return np.column_stack([x, np.full(len(x), float(number))])
