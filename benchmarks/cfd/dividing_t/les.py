"""Writes and runs the large-eddy simulations of the endless pipe and of the dividing T."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from benchmarks.cfd.dividing_t.meshes import SHAPE, pipe_mesh, tee_mesh
from benchmarks.cfd.dividing_t.patterns import PATTERNS
from benchmarks.cfd.trials import last_fields
from surrogate.cfd import CfdSettings, find_openfoam
from surrogate.cfd.case import parameters, template_files, write_dictionaries, write_run_control
from surrogate.cfd.dictionaries import foam_field, foam_file, foam_vector
from surrogate.cfd.eddies import start_leg
from surrogate.cfd.ends import PERIODIC, End
from surrogate.cfd.flow import Leg
from surrogate.cfd.mesh.shape import Resolution
from surrogate.cfd.monitors import numbered_folders
from surrogate.cfd.process import Launcher
from surrogate.junction import DesignPoint

REYNOLDS = 5300
TEMPLATES = Path(__file__).with_name("templates")
WALL_NUT = {"wall": "nutUSpaldingWallFunction; value uniform 0"}
TRACERS = {"tracers": f"({' '.join(PATTERNS)})"}
UNITS = {"U": "0 1 -1", "p": "0 2 -2", "nut": "0 2 -1"}


@dataclass(frozen=True)
class Pipe:
    """An endless pipe's mesh and time step, and the times at which its record begins and ends."""

    level: Resolution
    layers: int
    step: float
    settled: int
    until: int


def write_field(folder, name, inside, patches):
    """`patches` gives each patch's type, followed by any further entries."""
    entries = "".join(f"{patch} {{ type {entry}; }}\n" for patch, entry in patches.items())
    body = (
        f"dimensions [{UNITS.get(name, '0 0 0')} 0 0 0 0];\ninternalField {inside};\n"
        f'boundaryField\n{{\n{entries}#includeEtc "caseDicts/setConstraintTypes"\n}}'
    )
    kind = "volVectorField" if name == "U" else "volScalarField"
    (folder / "0" / name).write_text(foam_file(kind, name, body))


def own_templates(part):
    root = TEMPLATES / part
    files = {path.relative_to(root).as_posix(): path for path in root.glob("*/*")}
    return files | {"system/fluxes": TEMPLATES / "fluxes"}


def write_case(folder, part, mesh, values):
    """The resolved mesh's dictionaries, with those of `part` laid over them."""
    settings = CfdSettings(method="transient", mesh="resolved")
    templates = template_files(settings, "transient", "resolved") | own_templates(part)
    point = DesignPoint("opposite", 5, REYNOLDS, 50, 50)
    values = parameters(point, "les", settings, safe=False) | values
    write_dictionaries(folder, templates, f"A dividing T: {part}", values)
    (folder / "0/tracer").unlink()
    mesh.write(folder, PERIODIC, zones={})


def inlet_of(mesh):
    return End("in1", Leg(1.0, 1.0, REYNOLDS), mesh, SHAPE)


def velocity_near(folder, centres):
    """The last velocity of the case in `folder`, in the cells that are nearest to `centres`."""
    fields = last_fields(folder)
    nearest = KDTree(fields.cell_centers().points).query(centres)[1]
    return np.array(fields.cell_data["U"], dtype=float)[nearest]


def write_pipe(folder, pipe, coarser=None):
    """It starts from the eddies of the pipe in the folder `coarser`, or else from seeded ones."""
    tee = tee_mesh(pipe.level)
    mesh = pipe_mesh(tee, pipe.layers)
    values = {"step": pipe.step, "settled": pipe.settled}
    values["meanVelocity"] = foam_vector(inlet_of(tee).mean_velocity)
    write_case(folder, "pipe", mesh, values)
    with (folder / "system/fvSolution").open("a") as solution:
        solution.write("PIMPLE { pRefCell 0; pRefValue 0; }\n")
    if coarser:
        velocity = velocity_near(coarser, mesh.centres)
    else:
        velocity = np.zeros_like(mesh.centres)
        # `start_leg` fills what lies upstream of the first tee, so the pipe is moved there.
        upstream = mesh.centres - [SHAPE.out2.x, 0, 0]
        leg = replace(mesh, centres=upstream, patches={"in1": mesh.patches["front"]})
        start_leg(inlet_of(leg), True, velocity)
    write_field(folder, "U", foam_field(velocity), {"wall": "noSlip"})
    write_field(folder, "p", "uniform 0", {"wall": "zeroGradient"})


def link_record(folder, pipe):
    """Make the pipe's record the tee's inflow, with its clock set back to 0."""
    record = pipe / "postProcessing/record/in1"
    inflow = folder / "constant/boundaryData/in1"
    inflow.mkdir(parents=True, exist_ok=True)
    times = numbered_folders(record)
    links = {f"{time - min(times):.6g}": path for time, path in times.items()}
    for name, path in (links | {"points": record / "points"}).items():
        if not (inflow / name).is_symlink():
            (inflow / name).symlink_to(path.resolve())


def write_tee(folder, level):
    """It starts from still water, and has the transient method's numerics for its kind of mesh."""
    mesh = tee_mesh(level)
    values = TRACERS | {"tracerInterval": 1, "tracerCorrectors": 0, "centralShare": 0.92}
    if not level.graded:
        values |= {"turbulence": "LES", "centralShare": 0.75}
    write_case(folder, "tee", mesh, values)
    ends = {
        "in1": "timeVaryingMappedFixedValue; mapMethod nearest; offset (0 0 0)",
        "out1": "inletOutlet; inletValue uniform (0 0 0); value uniform (0 0 0)",
        "out2": f"fixedValue; value {foam_field(branch_profile(mesh).velocity)}",
        "wall": "noSlip",
    }
    write_field(folder, "U", "uniform (0 0 0)", ends)
    closed = dict.fromkeys(ends, "zeroGradient")
    write_field(folder, "p", "uniform 0", closed | {"out1": "fixedValue; value uniform 0"})
    nut = dict.fromkeys(ends, "calculated; value uniform 0") | WALL_NUT
    write_field(folder, "nut", "uniform 0", nut)
    write_tracers(folder, mesh)


def write_tracers(folder, mesh):
    """One for each pattern. Each starts from its inlet's mean."""
    lines = (f"{name} {{ $transport; field {name}; }}\n" for name in PATTERNS)
    (folder / "system/tracers").write_text("".join(lines))
    closed = dict.fromkeys(("out1", "out2", "wall"), "zeroGradient")
    for name, pattern in PATTERNS.items():
        at_inlet = pattern(mesh.patch("in1")[0])
        mean = np.average(at_inlet, weights=inlet_of(mesh).areas)
        inlet = {"in1": f"fixedValue; value {foam_field(at_inlet)}"}
        write_field(folder, name, f"uniform {mean}", closed | inlet)


def branch_profile(mesh):
    """The branch draws half of the flow."""
    return End("out2", Leg(1.0, 0.5, REYNOLDS / 2), mesh, SHAPE).power_profile(7)


def run_until(folder, time):
    """Carry the case on from its last write."""
    if max(numbered_folders(folder)) < time - 0.1:
        write_run_control(folder, time, ranks=1)
        Launcher(find_openfoam()).run(folder, "pimpleFoam")
