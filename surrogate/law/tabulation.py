"""Chooses a grid fine enough to stand for a Kriging surface, and measures how far it is off."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from surrogate.junction import AXES
from surrogate.law.domain import Array
from surrogate.law.grid import LOG_AXES, UNIT, Grid
from surrogate.law.mixing import clip_theta_star
from surrogate.law.surface import Surface

#: The distance between lookup and model that is promised, in theta.
MAX_DISTANCE = 0.003

_AIM = 0.0025  # on the probes, which leaves room for a worse point between them
_MAX_NODES = 400_000
_MAX_STD_NODES = 40_000
_LINES = 300
_PROBES = 60_000


def tabulate(surface: Surface) -> tuple[Grid, Grid, dict[str, float]]:
    """The grids of theta* and of its std, and the former's measured distance from the surface."""
    random = np.random.default_rng(0)
    profiles = [_Profile(surface, axis, random) for axis in range(len(AXES))]
    probes = _scatter(surface, _PROBES, random)
    truth = _in_chunks(surface.theta_star, probes)

    tolerance = _AIM / 2
    for _ in range(6):
        while _size(nodes := [profile.nodes(tolerance) for profile in profiles]) > _MAX_NODES:
            tolerance *= 1.05
        values = _fill(surface.unclipped, nodes, np.rint)
        worst = _distances(values, probes, truth).max()
        if worst <= _AIM or _size(nodes) > 0.85 * _MAX_NODES:
            break
        tolerance *= min(0.85, _AIM / worst)

    # The figure on record comes from points that had no part in choosing the grid.
    fresh = np.vstack([_scatter(surface, _PROBES, random), surface.samples.points])
    distances = _distances(values, fresh, _in_chunks(surface.theta_star, fresh))
    measured = {"mean": distances.mean(), "max": distances.max(), "points": len(fresh)}
    stds = _fill(surface.std, _std_nodes(profiles), np.ceil)
    return values, stds, {name: round(value, 6) for name, value in measured.items()}


class _Profile:
    """One axis's candidate nodes, and the surface on many lines along that axis."""

    def __init__(self, surface: Surface, axis: int, random: np.random.Generator) -> None:
        self.name = AXES[axis]
        own = surface.samples.points
        self.candidates = _candidates(self.name, np.unique(own[:, axis]))
        lines = np.vstack([_scatter(surface, _LINES, random), random.permutation(own)[:_LINES]])
        points = np.repeat(lines, len(self.candidates), axis=0)
        points[:, axis] = np.tile(self.candidates, len(lines))
        values = _in_chunks(surface.unclipped, points).reshape(len(lines), -1)
        self._values = values
        self._x = np.log(self.candidates) if self.name in LOG_AXES else self.candidates

    def nodes(self, tolerance: float) -> Array:
        """Few nodes between which straight lines stay within `tolerance`."""
        chosen = [0]
        while (start := chosen[-1]) < len(self._x) - 1:
            end = start + 1
            while end + 1 < len(self._x) and self._error(start, end + 1) <= tolerance:
                end += 1
            chosen.append(end)
        return self.with_anchors(self.candidates[chosen])

    def with_anchors(self, nodes: Array) -> Array:
        return nodes if self.name in LOG_AXES else np.concatenate([[0.0], nodes, [100.0]])

    def _error(self, start: int, end: int) -> float:
        x, values = self._x[start : end + 1], self._values[:, start : end + 1]
        chord = values[:, :1] + (values[:, -1:] - values[:, :1]) * ((x - x[0]) / (x[-1] - x[0]))
        return float(np.abs(chord - values).max())


def _candidates(name: str, sampled: Array) -> Array:
    """Round values over the samples' range, and the samples' own if they are few."""
    low, high = sampled[0], sampled[-1]
    if name in LOG_AXES:
        values = [float(f"{value:.3g}") for value in np.geomspace(low, high, 161)]
    else:
        values = list(np.arange(0, 100, 0.5))
    values = [value for value in values if low < value < high]
    return np.unique([*values, low, high, *(sampled if len(sampled) <= 100 else ())])


def _std_nodes(profiles: Sequence[_Profile]) -> list[Array]:
    varying = sum(len(profile.candidates) > 1 for profile in profiles)
    count = min(46, int(_MAX_STD_NODES ** (1 / max(varying, 1))) - 1)
    return [
        profile.with_anchors(
            np.unique(np.quantile(profile.candidates, np.linspace(0, 1, count), method="nearest"))
        )
        for profile in profiles
    ]


def _scatter(surface: Surface, count: int, random: np.random.Generator) -> Array:
    """Random points in the samples' box. Some lie on its faces, where a fit tends to bend most."""
    columns = []
    for name, (low, high) in surface.fitted.items():
        share = random.uniform(-0.06, 1.06, count)
        value = low * (high / low) ** share if name in LOG_AXES else low + (high - low) * share
        columns.append(np.clip(value, low, high))
    return np.column_stack(columns)


def _fill(
    function: Callable[[Sequence[Array]], Array], nodes: list[Array], whole: np.ufunc
) -> Grid:
    points = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(-1, len(nodes))
    return Grid(nodes, np.clip(whole(_in_chunks(function, points) / UNIT), -32767, 32767))


def _in_chunks(function: Callable[[Sequence[Array]], Array], points: Array) -> Array:
    parts = np.array_split(points, math.ceil(len(points) / 8192))
    return np.concatenate([function(list(part.T)) for part in parts])


def _distances(values: Grid, points: Array, truth: Array) -> Array:
    return np.abs(clip_theta_star(values(list(points.T)), points[:, 2], points[:, 3]) - truth)


def _size(nodes: Sequence[Array]) -> int:
    return math.prod(map(len, nodes))
