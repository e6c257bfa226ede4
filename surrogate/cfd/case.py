"""Writes an OpenFOAM case's dictionaries: the templates, and their values for a design point."""

from pathlib import Path

from surrogate.cfd.dictionaries import Entries, foam_entries
from surrogate.cfd.flow import RANS_SOLVES, FlowModel, absent_branch
from surrogate.cfd.settings import CfdSettings, are_first_templates
from surrogate.errors import InputError
from surrogate.io.files import write_atomic
from surrogate.junction import DEFAULTS, DesignPoint, further_values
from surrogate.resources import bundled

_SCHMIDT = 1000.0  # of a solute in water
_SUBGRID_SCHMIDT = 0.7
# The largest Courant number, by revision. It is that of a few thin cells at the branches' rims, and
# about ten times the mean.
_COURANT = {1: 1.2, 2: 4.0}

# A user's copy of older templates lacks this, and would give a wrong theta on conda-forge's v2412.
_CACHE_GRADIENT = b"\ncache { grad(U); }\n"
# Multigrid alone needs hundreds of cycles to carry the pressure along a long interpipe.
_LONG_PRESSURE = """
solvers { p { solver PCG; preconditioner {
    preconditioner GAMG; smoother DIC; nCellsInCoarsestLevel 300; nVcycles 1; relTol 0.01;
} } }
"""

#: The folders of templates that make the endless pipe behind a turbulent inlet.
PIPE_TEMPLATES = ("steady", "pipe")
#: Those that mesh a user's fitting.
FITTING_TEMPLATES = ("steady", "fitting")
#: Those that are laid over the steady ones for a single tee, by the branch that it lacks.
TEE_TEMPLATES = {"out2": ("single-tee",), "in2": ("single-tee", "dividing")}

#: The further axes that `mesh/shape.py` builds.
MESHED_FURTHER_AXES: tuple[str, ...] = ("body_d",)


def refuse_unmeshed_axes(point: DesignPoint) -> None:
    """The mesher would build such a point as if the axis had its default."""
    for name in further_values(point):
        if name not in MESHED_FURTHER_AXES:
            raise InputError(f"{point}: the CFD can mesh {name} only at {DEFAULTS[name]:g}")


def template_files(settings: CfdSettings, *parts: str) -> dict[str, Path]:
    """The templates by their name in a case: `common`, with each of `parts` laid over it."""
    root = settings.templates or bundled("cfd_cases")
    if settings.revision == 1 and (root / "revision-1").is_dir():
        root = root / "revision-1"
    if settings.revision > 1 and are_first_templates(root):
        raise InputError("these templates are of revision 1; copy today's, or set that one", root)
    files = {}
    for part in (root / name for name in ("common", *parts)):
        if not part.is_dir():
            raise InputError(f"the case templates have no folder {part.name!r}", root)
        for path in sorted(part.rglob("*")):
            if path.is_file() and not path.name.startswith(".") and not path.name.endswith("~"):
                files[path.relative_to(part).as_posix()] = path
    return files


def method_templates(settings: CfdSettings) -> tuple[str, ...]:
    """The folders of templates that make a whole case of this method and mesh."""
    return (
        ("transient", "resolved") if settings.mesh == "resolved" else (settings.as_whole().method,)
    )


def case_templates(point: DesignPoint, settings: CfdSettings) -> dict[str, Path]:
    """The templates of a point's own solves."""
    of_tee = TEE_TEMPLATES.get(absent_branch(point), ())
    return template_files(settings, *method_templates(settings), *of_tee)


def _physics(point: DesignPoint, model: FlowModel, settings: CfdSettings) -> Entries:
    schmidt = _SUBGRID_SCHMIDT if model == "les" else settings.turbulent_schmidt
    return {
        "viscosity": 1 / point.reynolds,
        "turbulence": "RAS" if model in RANS_SOLVES else "LES" if model == "les" else "laminar",
        # A laminar jet seldom settles without the V, which would only blur a turbulent one.
        "momentumScheme": "linearUpwindV" if model == "laminar" else "linearUpwind",
        "lesModel": settings.les_model,
        "wallFunction": "nutUSpaldingWallFunction" if model == "les" else "nutkWallFunction",
        "inverseSchmidt": 1 / _SCHMIDT,
        "inverseTurbulentSchmidt": 1 / schmidt,
    }


def _numerics(model: FlowModel, revision: int, safe: bool) -> Entries:
    """Safer numerics change the way to the answer, and not the equations that it solves."""
    if model in ("dns", "les"):
        return {
            "courant": _COURANT[revision] / (2.4 if safe else 1),
            "pressureRelTol": 0.001 if safe else 0.02,
            "tracerCorrectors": 3 if safe else 1,
        }
    # A laminar flow may never settle, so each of its iterations must conserve mass well.
    laminar = model == "laminar"
    return {
        "relaxation": 0.7 if safe else 0.9,
        "pressureRelTol": 0.003 if safe else 0.01 if laminar else 0.1,
        "tracerRelaxation": 0.9 if safe else 0.97 if laminar else 0.995,
        "tracerCorrectors": 19 if safe else 7 if laminar else 3,
    }


def parameters(point: DesignPoint, model: FlowModel, settings: CfdSettings, safe: bool) -> Entries:
    """The values of the templates' names, but for those of the pipes' ends."""
    refuse_unmeshed_axes(point)
    numerics = _numerics(model, settings.revision, safe)
    if settings.fitting is not None and model == "laminar" and not safe:
        # Else the limiter swings for ever in the cells that are cut by a sharp corner.
        numerics |= {"tracerRelaxation": 0.9, "tracerCorrectors": 15}
    if settings.mesh == "resolved":
        numerics |= {"turbulence": "laminar", "pressureRelTol": 0.001 if safe else 0.05}
    return _physics(point, model, settings) | numerics


def write_dictionaries(
    folder: Path, templates: dict[str, Path], title: str, values: Entries
) -> None:
    """Copy the templates, and write the values of their names to `system/parameters`."""
    for name, source in templates.items():
        text = source.read_bytes()
        if name == "system/fvSolution" and b"grad(U);" not in text:
            text += _CACHE_GRADIENT
        if name == "system/controlDict" and "system/singleTee" in templates:
            text += b'\n#include "singleTee"\n'
        write_atomic(folder / name, text)
        if name.startswith("All"):
            (folder / name).chmod(0o755)
    write_atomic(folder / "system/parameters", foam_entries(title, values))
    for field in (folder / "0.orig").iterdir():
        write_atomic(folder / "0" / field.name, field.read_bytes())
    write_run_control(folder, until=0, ranks=1)


def suit_long_interpipe(folder: Path) -> None:
    """Solve the pressure in the way that is quickest there. The answer stays the same."""
    path = folder / "system/fvSolution"
    write_atomic(path, path.read_bytes() + _LONG_PRESSURE.encode())


def write_start(folder: Path, fields: dict[str, Entries]) -> None:
    """Write what each field's template includes: its values `inside` and at the pipes' ends."""
    for name, entries in fields.items():
        write_atomic(folder / "constant/start" / name, foam_entries(f"For 0/{name}", entries))


def write_run_control(folder: Path, until: float, ranks: int) -> None:
    """Set how far the solver goes, and on how many ranks."""
    entries: Entries = {"runUntil": until, "ranks": ranks}
    comment = "Raise runUntil to carry the case on by hand."
    write_atomic(folder / "system/runControl", foam_entries(comment, entries))
