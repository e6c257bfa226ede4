"""Fills a folder with a meshed case that is ready for its solver."""

from functools import partial
from pathlib import Path

import numpy as np

from surrogate.cfd.case import (
    PIPE_TEMPLATES,
    case_templates,
    parameters,
    suit_long_interpipe,
    template_files,
    write_dictionaries,
    write_start,
)
from surrogate.cfd.dictionaries import Entries, foam_field, foam_vector
from surrogate.cfd.eddies import recycling, start_leg
from surrogate.cfd.ends import Axes, End, Profile, turbulence
from surrogate.cfd.fitting.meshing import mesh_fitting
from surrogate.cfd.flow import (
    INLETS,
    RANS_SOLVES,
    FlowModel,
    absent_branch,
    legs,
    pipe_turbulence,
    turbulent_inlets,
)
from surrogate.cfd.mesh.building import junction_mesh, pipe_mesh
from surrogate.cfd.mesh.shape import LONG_INTERPIPE, RADIUS, resolution, shape_of
from surrogate.cfd.process import Launcher
from surrogate.cfd.sections import note_faces, side_zones
from surrogate.cfd.settings import CfdSettings
from surrogate.junction import DesignPoint

_CALM_UNTIL = 1.0  # from its tee, a laminar leg is left to the turbulence model
_FLAT, _PARABOLIC = 7, 2  # powers of an assumed profile
# The templates name these even where a single tee has no In2.
_NO_IN2: Entries = {
    "in2Type": "fixedValue",
    "in2Velocity": "(0 0 0)",
    "in2Calm": "false",
    "in2CalmK": 0,
    "in2CalmEpsilon": 0,
}


class Preparation:
    """One solve of a design point, from its mesh to its first fields."""

    def __init__(
        self, folder: Path, point: DesignPoint, model: FlowModel, settings: CfdSettings, safe: bool
    ) -> None:
        self._folder, self._point, self._settings = folder, point, settings
        self._title = f"{point}; {model}"
        self._steady = settings.method == "steady"
        self._turbulent = turbulent_inlets(point, model)
        self._has_eddies = model not in ("laminar", "dns")
        self._wall_functions = model in RANS_SOLVES
        self._values = parameters(point, model, settings, safe)

    def write(self, launcher: Launcher, attempt: int = 0) -> None:
        """Write the case. The steady method solves an endless pipe for each turbulent inlet."""
        axes = self._make_mesh(launcher, attempt)
        absent = absent_branch(self._point)
        flows = {name: leg for name, leg in legs(self._point).items() if name != absent}
        self._ends = {name: End(name, leg, self._mesh, axes) for name, leg in flows.items()}
        zones = {}
        for name in INLETS:
            if name == absent:
                self._values |= _NO_IN2
            else:
                self._values |= self._inlet_entries(self._ends[name])
                zones[f"{name}Leg"] = self._ends[name].cells_beyond(_CALM_UNTIL)
        if absent:
            shape = shape_of(self._point, self._settings)
            zones = {"in2Leg": np.empty(0, int)} | zones | side_zones(self._mesh, shape)
            note_faces(self._folder, self._mesh, shape)
        templates = case_templates(self._point, self._settings)
        write_dictionaries(self._folder, templates, self._title, self._values)
        if self._steady and self._point.length_d > LONG_INTERPIPE:
            suit_long_interpipe(self._folder)
        recycled = [] if self._steady else self._turbulent
        length = self._settings.inlet_length_d
        self._mesh.write(
            self._folder,
            kinds={name: recycling(self._ends[name], length) for name in recycled},
            zones=zones,
        )
        fields = self._steady_start() if self._steady else self._transient_start()
        for name, end in self._ends.items():
            profile = self._profile(end, launcher)
            on_faces = {"U": profile.velocity, "k": profile.k, "epsilon": profile.epsilon}
            for field in on_faces.keys() & fields.keys():
                fields[field][f"{name}Values"] = foam_field(on_faces[field])
        if absent:
            for entries in fields.values():
                entries[f"{absent}Values"] = entries["inside"]
        write_start(self._folder, fields)

    def _make_mesh(self, launcher: Launcher, attempt: int) -> Axes:
        """Mesh the user's fitting, or else the point's own junction."""
        if fitting := self._settings.read_fitting():
            folder = self._folder / "fitting"
            meshed = mesh_fitting(fitting, self._settings, attempt, self._values, folder, launcher)
            self._mesh, self._pipe_mesh = meshed.mesh(), meshed.pipe_mesh
            return meshed
        shape = shape_of(self._point, self._settings)
        level = resolution(self._settings.mesh, self._wall_functions)
        laminar = [name for name in INLETS if name not in self._turbulent]
        self._mesh = junction_mesh(shape, level, self._steady, laminar)
        self._pipe_mesh = partial(pipe_mesh, self._mesh, shape)
        return shape

    def _inlet_entries(self, end: End) -> Entries:
        turbulent = end.name in self._turbulent
        calm = end.power_profile(_PARABOLIC)
        return {
            f"{end.name}Type": "mapped" if turbulent and not self._steady else "fixedValue",
            f"{end.name}Velocity": foam_vector(end.mean_velocity),
            f"{end.name}Calm": "false" if turbulent else "true",
            f"{end.name}CalmK": calm.k[0],
            f"{end.name}CalmEpsilon": calm.epsilon[0],
        }

    def _profile(self, end: End, launcher: Launcher) -> Profile:
        if end.name not in INLETS:
            flatness = pipe_turbulence(end.leg.reynolds) * self._has_eddies
            return end.power_profile(_PARABOLIC + (_FLAT - _PARABOLIC) * flatness)
        if end.name not in self._turbulent:
            return end.power_profile(_PARABOLIC)
        if not self._steady:
            return end.power_profile(_FLAT)  # until the first step recycles the leg's own
        folder = self._folder / f"{end.name}-pipe"
        values = self._values | {"meanVelocity": foam_vector(end.mean_velocity)}
        templates = template_files(self._settings, *PIPE_TEMPLATES)
        write_dictionaries(folder, templates, f"{self._title}; behind {end.name}", values)
        return end.developed_profile(self._pipe_mesh(end.name), folder, launcher)

    def _steady_start(self) -> dict[str, Entries]:
        """Still, perfectly mixed water, with the turbulence that the stronger stream could make."""
        jet = legs(self._point)["in2"]
        k, epsilon = turbulence(max(1.0, jet.speed * jet.diameter), diameter=1.0)
        mixed = 1 - self._point.r_in_pct / 100
        if absent_branch(self._point) == "in2":  # its tracer comes from Out1
            mixed = self._point.r_out_pct / 100
        inside = {"U": "(0 0 0)", "k": k, "epsilon": epsilon, "tracer": mixed}
        return {field: {"inside": f"uniform {value}"} for field, value in inside.items()}

    def _transient_start(self) -> dict[str, Entries]:
        """Each inlet leg is in motion and full of its own water, which shortens the start-up."""
        velocity = np.zeros((len(self._mesh.centres), 3))
        tracer = np.full(len(velocity), 1 - self._point.r_in_pct / 100)
        for own, name in enumerate(INLETS):
            start_leg(self._ends[name], name in self._turbulent, velocity)
            tracer[self._ends[name].cells_beyond(RADIUS)] = own
        return {"U": {"inside": foam_field(velocity)}, "tracer": {"inside": foam_field(tracer)}}
