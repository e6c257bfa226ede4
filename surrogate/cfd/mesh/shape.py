"""The junction to be meshed, and how finely. Lengths are in diameters of the run.

The run lies along x. In2 comes down y at x = 0, and Out2 leaves along y at the junction's length.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from surrogate.cfd.flow import absent_branch
from surrogate.cfd.settings import CfdSettings
from surrogate.junction import DesignPoint

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

RADIUS = 0.5
#: A longer interpipe than this gets long cells.
LONG_INTERPIPE = 20.0


@dataclass(frozen=True)
class Branch:
    """A pipe at right angles to the run, on the `side` of positive (1) or negative (-1) y."""

    x: float
    side: int
    diameter: float
    length: float


@dataclass(frozen=True)
class Shape:
    """`body` is the bore within a cross over that of its pipes.

    A single tee lacks the branch that is `absent`.
    """

    in2: Branch
    out2: Branch
    body: float = 1.0
    absent: str = ""

    @property
    def branches(self) -> tuple[Branch, ...]:
        return tuple(getattr(self, name) for name in ("in2", "out2") if name != self.absent)

    @property
    def run_ends(self) -> tuple[float, float]:
        """Each straight leg is as long as the branch beside it."""
        return -self.in2.length, self.out2.x + (0 if self.absent == "out2" else self.out2.length)

    @property
    def ends(self) -> dict[str, tuple[int, float]]:
        """For each open end, the axis that it faces along and its place on that axis."""
        ends = {
            "in1": (0, self.run_ends[0]),
            "in2": (1, self.in2.side * self.in2.length),
            "out1": (0, self.run_ends[1]),
            "out2": (1, self.out2.side * self.out2.length),
        }
        return {name: end for name, end in ends.items() if name != self.absent}

    def at_end(self, name: str, points: Array) -> NDArray[np.bool_]:
        """Which points lie in an open end. Two branches on one side may end in the same plane."""
        axis, place = self.ends[name]
        in_plane = np.abs(points[:, axis] - place) < 1e-7
        if branch := {"in2": self.in2, "out2": self.out2}.get(name):
            return in_plane & (np.abs(points[:, 0] - branch.x) < RADIUS * branch.diameter + 0.01)
        return in_plane

    def outwards(self, end: str) -> Array:
        axis, place = self.ends[end]
        return np.sign(place) * np.eye(3)[axis]

    def axis_point(self, end: str) -> Array:
        """Where the axis of the pipe with this open end meets the run's."""
        return np.array([self.in2.x if end.startswith("in") else self.out2.x, 0.0, 0.0])


def shape_of(point: DesignPoint, settings: CfdSettings) -> Shape:
    side = 1 if point.layout == "same" else -1
    return Shape(
        Branch(0.0, 1, point.d_in, settings.inlet_length_d),
        Branch(point.length_d, side, point.d_out, settings.outlet_length_d),
        point.body_d,
        absent_branch(point),
    )


@dataclass(frozen=True)
class Resolution:
    """Cells across the run's square core, and rings of cells from that core to the wall.

    `wall_share` is the part of the rings' depth that the wall's own cells take. The other rings
    are equally deep, or if `graded`, each is deeper than the one outside it by the same factor.
    """

    core: int
    rings: int
    wall_share: float
    graded: bool = False

    def ring_depths(self) -> Array:
        """How far each ring's outer face lies under the wall, as a share of the rings' depth."""
        if not self.graded:
            return np.append(np.linspace(1, self.wall_share, self.rings)[1:], 0)
        series = np.append(np.ones(self.rings - 1), 1 - 1 / self.wall_share)
        growth = np.roots(series).real.max()
        thicknesses = self.wall_share * growth ** np.arange(self.rings - 1)
        return np.append(np.cumsum(thicknesses)[::-1], 0)


MESH_LEVELS = {
    "coarse": Resolution(8, 2, 0.44),
    "medium": Resolution(12, 3, 0.3),
    "fine": Resolution(18, 5, 0.18),
    "resolved": Resolution(16, 7, 0.045, graded=True),
}


def resolution(level: str, wall_functions: bool) -> Resolution:
    """A wall function models its cell as a whole, so a finer mesh must leave that cell as it is."""
    least = MESH_LEVELS["medium"].wall_share if wall_functions else 0.0
    return replace(MESH_LEVELS[level], wall_share=max(MESH_LEVELS[level].wall_share, least))
