"""The meshes of a dividing T, and of the endless pipe that feeds it."""

from functools import partial

import numpy as np

from surrogate.cfd.mesh.building import plane
from surrogate.cfd.mesh.lattice import RESOLVED, STEADY, build_lattice
from surrogate.cfd.mesh.polymesh import build_polymesh
from surrogate.cfd.mesh.rounding import round_lattice
from surrogate.cfd.mesh.shape import Branch, Shape

#: From the inlet to the tee's centre, and from there to the outlets, in diameters.
APPROACH, OUTLETS = 1.5, 3.0
PIPE_LENGTH = 5.0
#: The double T whose second half is kept. Its branch outlet leaves along negative y.
SHAPE = Shape(Branch(0.0, 1, 1.0, 2.0), Branch(5.0, -1, 1.0, OUTLETS))
INLET_X = SHAPE.out2.x - APPROACH


def tee_mesh(level, steady=False):
    """The second tee of teemix's own mesh of a double T. A steady case takes the upper half."""
    lattice = build_lattice(SHAPE, level.core, STEADY if steady else RESOLVED)
    points, cells = round_lattice(lattice, SHAPE, level)
    points[plane(2, 0)(points), 2] = 0
    lines = lattice.ducts[0].lines[0]
    x, y, z = points[cells].mean(axis=1).T
    kept = x > lines[np.abs(lines - INLET_X).argmin()]
    points[np.intersect1d(cells[kept], cells[~kept]), 0] = INLET_X
    if steady:
        kept &= z > 0
    downstream = np.argsort((x + np.maximum(-y - 0.5, 0))[kept], kind="stable")
    ends = {name: partial(SHAPE.at_end, name) for name in ("out1", "out2")}
    patches = {"in1": plane(0, INLET_X), **ends, "midPlane": plane(2, 0)}
    return build_polymesh(points, cells[kept][downstream], patches)


def pipe_mesh(tee, layers, length=PIPE_LENGTH):
    """Layers of cells upstream of the tee's inlet. Each is in the order of the inlet's faces."""
    quads = tee.faces[tee.patches["in1"]]
    used, quads = np.unique(quads, return_inverse=True)
    quads = quads.reshape(-1, 4)
    offsets = np.linspace(-length, 0, layers + 1)
    points = np.vstack([tee.points[used] + [offset, 0, 0] for offset in offsets])
    slab = np.hstack([quads + len(used), quads])
    cells = np.vstack([slab + layer * len(used) for layer in range(layers)])
    planes = {"front": plane(0, INLET_X), "back": plane(0, INLET_X - length)}
    return build_polymesh(points, cells, planes | {"midPlane": plane(2, 0)})
