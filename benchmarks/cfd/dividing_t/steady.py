"""The dividing T by the steady method, with the same patterns of solute as in the LES."""

import numpy as np

from benchmarks.cfd.dividing_t.les import (
    REYNOLDS,
    TRACERS,
    branch_profile,
    inlet_of,
    own_templates,
    write_tracers,
)
from benchmarks.cfd.dividing_t.meshes import pipe_mesh, tee_mesh
from surrogate.cfd import find_openfoam
from surrogate.cfd.case import (
    PIPE_TEMPLATES,
    parameters,
    template_files,
    write_dictionaries,
    write_run_control,
    write_start,
)
from surrogate.cfd.dictionaries import foam_field, foam_vector
from surrogate.cfd.ends import turbulence
from surrogate.cfd.mesh.building import ENDLESS
from surrogate.cfd.mesh.shape import resolution
from surrogate.cfd.process import Launcher
from surrogate.junction import DesignPoint

ITERATIONS = 300


def solve_steady(folder, settings):
    """`settings` gives the mesh and the turbulent Schmidt number."""
    launcher = Launcher(find_openfoam())
    mesh = tee_mesh(resolution(settings.mesh, wall_functions=True), steady=True)
    inlet = inlet_of(mesh)
    point = DesignPoint("opposite", 5, REYNOLDS, 50, 50)
    values = parameters(point, "rans", settings, safe=False) | TRACERS | {"tracerInterval": 10}
    values["meanVelocity"] = foam_vector(inlet.mean_velocity)
    for name in ("in1", "in2"):  # the templates name both inlets
        values |= {f"{name}Type": "fixedValue", f"{name}Velocity": values["meanVelocity"]}
        values |= {f"{name}Calm": "false", f"{name}CalmK": 0, f"{name}CalmEpsilon": 0}

    pipe = folder / "pipe"
    write_dictionaries(pipe, template_files(settings, *PIPE_TEMPLATES), "Its inflow", values)
    inflow = inlet.developed_profile(pipe_mesh(mesh, 1, ENDLESS), pipe, launcher)

    templates = template_files(settings, "steady") | own_templates("steady")
    write_dictionaries(folder, templates, "A dividing T", values)
    mesh.write(folder, {}, zones=dict.fromkeys(("in1Leg", "in2Leg"), np.arange(0)))
    k, epsilon = turbulence(1.0, 1.0)
    fields = {"U": ("(0 0 0)", inflow.velocity), "k": (k, inflow.k)}
    fields["epsilon"] = (epsilon, inflow.epsilon)
    start = {
        name: {"inside": f"uniform {inside}"}
        | dict.fromkeys(("in1Values", "in2Values"), foam_field(at_inlet))
        for name, (inside, at_inlet) in fields.items()
    }
    start["U"]["out2Values"] = foam_field(branch_profile(mesh).velocity)
    write_start(folder, start)
    write_tracers(folder, mesh)
    write_run_control(folder, ITERATIONS, ranks=1)
    launcher.run(folder, "simpleFoam")
