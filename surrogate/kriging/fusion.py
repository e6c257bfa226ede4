"""Co-Kriging after Kennedy and O'Hagan (2000): further sources on top of any Kriging.

Source 0 is the base. Each further source is an earlier one, scaled, plus a process of its own; see
`link`. All samples then enter one system, so the sources need not share their points. The
coordinates should span about 0 to 1.

What is predicted is the base with some of the links applied in turn. A point's *weights* say which:
1 for a link that applies, 0 for one that does not, and between them for a blend.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from surrogate.kriging.core import CHUNK, Inputs, Kriging
from surrogate.kriging.correlation import Array
from surrogate.kriging.link import Evidence, Link, estimate_link
from surrogate.kriging.linked_kernel import LinkedKernel, LinkPoint, link_point
from surrogate.kriging.system import System

#: The size of a difference between sources, up to a common factor, from the points and the base's
#: values there.
Shape = Callable[[Array, Array], Array]

_MOST_FOR_PARAMETERS = 300  # samples; more add little to a link and much to the time
_TYPICAL_GAP = 0.3  # between sources, over the base's root mean square


class Source(NamedTuple):
    """A source's points, its values there, and their known standard errors."""

    x: Array
    y: Array
    noise_std: Array

    def pick(self, rows: Any) -> "Source":
        return Source(self.x[rows], self.y[rows], self.noise_std[rows])


class _Sum(NamedTuple):
    """Samples as one kernel takes them, and their weights in the mean of each system."""

    samples: Array
    weights: Array


class _Applied(NamedTuple):
    """One link at some points: the points as its kernel takes them, and its parent's values."""

    point: LinkPoint
    parent: Array


class FusedKriging(Kriging):
    """The Kriging of `base` and `others` at given `links`; `estimate_links` finds those.

    `of(number)` predicts one source. The samples are the base's and then the others' in turn.
    A proportional link takes the shape `part`, and any other `shape`.
    """

    def __init__(
        self,
        base: Kriging,
        others: Sequence[Source] = (),
        links: Sequence[Link] = (),
        shape: Shape | None = None,
        part: Shape | None = None,
    ) -> None:
        self._base, self._shape, self._part = base, shape, part
        self.system, self.spread = base.system, base.spread
        self.links: list[Link] = []
        self._others: list[Source] = []
        self._systems = [base.system]  # of the base's samples, and then with each further source's
        self._sums = self._collect_sums()
        for source, link in zip(others, links, strict=True):
            self.add(source, link)

    def add(self, source: Source, link: Link, inherited: Array | None = None) -> None:
        """Take in one more source.

        `inherited` has its samples' weights of the earlier links; by default those of its parent.
        """
        if not 0 <= link.parent <= len(self.links) or len(link.length_scale) != source.x.shape[1]:
            raise ValueError("a source's parameters do not match the samples")
        if inherited is None:
            inherited = np.tile(self.weights(lineage(self.links, link.parent)), (len(source.x), 1))
        earlier = self.system
        parent_points = _weighted(source.x, inherited)
        z, basis, known = self.inputs(parent_points)
        parent, whole = self.predict(parent_points), np.ones(len(source.x))
        shape = self.shape(source.x, link)
        point = link_point(link, source.x, whole, shape, parent, self._unit)
        known = link.scale * known + (1 - link.scale) * parent
        kernel = LinkedKernel(earlier.kernel, link.family, source.x.shape[1])
        noise = source.noise_std**2 + link.nugget * shape**2
        self.system = System(
            kernel,
            np.vstack([kernel.unchanged(earlier.z), np.column_stack([*point, z])]),
            np.concatenate([earlier.y, (source.y - known) / self.spread]),
            np.vstack([earlier.basis, basis * link.scale]),
            np.concatenate([earlier.diagonal, noise / self._unit**2]),
            earlier.variance,
        )
        del self.system.matrix  # only a search needs it
        self.links.append(link)
        self._others.append(source)
        self._systems.append(self.system)
        self._sums = self._collect_sums()

    def weights(self, numbers: Collection[int]) -> Array:
        """The weights that apply the links of these sources, and no others."""
        return np.array([float(number in numbers) for number in range(1, len(self.links) + 1)])

    def applying(self, numbers: Collection[int]) -> Kriging:
        """The Kriging of the base with these sources' links applied, from the samples of all."""
        return _View(self, self.weights(numbers))

    def of(self, number: int) -> Kriging:
        """The Kriging of one source, from the samples of all."""
        return self.applying(lineage(self.links, number))

    def stages(self, x: Array, numbers: Sequence[int]) -> Array:
        """A row for what each of these links, in rising order, starts from, and one for the result.

        What a link starts from knows nothing of that link's samples, or of later ones.
        """
        result = np.empty((len(numbers) + 1, len(x)))
        for start in range(0, len(x), CHUNK):
            rows = slice(start, start + CHUNK)
            links, mean = self._apply_links(*self._split(_weighted(x[rows], self.weights(numbers))))
            result[:, rows] = [*(links[number - 1].parent for number in numbers), mean]
        return result

    def offset(self, number: int) -> tuple[float, float]:
        """The mean of a source less the base, over its own points, and its std."""
        if number == 0:
            return 0.0, 0.0
        x = self._others[number - 1].x
        own = _weighted(x, self.weights(lineage(self.links, number)))
        both = np.vstack([own, _weighted(x, self.weights([]))])
        share = np.ones(len(x)) / max(len(x), 1)
        signed = np.concatenate([share, -share])
        variance = signed @ self.covariance(both, both) @ signed
        return float(signed @ self.predict(both)), float(np.sqrt(max(variance, 0.0)))

    def evidence(self, source: Source, inherited: Array, parent: int = 0) -> Evidence:
        """A further source's samples, beside what the sources so far predict with these weights."""
        rows = np.sort(np.random.default_rng(0).permutation(len(source.y))[:_MOST_FOR_PARAMETERS])
        x, y, noise_std = source.pick(rows)
        points = _weighted(source.x, inherited)[rows]
        mean, covariance = self.predict(points), self.covariance(points, points)
        return Evidence(x, y, noise_std, self.shape(x), parent, mean, covariance)

    def typical_gap(self) -> float:
        """The size of a difference between sources to expect before any sample is seen."""
        size = float(np.sqrt(np.mean(self._base.system.y**2))) or 1.0
        return _TYPICAL_GAP * size * self.spread

    def shape(self, x: Array, link: Link | None = None) -> Array:
        """The shape that `link` takes, or by default `shape`."""
        shape = self._shape_of(link)
        return shape(x, self._base.predict(x)) if shape else np.ones(len(x))

    def inputs(self, points: Array) -> Inputs:
        """A point is its coordinates and then its weight of each link."""
        x, weights = self._split(points)
        z, basis, known = self._base.inputs(x)
        points_of_links, _ = self._apply_links(x, weights)
        for point, parent in points_of_links:
            z, basis = np.column_stack([*point, z]), basis * point.scale[:, None]
            known = point.scale * known + (1 - point.scale) * parent
        return Inputs(z, basis, known)

    def _mean(self, points: Array) -> Array:
        return self._apply_links(*self._split(points))[1]

    @property
    def _unit(self) -> float:
        """The standard deviation that a kernel of 1 stands for."""
        return self.spread * self.system.variance**0.5

    def _split(self, points: Array) -> list[Array]:
        return np.split(points, [points.shape[1] - len(self.links)], axis=1)

    def _apply_links(self, x: Array, weights: Array) -> tuple[list[_Applied], Array]:
        """Each link at these points, and the mean.

        A link's parent is predicted from the samples before that link's. So `means` has a column
        for the samples of the base, and one more with each source. They share their correlations.
        """
        z, basis, known = self._base.inputs(x)
        base, *links = self._sums
        trend = basis @ np.column_stack([system.beta for system in self._systems])
        process = self._base.system.kernel.times(z, base.samples, base.weights)
        means = known[:, None] + self.spread * (trend + process)
        of_base, points = means[:, 0].copy(), []
        for number, (link, own) in enumerate(zip(self.links, links, strict=True)):
            parent, weight = means[:, number], weights[:, number]
            shape_at = self._shape_of(link)
            shape = shape_at(x, of_base) if shape_at and weight.any() else np.ones(len(x))
            point = link_point(link, x, weight, shape, parent, self._unit)
            points.append(_Applied(point, parent))
            if weight.any():
                means = parent[:, None] + point.scale[:, None] * (means - parent[:, None])
                added = point.covariance(LinkPoint.read(own.samples), link.family)
                means += self.spread * added @ own.weights
        return points, means[:, -1]

    def _shape_of(self, link: Link | None) -> Shape | None:
        """None stands for a shape of 1 everywhere."""
        if link and not link.shaped:
            return None
        return self._part if link and link.proportional else self._shape

    def _collect_sums(self) -> list[_Sum]:
        """The terms of the mean: the base's kernel's, and then each link's."""
        z = self.system.z
        weights = np.zeros((len(z), len(self._systems)))
        for column, system in enumerate(self._systems):
            weights[: len(system.alpha), column] = system.alpha
        sums = []
        for link in reversed(self.links):
            own, z = np.split(z, [LinkPoint.width(len(link.length_scale))], axis=1)
            point = LinkPoint.read(own)
            touched = point.variance() > 0
            sums.append(_Sum(own[touched], weights[touched]))
            weights = weights * point.scale[:, None]
        return [_Sum(z, weights), *reversed(sums)]


def lineage(links: Sequence[Link], number: int) -> list[int]:
    """The numbers of a source and of its ancestors, oldest first, without the base."""
    if number == 0:
        return []
    return [*lineage(links, links[number - 1].parent), number]


def estimate_links(base: Kriging, others: Sequence[Source], scale_std: float = 1.0) -> list[Link]:
    """Each source's most probable link, to the base or to the source before it.

    `scale_std` is how far from 1 a source's scale is expected to be.
    """
    fused = FusedKriging(base)
    for source in others:
        parents = [
            fused.evidence(source, fused.weights(lineage(fused.links, parent)), parent)
            for parent in sorted({0, len(fused.links)})
        ]
        fused.add(source, estimate_link(parents, scale_std, fused.typical_gap()))
    return fused.links


class _View(Kriging):
    def __init__(self, fused: FusedKriging, weights: Array) -> None:
        self._fused, self._weights = fused, weights
        self.system, self.spread = fused.system, fused.spread

    def inputs(self, points: Array) -> Inputs:
        return self._fused.inputs(_weighted(points, self._weights))

    def _mean(self, points: Array) -> Array:
        return self._fused.predict(_weighted(points, self._weights))


def _weighted(x: Array, weights: Array) -> Array:
    """The points with their weights, which are a row for each or one row for all."""
    return np.column_stack([x, np.broadcast_to(weights, (len(x), weights.shape[-1]))])
