"""What crosses the ends of the pipes: the flow of a long pipe at that leg's Reynolds number."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from surrogate.cfd.case import write_start
from surrogate.cfd.dictionaries import Entries, foam_vector, read_field
from surrogate.cfd.flow import INLETS, Leg
from surrogate.cfd.mesh.polymesh import PolyMesh
from surrogate.cfd.mesh.shape import Array
from surrogate.cfd.monitors import numbered_folders
from surrogate.cfd.process import Launcher, SolveError

_C_MU = 0.09
_MIXING_LENGTH = 0.07  # of developed pipe flow, in its diameters
_CALM, _TURBULENT = 0.01, 0.08  # intensities: the seed of a laminar leg, and a first guess
PERIODIC = {
    "front": "type cyclic; neighbourPatch back;",
    "back": "type cyclic; neighbourPatch front;",
}


@dataclass(frozen=True)
class Profile:
    """The velocity and the turbulence on each face of an end."""

    velocity: Array
    k: Array
    epsilon: Array


def turbulence(speed: float, diameter: float, intensity: float = _TURBULENT) -> tuple[float, float]:
    """The k and epsilon of a uniform turbulence in a pipe."""
    k = 1.5 * (intensity * speed) ** 2
    return k, _C_MU**0.75 * k**1.5 / (_MIXING_LENGTH * diameter)


class Axes(Protocol):
    """Where the legs lie: each one's direction, and the point on its axis that is its tee."""

    def outwards(self, end: str) -> Array: ...

    def axis_point(self, end: str) -> Array: ...


@dataclass(frozen=True)
class End:
    """An end of the mesh whose flow is set, and the leg that leads to it."""

    name: str
    leg: Leg
    mesh: PolyMesh
    shape: Axes

    @property
    def outwards(self) -> Array:
        return self.shape.outwards(self.name)

    @property
    def areas(self) -> Array:
        return np.linalg.norm(self.mesh.patch(self.name)[1], axis=1)

    @property
    def mean_velocity(self) -> Array:
        """It carries the round pipe's flow exactly through the mesh's polygon, which is smaller."""
        circle = np.pi / (8 if "midPlane" in self.mesh.patches else 4) * self.leg.diameter**2
        way = -self.outwards if self.name in INLETS else self.outwards
        return self.leg.speed * circle / self.areas.sum() * way

    def locate(self, points: Array) -> tuple[Array, Array]:
        """How far each point is along the leg from its tee, and from its axis in its radii."""
        relative = points - self.shape.axis_point(self.name)
        along = relative @ self.outwards
        across = relative - np.outer(along, self.outwards)
        return along, np.linalg.norm(across, axis=1) / (self.leg.diameter / 2)

    def cells_beyond(self, distance: float) -> NDArray[np.int64]:
        """The cells of the leg that are further than `distance` from its tee."""
        along, radius = self.locate(self.mesh.centres)
        return np.flatnonzero((along > distance) & (radius < 1))

    def _velocity(self, speeds: Array) -> Array:
        return np.outer(speeds / np.average(speeds, weights=self.areas), self.mean_velocity)

    def power_profile(self, power: float) -> Profile:
        """1 - (r/R)^power, with a trace of turbulence. Power 2 is laminar flow."""
        _, radius = self.locate(self.mesh.patch(self.name)[0])
        k, epsilon = turbulence(self.leg.speed, self.leg.diameter, _CALM)
        level = np.ones(len(radius))
        return Profile(self._velocity(1 - radius**power), k * level, epsilon * level)

    def developed_profile(self, pipe: PolyMesh, folder: Path, launcher: Launcher) -> Profile:
        """Solve `pipe`, an endless one of this end's own faces. `folder` has its dictionaries."""
        pipe.write(folder, PERIODIC, zones={})
        k, epsilon = turbulence(self.leg.speed, self.leg.diameter)
        guesses = {"U": foam_vector(self.mean_velocity), "k": k, "epsilon": epsilon, "tracer": 0}
        names = ("inside", "in1Values", "in2Values", "out2Values")
        start: dict[str, Entries] = {
            field: dict.fromkeys(names, f"uniform {guess}") for field, guess in guesses.items()
        }
        write_start(folder, start)
        launcher.run(folder, "simpleFoam")
        time, last = max(numbered_folders(folder).items())
        if time == 0:
            raise SolveError(f"the endless pipe behind {self.name} left no fields in {folder}")
        velocity, ks, epsilons = (
            read_field(last / field, len(pipe.centres)) for field in ("U", "k", "epsilon")
        )
        return Profile(self._velocity(velocity @ self.mean_velocity), ks[:, 0], epsilons[:, 0])
