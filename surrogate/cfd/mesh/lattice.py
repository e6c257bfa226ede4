"""Fills a junction of square ducts with boxes. They become the cores of the round pipes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from surrogate.cfd.mesh.shape import LONG_INTERPIPE, Array, Branch, Indices, Shape

#: Half the width of the run's duct.
HALF_WIDTH = 0.375

# Sizes are counted in cells of the run's section, so that a finer level scales them all.
# A cell's length grows by this for each diameter away from a branch.
_INTERPIPE_GROWTH, _LEG_GROWTH = 2.5, 4.0
_MOUTH = 0.6  # a branch's cells begin to grow this far from the run's axis
_LONGEST_CELL = 32  # with longer ones the pressure takes many times as long to solve


@dataclass(frozen=True)
class Stretch:
    """The longest cells of the inlets, the interpipe and the outlets, in cells of the section.

    In a long interpipe they may also be `far` cells for each diameter from the first tee.
    """

    in1: float
    in2: float
    interpipe: float
    outlets: float
    far: float = 0.0


#: A developed steady flow does not change along its pipe, but resolved eddies do.
STEADY, RESOLVED = Stretch(16, 16, 4, 8, far=0.8), Stretch(2, 2, 2, 8)


def _height(branch: Branch) -> float:
    """Of a branch's duct: as far up the run's side as its crease climbs, on average."""
    return HALF_WIDTH * min(1.0, math.asin(0.87 * branch.diameter) / (math.pi / 4))


@dataclass(frozen=True)
class Duct:
    """A box of boxes: the grid lines along x, y and z, and the branch that it is, if any."""

    lines: tuple[Array, Array, Array]
    branch: Branch | None = None


@dataclass(frozen=True)
class Lattice:
    """The corners and the hexahedra. `duct_of` numbers each cell's duct; the run is the first."""

    points: Array
    cells: Indices
    ducts: list[Duct]
    duct_of: Indices


def _lines(breaks: Sequence[float], size: Callable[[Array], Array]) -> Array:
    """Grid lines from the least of `breaks` to the greatest, about `size` apart.

    Each break gets a line, unless it is within half a cell of one that is listed before it.
    """
    kept: list[float] = []
    for place in breaks:
        if all(abs(place - other) > size(np.array(place)) / 2 for other in kept):
            kept.append(place)
    lines = [min(kept)]
    for low, high in pairwise(sorted(kept)):
        places = np.linspace(low, high, 2001 if high - low <= 50 else 20_001)
        middles = (places[1:] + places[:-1]) / 2
        counted = np.concatenate([[0], np.cumsum(np.diff(places) / size(middles))])
        steps = np.linspace(0, counted[-1], max(1, round(counted[-1])) + 1)
        lines.extend(np.interp(steps[1:], counted, places))
    return np.array(lines)


def _between(lines: Array, low: float, high: float) -> Array:
    """The lines from the one nearest to `low` to the one nearest to `high`."""
    first, last = (int(np.abs(lines - place).argmin()) for place in (low, high))
    return lines[first : last + 1]


def _ducts(shape: Shape, core: int, stretch: Stretch) -> list[Duct]:
    cell = 2 * HALF_WIDTH / core
    by_size = sorted(shape.branches, key=lambda branch: branch.diameter)
    far = stretch.far if shape.out2.x > LONG_INTERPIPE else 0.0

    def near(branch: Branch, distance: Array, growth: Array | float = _LEG_GROWTH) -> Array:
        """A small branch has smaller cells than the run, though fewer."""
        return cell * (np.sqrt(branch.diameter) + growth * np.maximum(distance, 0))

    def along_run(x: Array) -> Array:
        parts = [x < shape.in2.x, x > shape.out2.x]
        growth = np.where(parts[0] | parts[1], _LEG_GROWTH, _INTERPIPE_GROWTH)
        sizes = [near(b, np.abs(x - b.x) - HALF_WIDTH * b.diameter, growth) for b in by_size]
        interpipe = np.clip(far * x, stretch.interpipe, _LONGEST_CELL)
        longest = np.where(parts[0], stretch.in1, np.where(parts[1], stretch.outlets, interpipe))
        return np.minimum(np.min(sizes, axis=0), cell * longest)

    def upwards(z: Array) -> Array:
        sizes = [near(b, z - _height(b)) for b in by_size]
        return np.minimum(np.min(sizes, axis=0), cell)

    def along(branch: Branch, longest: float) -> Array:
        limit = cell * longest * np.sqrt(branch.diameter)
        ends = [HALF_WIDTH, branch.length]
        return _lines(ends, lambda y: np.minimum(near(branch, y - _MOUTH), limit))

    edges = [b.x + way * HALF_WIDTH * b.diameter for b in by_size for way in (-1, 1)]
    x = _lines([*shape.run_ends, *edges], along_run)
    upper = _lines([0, HALF_WIDTH, *map(_height, by_size)], upwards)
    z = np.concatenate([-upper[:0:-1], upper])
    ducts = [Duct((x, np.linspace(-HALF_WIDTH, HALF_WIDTH, core + 1), z))]
    for branch in shape.branches:
        longest = stretch.in2 if branch is shape.in2 else stretch.outlets
        half = HALF_WIDTH * branch.diameter
        y = np.sort(branch.side * along(branch, longest))
        top = upper[np.abs(upper - _height(branch)).argmin()]
        lines = _between(x, branch.x - half, branch.x + half), y, _between(z, -top, top)
        ducts.append(Duct(lines, branch))
    return ducts


def _boxes(duct: Duct) -> tuple[Array, Indices]:
    """A duct's corners, and each box's eight in OpenFOAM's order."""
    points = np.stack(np.meshgrid(*duct.lines, indexing="ij"), axis=-1)
    number = np.arange(points.size // 3).reshape(points.shape[:3])
    low, high = slice(None, -1), slice(1, None)
    square = [(low, low), (high, low), (high, high), (low, high)]
    corners = [number[i, j, k].ravel() for k in (low, high) for i, j in square]
    return points.reshape(-1, 3), np.column_stack(corners)


def build_lattice(shape: Shape, core: int, stretch: Stretch) -> Lattice:
    """The ducts, joined on the corners that they share."""
    ducts = _ducts(shape, core, stretch)
    points, cells = zip(*map(_boxes, ducts), strict=True)
    starts = np.cumsum([0, *map(len, points[:-1])])
    shared, number = np.unique(np.vstack(points).round(12), axis=0, return_inverse=True)
    joined = np.vstack([number[own + start] for own, start in zip(cells, starts, strict=True)])
    duct_of = np.repeat(np.arange(len(ducts)), [len(own) for own in cells])
    return Lattice(shared, joined, ducts, duct_of)
