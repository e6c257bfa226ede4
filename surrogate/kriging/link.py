"""How one source differs from another, and the most probable such difference given its samples.

    source(x) = scale * parent(x) + shape(x) * (offset + process(x))

The scale and the offset have normal priors and are integrated out. The process's size, length
scales and nugget have wide priors on their logarithms, so any number of samples will do, even none.
The shape is the caller's guess. It is dropped if the samples are more probable without it.
"""

from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.linalg import cho_solve
from scipy.optimize import minimize

from surrogate.kriging.correlation import PLAIN_FAMILIES, Array, correlation_of
from surrogate.kriging.system import cholesky

FAMILIES = ("matern52", "gaussian")


class _Normal(NamedTuple):
    mean: float
    std: float


# The priors of logarithms. Sizes are over that of the samples' gaps from the parent.
_SIZE = _Normal(-0.5, 4.0)
_SCATTER = _Normal(-7.0, 4.0)
_LENGTH, _LENGTH_BY_AXIS = _Normal(0.3, 3.0), 1.0  # what the axes share, and each one's own part
# The search's bounds, in prior stds. A shorter shared length would fit noise with spikes.
_SIZE_BOUNDS, _SCATTER_BOUNDS = (-3.0, 2.5), (-3.0, 3.0)
_LENGTH_BOUNDS, _LENGTH_BY_AXIS_BOUNDS = (-0.6, 2.0), (-4.0, 4.0)
# The offset's prior std, over the same size. Once the samples can fix the offset it is nearly flat,
# or it would count against a long process, which is how a difference with a slope is described.
_OFFSET, _FLAT_OFFSET, _ENOUGH = 3.0, 100.0, 4


@dataclass(frozen=True)
class Link:
    """A source's relation to the earlier source number `parent`, in the units of x and y.

    `scale` is the estimate, and `scale_std` and `offset_std` are those of the priors. The scale
    turns about the parent's value `pivot`. `std` is the process's, and `nugget` the variance of the
    samples' unexplained noise; both are for a shape of 1. Unless `shaped`, it is 1 everywhere.
    The shape of a `proportional` link is a part of the base's value, so its offset is a ratio.
    """

    parent: int
    family: str
    scale: float
    scale_std: float
    pivot: float
    offset_std: float
    std: float
    length_scale: tuple[float, ...]
    nugget: float
    shaped: bool = True
    proportional: bool = False

    @property
    def is_local(self) -> bool:
        """Whether it is the process alone, and so fades away from the source's samples."""
        return self.offset_std == 0 and self.scale_std == 0

    @property
    def is_general(self) -> bool:
        """Whether it applies throughout, and is neither local nor proportional."""
        return not (self.is_local or self.proportional)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"length_scale": list(self.length_scale)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """Raises `ValueError` or `TypeError` if `stored` is not what `to_json` gives."""
        link = cls(**stored)
        lengths = tuple(map(float, link.length_scale))
        sizes = [link.scale_std, link.offset_std, link.std, link.nugget]
        if not np.isfinite([link.scale, link.pivot, *sizes, *lengths]).all():
            raise ValueError("a source's parameter is not a finite number")
        if min(sizes) < 0 or min(lengths, default=1) <= 0 or link.family not in PLAIN_FAMILIES:
            raise ValueError("a source's parameter is out of range")
        for name in ("shaped", "proportional"):
            if not isinstance(getattr(link, name), bool):
                raise ValueError(f"a source's {name!r} is neither true nor false")
        return replace(link, parent=int(link.parent), length_scale=lengths)


@dataclass(frozen=True)
class Evidence:
    """A source's samples, and the mean and the covariance of a parent's prediction of them."""

    x: Array
    y: Array
    noise_std: Array
    shape: Array
    parent: int
    mean: Array
    covariance: Array
    shaped: bool = True


class Posterior:
    """The negative log-posterior of a link, over a vector whose prior is standard normal.

    The vector is the size, the scatter, the length that the axes share, and each axis's own part.
    `typical` is the size of a difference to expect before any sample is seen.
    """

    def __init__(self, evidence: Evidence, family: str, scale_std: float, typical: float) -> None:
        self._evidence, self._family, self._scale_std = evidence, family, scale_std
        self._correlation = correlation_of(family)
        shape, gaps = evidence.shape, evidence.y - evidence.mean
        self.size = 3 + evidence.x.shape[1]
        self.scale = 1.0
        self._pivot = float(evidence.mean @ shape / (shape @ shape or 1.0))
        # In these units the gaps are near 1. `typical` counts as one more sample.
        self._unit = float(np.sqrt((gaps @ gaps + typical**2) / (shape @ shape + 1)))
        self._gaps = gaps / self._unit
        self._by_scale = (evidence.mean - self._pivot * shape) / self._unit
        self._shapes = np.outer(shape, shape)
        self._offset = _FLAT_OFFSET if len(gaps) >= _ENOUGH else _OFFSET
        self._fixed = np.diag((evidence.noise_std / self._unit) ** 2)
        self._fixed += self._offset**2 * self._shapes
        self._fixed += scale_std**2 * np.outer(self._by_scale, self._by_scale)

    def link(self, vector: Array) -> Link:
        std, scatter, lengths = self._unpack(vector)
        return Link(
            parent=self._evidence.parent,
            family=self._family,
            scale=self.scale,
            scale_std=self._scale_std,
            pivot=self._pivot,
            offset_std=self._offset * self._unit,
            std=std * self._unit,
            length_scale=tuple(lengths.tolist()),
            nugget=(scatter * self._unit) ** 2,
            shaped=self._evidence.shaped,
        )

    def cost(self, vector: Array) -> tuple[float, Array]:
        factor, z, process, nuggets = self._factorise(vector)
        inverse = cho_solve((factor, True), np.eye(len(z)), check_finite=False)
        alpha = inverse @ self._gaps
        weights = np.tril(inverse - np.outer(alpha, alpha))
        np.fill_diagonal(weights, weights.diagonal() / 2)  # the others stand for two entries each
        by_scatter = 2 * weights.diagonal() @ nuggets
        weights *= process
        by_length = -(self._correlation.gradient(z, weights)[0] * z).sum(axis=0)
        slopes = [
            2 * weights.sum() * _SIZE.std,
            by_scatter * _SCATTER.std,
            by_length.sum() * _LENGTH.std,
            *(by_length * _LENGTH_BY_AXIS),
        ]
        cost = np.log(factor.diagonal() * self._unit).sum() + self._gaps @ alpha / 2
        return float(cost + vector @ vector / 2), slopes + vector

    def update_scale(self, vector: Array) -> None:
        """Take the scale's mean. The scale also multiplies the parent's own error."""
        factor, *_ = self._factorise(vector)
        alpha = cho_solve((factor, True), self._gaps, check_finite=False)
        self.scale = float(1 + self._scale_std**2 * self._by_scale @ alpha)

    def _unpack(self, vector: Array) -> tuple[float, float, Array]:
        (size, noise, length), by_axis = vector[:3], vector[3:]
        std = np.exp(_SIZE.mean + _SIZE.std * size)
        scatter = np.exp(_SCATTER.mean + _SCATTER.std * noise)
        lengths = np.exp(_LENGTH.mean + _LENGTH.std * length + _LENGTH_BY_AXIS * by_axis)
        return float(std), float(scatter), lengths * len(lengths) ** 0.5

    def _factorise(self, vector: Array) -> tuple[Array, Array, Array, Array]:
        std, scatter, lengths = self._unpack(vector)
        z = self._evidence.x / lengths
        process = std**2 * self._shapes * self._correlation.lower(z)
        nuggets = (scatter * self._evidence.shape) ** 2
        inherited = (self.scale / self._unit) ** 2 * self._evidence.covariance
        return cholesky(self._fixed + inherited + process, nuggets)[0], z, process, nuggets


def estimate_link(parents: list[Evidence], scale_std: float, typical: float) -> Link:
    """The most probable link to any of the parents, with either family of correlation."""
    unshaped = [
        replace(evidence, shape=np.ones(len(evidence.y)), shaped=False)
        for evidence in parents
        if len(evidence.y) >= _ENOUGH and (evidence.shape != 1).any()
    ]
    found = []
    for evidence in [*parents, *unshaped]:
        for family in FAMILIES:
            posterior = Posterior(evidence, family, scale_std, typical)
            vector = np.zeros(posterior.size)
            if not len(evidence.y):
                return posterior.link(vector)
            bounds = [_SIZE_BOUNDS, _SCATTER_BOUNDS, _LENGTH_BOUNDS]
            bounds += [_LENGTH_BY_AXIS_BOUNDS] * evidence.x.shape[1]
            for _ in range(2):  # the scale and the process depend on each other
                posterior.update_scale(vector)
                best = minimize(
                    posterior.cost,
                    vector,
                    jac=True,
                    method="L-BFGS-B",
                    bounds=bounds,
                    options={"maxiter": 100, "ftol": 1e-6, "gtol": 1e-3, "maxls": 10},
                )
                vector = best.x
            posterior.update_scale(vector)
            found.append((float(best.fun), posterior.link(vector)))
    costs, links = zip(*found, strict=True)
    return links[int(np.argmin(costs))]
