"""Bends the square ducts into round pipes, and lines their walls with rings of cells.

The rim of each branch's duct goes to the crease where the round pipes meet. Every other corner
follows by diffusion, so the mesh changes smoothly with the diameters and the spacing.
"""

import numpy as np
from numpy.typing import NDArray

from surrogate.cfd.mesh.lattice import Duct, Lattice
from surrogate.cfd.mesh.polymesh import outer_faces
from surrogate.cfd.mesh.shape import RADIUS, Array, Branch, Indices, Resolution, Shape

Mask = NDArray[np.bool_]

# The depth of all the rings together, in the pipe's diameters: at the middle of a side of the
# core, and at its corners.
_SIDE_DEPTH, _CORNER_DEPTH = 0.14, 0.09
_REACH = 0.4  # over which a rim's pull on the wall fades
# The crease of a branch as wide as the run climbs to the run's crown, where it fades out. A rim
# stays this far from the crown, or two opposite rims would meet there.
_CROWN = 0.22

_HEX_EDGES = [(i + up, (i + 1) % 4 + up) for up in (0, 4) for i in range(4)]
_HEX_EDGES += [(i, i + 4) for i in range(4)]
_QUAD_EDGES = _HEX_EDGES[:4]


def _diffuse(points: Array, edges: Indices, values: Array, held: Mask, reach: float) -> Array:
    """`values` where they are `held`, and spread from there along `edges`, fading over `reach`."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    first, second = np.unique(np.sort(edges.reshape(-1, 2), axis=1), axis=0).T
    stiffness = 1 / ((points[first] - points[second]) ** 2).sum(axis=1)
    links = sparse.csr_array((stiffness, (first, second)), shape=(len(points),) * 2)
    links = links + links.T
    pull = links.sum(axis=1)
    free = np.flatnonzero((pull > 0) & ~held)
    system = sparse.diags_array(pull[free] + reach**-2) - links[free][:, free]
    spread = np.where(held[:, None], values, 0.0)
    factors = splu(system.tocsc(), permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
    spread[free] = factors.solve(links[free] @ spread)
    return spread


def _round_section(points: Array, duct: Duct) -> tuple[Array, Array]:
    """For points on a duct's wall: the angle round the pipe, and the rings' depth there."""
    axis = 0 if duct.branch else 1
    across = np.interp(points[:, axis], duct.lines[axis][[0, -1]], [-1, 1])
    up = points[:, 2] / duct.lines[2][-1]
    on_side = np.where(across > 0, up * np.pi / 4, np.pi - up * np.pi / 4)
    on_top = np.sign(up) * (np.pi / 2 - across * np.pi / 4)
    angle = np.where(np.abs(across) >= np.abs(up), on_side, on_top)
    cornered = np.minimum(np.abs(across), np.abs(up)) ** 2
    depth = _SIDE_DEPTH + (_CORNER_DEPTH - _SIDE_DEPTH) * cornered
    return angle, depth * (duct.branch.diameter if duct.branch else 1)


def _run_normals(angle: Array) -> Array:
    return np.column_stack([np.zeros_like(angle), np.cos(angle), np.sin(angle)])


class _Wall:
    """The lattice's wall, and where each of its corners goes: on the round wall, and under it."""

    def __init__(self, lattice: Lattice, shape: Shape) -> None:
        self._square = lattice.points
        quads, owners = outer_faces(lattice.cells)
        at_end = [np.isclose(self._square[:, axis], place) for axis, place in shape.ends.values()]
        is_wall = ~np.any([end[quads].all(axis=1) for end in at_end], axis=0)
        self.quads, self._duct_of = quads[is_wall], lattice.duct_of[owners[is_wall]]
        self._at_end = np.any(at_end, axis=0)
        self.outer = self._square.copy()
        self.inward = np.zeros_like(self._square)
        self._rims = np.zeros(len(self._square), dtype=bool)
        self._rim_angle = np.zeros(len(self._square))
        for number, duct in enumerate(lattice.ducts):
            if duct.branch:
                self._place_branch(number, duct, duct.branch)
        self._place_run(lattice.ducts[0], shape)

    def corners(self, duct: int | None = None) -> Mask:
        quads = self.quads if duct is None else self.quads[self._duct_of == duct]
        return np.bincount(quads.ravel(), minlength=len(self._square)) > 0

    def _spread(self, duct: int, values: Array, rim: Mask) -> Array:
        edges = self.quads[self._duct_of == duct][:, _QUAD_EDGES]
        at_rim = np.where(rim[:, None], values, 0.0)
        return _diffuse(self._square, edges, at_rim, rim | self._at_end, _REACH)

    def _place_branch(self, number: int, duct: Duct, branch: Branch) -> None:
        own = self.corners(number)
        rim = own & self.corners(0)
        angle, depth = _round_section(self._square, duct)
        normal = np.column_stack([np.cos(angle), np.zeros_like(angle), np.sin(angle)])
        place = RADIUS * branch.diameter * normal
        crease = np.sqrt(np.maximum(RADIUS**2 - place[:, 2] ** 2, _CROWN**2))
        run_angle = np.sign(place[:, 2]) * np.arccos(crease / RADIUS)
        run_angle = run_angle if branch.side > 0 else np.pi - run_angle
        lift = (branch.side * crease - self._square[:, 1])[:, None]
        place[:, 0] += branch.x
        place[:, 1] = self._square[:, 1] + self._spread(number, lift, rim)[:, 0]

        # At the rim the rings are mitred, and so equally deep under both walls.
        run_normal = _run_normals(run_angle)
        mitre = (normal + run_normal) / (1 + (normal * run_normal).sum(axis=1, keepdims=True))
        inward = -depth[:, None] * normal
        inward += self._spread(number, -depth[:, None] * mitre - inward, rim)
        self.outer[own], self.inward[own] = place[own], inward[own]
        self._rims |= rim
        self._rim_angle[rim] = run_angle[rim]

    def _place_run(self, duct: Duct, shape: Shape) -> None:
        angle, depth = _round_section(self._square, duct)
        turn = (self._rim_angle - angle + np.pi) % (2 * np.pi) - np.pi
        slide = self.outer[:, 0] - self._square[:, 0]
        slide, turn = self._spread(0, np.column_stack([slide, turn]), self._rims).T
        normal = _run_normals(angle + turn)
        place = RADIUS * normal
        place[:, 0] = self._square[:, 0] + slide
        for branch in shape.branches:  # between a rim and the crown, the branch may be the wall
            square = (RADIUS * branch.diameter) ** 2 - (place[:, 0] - branch.x) ** 2
            height = np.sqrt(np.maximum(square, 0))
            higher = (branch.side * place[:, 1] > 0) & (height > np.abs(place[:, 2]))
            place[higher, 2] = (np.sign(self._square[:, 2]) * height)[higher]
        inward = -depth[:, None] * normal
        inward += self._spread(0, self.inward - inward, self._rims)
        own = self.corners(0) & ~self._rims
        self.outer[own], self.inward[own] = place[own], inward[own]


def round_lattice(lattice: Lattice, shape: Shape, level: Resolution) -> tuple[Array, Indices]:
    """The corners and the hexahedra of the round junction."""
    wall = _Wall(lattice, shape)
    on_wall = wall.corners()
    moved = wall.outer + wall.inward - lattice.points
    edges = lattice.cells[:, _HEX_EDGES]
    core = lattice.points + _diffuse(lattice.points, edges, moved, on_wall, np.inf)
    for axis, place in shape.ends.values():
        core[np.isclose(lattice.points[:, axis], place), axis] = place

    points, cells, inner = [core], [lattice.cells], wall.quads
    in_ring = (np.cumsum(on_wall) - 1)[wall.quads]
    for depth in level.ring_depths():
        outer = sum(map(len, points)) + in_ring
        points.append((wall.outer + depth * wall.inward)[on_wall])
        cells.append(np.hstack([inner, outer]))
        inner = outer
    return _widen(np.vstack(points), shape.body), np.vstack(cells)


def _widen(points: Array, body: float) -> Array:
    """Scale up the middle of a cross. Each bore narrows to its pipe's by a 45-degree chamfer."""
    if body == 1:
        return points
    step = RADIUS * (body - 1)
    axis = np.abs(points[:, :2]).argmax(axis=1)
    rows = np.arange(len(points))
    along = points[rows, axis]
    wide = points * np.interp(np.abs(along), [RADIUS, RADIUS + step], [body, 1])[:, None]
    shift = np.interp(np.abs(along), [0, RADIUS, RADIUS + step, 2], [0, step, step, 0])
    wide[rows, axis] = along + np.sign(along) * shift
    return wide
