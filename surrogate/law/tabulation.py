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

_AIM = 0.0028  # leaves room for a worse point than the search finds
_FEW_NODES = 4_000  # a grid this small costs nothing to refine
_MAX_NODES = 1_200_000
_MAX_STD_NODES = 40_000
_LINES = 300
_PROBES = 60_000
_CLIMBERS = 200


def tabulate(surface: Surface) -> tuple[Grid, Grid, dict[str, float]]:
    """The grids of theta* and of its std, and the former's measured distance from the surface."""
    random = np.random.default_rng(0)
    lines = np.vstack(
        [_scatter(surface, _LINES, random), random.permutation(surface.samples.points)[:_LINES]]
    )
    profiles = [_Profile(surface, axis, lines) for axis in range(len(AXES))]

    def nodes_for(tolerance: float) -> list[Array]:
        return [profile.nodes(tolerance) for profile in profiles]

    tolerance = 0.6 * _AIM  # the axes' errors add up, and straddling halves each
    while tolerance > 2 * UNIT and _size(nodes_for(tolerance)) < _FEW_NODES:
        tolerance /= 2
    for _ in range(5):
        capped = False
        while _size(nodes := nodes_for(tolerance)) > _MAX_NODES:
            tolerance, capped = tolerance * 1.1, True
        values = _grid(nodes, np.rint(_straddling(nodes, _at(surface.unclipped, nodes)) / UNIT))
        measured, worst_points = _measure(surface, values, random)
        if measured["max"] <= _AIM or capped:
            break
        for profile in profiles:
            profile.add(worst_points)
        tolerance *= min(0.9, _AIM / measured["max"])

    nodes = _std_nodes(profiles)
    return values, _grid(nodes, np.ceil(_at(surface.std, nodes) / UNIT)), measured


def _measure(
    surface: Surface, values: Grid, random: np.random.Generator
) -> tuple[dict[str, float], Array]:
    """The distance at fresh random points and the samples, then uphill from the worst of them."""

    def distances(columns: Sequence[Array]) -> Array:
        found = clip_theta_star(values(columns), columns[2], columns[3])
        return np.abs(found - surface.theta_star(columns))

    points = np.vstack([_scatter(surface, _PROBES, random), surface.samples.points])
    found = _in_chunks(distances, points)
    worst = np.argsort(-found, kind="stable")[:_CLIMBERS]
    peaks, heights = points[worst], found[worst]
    for reach in np.geomspace(0.1, 0.003, 80):
        steps = reach * random.normal(size=peaks.shape)
        moved = np.hstack([peaks[:, :2] * np.exp(steps[:, :2]), peaks[:, 2:] + 30 * steps[:, 2:]])
        moved = surface.samples.clamp(moved)
        higher = (there := _in_chunks(distances, moved)) > heights
        peaks[higher], heights[higher] = moved[higher], there[higher]
    figures = {"mean": round(float(found.mean()), 6), "max": round(float(heights.max()), 6)}
    return figures | {"points": len(points)}, peaks


class _Profile:
    """One axis's candidate nodes, and the surface on many lines along that axis."""

    def __init__(self, surface: Surface, axis: int, lines: Array) -> None:
        self.name, self._axis, self._surface = AXES[axis], axis, surface
        self.candidates = _candidates(self.name, np.unique(surface.samples.points[:, axis]))
        self._x = np.log(self.candidates) if self.name in LOG_AXES else self.candidates
        self._table = np.empty((3, 0, len(self._x)))  # the values and their two bounds
        self.add(lines)

    def add(self, lines: Array) -> None:
        """Also follow the surface on the lines through these points."""
        points = np.repeat(lines, len(self._x), axis=0)
        points[:, self._axis] = np.tile(self.candidates, len(lines))
        bounds = [clip_theta_star(end, points[:, 2], points[:, 3]) for end in (-1, 1)]
        table = np.array([_in_chunks(self._surface.unclipped, points), *bounds])
        self._table = np.concatenate([self._table, table.reshape(3, len(lines), -1)], axis=1)

    def nodes(self, tolerance: float) -> Array:
        """Few nodes between which straight lines stay within `tolerance`."""
        chosen = self._walk(tolerance)
        for _ in range(8):  # as many nodes may do better, with no sliver left at the end
            tolerance *= 0.93
            if len(closer := self._walk(tolerance)) > len(chosen):
                break
            chosen = closer
        return self.with_anchors(self.candidates[chosen])

    def with_anchors(self, nodes: Array) -> Array:
        return nodes if self.name in LOG_AXES else np.concatenate([[0.0], nodes, [100.0]])

    def _walk(self, tolerance: float) -> list[int]:
        chosen = [0]
        while (start := chosen[-1]) < len(self._x) - 1:
            end = start + 1
            while end + 1 < len(self._x) and self._error(start, end + 1) <= tolerance:
                end += 1
            chosen.append(end)
        return chosen

    def _error(self, start: int, end: int) -> float:
        x, (values, low, high) = self._x[start : end + 1], self._table[..., start : end + 1]
        chord = values[:, :1] + (values[:, -1:] - values[:, :1]) * ((x - x[0]) / (x[-1] - x[0]))
        return float(np.abs(np.clip(chord, low, high) - np.clip(values, low, high)).max())


def _candidates(name: str, sampled: Array) -> Array:
    """Round values over the samples' range, and the samples' own if they are few."""
    low, high = sampled[0], sampled[-1]
    if name in LOG_AXES:
        values = [float(f"{value:.3g}") for value in np.geomspace(low, high, 161)]
    else:
        values = list(np.arange(0, 100, 0.25))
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


def _straddling(nodes: list[Array], values: Array) -> Array:
    """Move the nodes' values so that chords cross a bend and do not cut it off.

    A chord over a width h misses by f'' h^2 / 8, all on one side. Sharing that out halves it.
    """
    result = values.copy()
    for axis, (name, x) in enumerate(zip(AXES, nodes, strict=True)):
        own = slice(None) if name in LOG_AXES else slice(1, -1)  # not the taper to the anchors
        widths = np.diff(np.log(x) if name in LOG_AXES else x[own])
        if len(widths) > 1:
            slopes = np.diff(np.moveaxis(values, axis, -1)[..., own]) / widths
            sag = np.diff(slopes) * widths[1:] * widths[:-1] / (widths[1:] + widths[:-1]) / 8
            np.moveaxis(result, axis, -1)[..., own] -= np.pad(sag, [(0, 0)] * 3 + [(1, 1)], "edge")
    return result


def _at(function: Callable[[Sequence[Array]], Array], nodes: list[Array]) -> Array:
    points = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1)
    return _in_chunks(function, points.reshape(-1, len(nodes))).reshape(points.shape[:-1])


def _grid(nodes: list[Array], counts: Array) -> Grid:
    return Grid(nodes, np.clip(counts, -32767, 32767).astype(np.int16))


def _in_chunks(function: Callable[[Sequence[Array]], Array], points: Array) -> Array:
    parts = np.array_split(points, math.ceil(len(points) / 8192))
    return np.concatenate([function(list(part.T)) for part in parts])


def _size(nodes: Sequence[Array]) -> int:
    return math.prod(map(len, nodes))
