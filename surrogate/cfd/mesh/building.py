"""The two meshes of a case: the junction's, and that of an endless pipe for each inlet."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from surrogate.cfd.mesh.lattice import RESOLVED, STEADY, build_lattice
from surrogate.cfd.mesh.polymesh import PolyMesh, build_polymesh
from surrogate.cfd.mesh.rounding import round_lattice
from surrogate.cfd.mesh.shape import Array, Resolution, Shape

#: So long that the flow through the cell does not slow its relaxation.
ENDLESS = 500.0


def plane(axis: int, place: float) -> Callable[[Array], NDArray[np.bool_]]:
    return lambda points: np.abs(points[:, axis] - place) < 1e-7


def junction_mesh(
    shape: Shape, level: Resolution, steady: bool, laminar_inlets: Iterable[str] = ()
) -> PolyMesh:
    """A steady case takes the half above the mid-plane, and long cells, as a laminar inlet does."""
    resolved = replace(RESOLVED, **{name: getattr(STEADY, name) for name in laminar_inlets})
    lattice = build_lattice(shape, level.core, STEADY if steady else resolved)
    points, cells = round_lattice(lattice, shape, level)
    points[plane(2, 0)(points), 2] = 0
    x, y, z = points[cells].mean(axis=1).T
    # The solvers' sweeps converge soonest on cells in the order of the flow.
    downstream = np.argsort(x - y + np.where(x > shape.out2.x / 2, np.abs(y) + y, 0), kind="stable")
    kept = downstream[z[downstream] > 0] if steady else downstream
    ends = {name: partial(shape.at_end, name) for name in shape.ends}
    return build_polymesh(points, cells[kept], ends | {"midPlane": plane(2, 0)})


def pipe_mesh(junction: PolyMesh, shape: Shape, inlet: str) -> PolyMesh:
    """One cell upstream of each face of an inlet, in the faces' order, from `front` to `back`."""
    axis, place = shape.ends[inlet]
    far = place + np.sign(place) * ENDLESS
    upstream = junction.points.copy()
    upstream[:, axis] = far
    quads = junction.faces[junction.patches[inlet]]
    planes = {"front": plane(axis, place), "back": plane(axis, far), "midPlane": plane(2, 0)}
    cells = np.hstack([quads, quads + len(upstream)])
    return build_polymesh(np.vstack([junction.points, upstream]), cells, planes)
