"""The commands that run OpenFOAM outside a study: one case, the doctor, and the CFD's checks."""

import io
import json
import logging
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from surrogate.cli.options import (
    JsonOption,
    LayoutName,
    LayoutOption,
    LengthOption,
    ReynoldsOption,
    RInOption,
    ROutOption,
    design_point,
    with_axis_options,
)
from surrogate.errors import InputError, TeemixError
from surrogate.io.files import write_atomic
from surrogate.junction import DesignPoint

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()

Method = StrEnum("Method", {"steady": "steady", "two_t": "two-t", "transient": "transient"})
Mesh = StrEnum("Mesh", ["coarse", "medium", "fine", "resolved"])
LesModel = StrEnum("LesModel", {"WALE": "WALE", "Smagorinsky": "Smagorinsky"})

MeshOption = Annotated[Mesh | None, typer.Option(help="Mesh level; medium by default.")]
SetupOption = Annotated[str | None, typer.Option(help="A shell line that loads OpenFOAM.")]
RanksOption = Annotated[int | None, typer.Option(help="MPI ranks for a case.")]
LauncherOption = Annotated[str | None, typer.Option(help="By default 'mpirun -np {ranks}'.")]
SchmidtOption = Annotated[float | None, typer.Option(help="Turbulent Schmidt number for RANS.")]
RevisionOption = Annotated[
    int | None, typer.Option(help="The set-up: 2 by default; 1 is that of the earliest studies.")
]
JobsOption = Annotated[
    int | None, typer.Option(min=1, help="Cases at once; one a core by default.")
]
ReferenceOption = Annotated[
    Path | None, typer.Option(help="A sample table to use in place of the published values.")
]
EndsOption = Annotated[
    str | None,
    typer.Option(help="The numbers of the fitting's In1, In2, Out1 and Out2, such as 1,3,4,2."),
]
OutOption = Annotated[Path, typer.Option("-o", "--output", help="Folder for cases and results.")]


def _show_progress(logger: str) -> None:
    log = logging.getLogger(logger)
    log.addHandler(logging.StreamHandler(sys.stderr))
    log.setLevel(logging.INFO)


def _errors(errors: "pd.Series") -> str:
    points = 100 * errors.abs()
    return f"{points.mean():.2f} points on average, {points.max():.2f} at worst"


@app.command()
@with_axis_options
def cfd(
    context: typer.Context,
    reynolds: ReynoldsOption,
    r_in: RInOption,
    r_out: ROutOption,
    layout: LayoutOption = LayoutName.opposite,
    length_d: LengthOption = None,
    as_json: JsonOption = False,
    folder: Annotated[
        Path | None, typer.Option("-o", "--output", help="Keep the case here, or resume it.")
    ] = None,
    method: Annotated[Method | None, typer.Option(help="Steady by default.")] = None,
    tees: Annotated[
        Path | None, typer.Option(help="Two-t: a folder of single tees, which cases share.")
    ] = None,
    mesh: MeshOption = None,
    fitting: Annotated[
        Path | None,
        typer.Option(help="An STL file of your own fitting, which then gives the geometry."),
    ] = None,
    ends: EndsOption = None,
    revision: RevisionOption = None,
    turbulent_schmidt: SchmidtOption = None,
    les_model: Annotated[
        LesModel | None, typer.Option(case_sensitive=False, help="WALE by default.")
    ] = None,
    target_se: Annotated[
        float | None, typer.Option(help="Transient: average until theta's error is this small.")
    ] = None,
    max_time: Annotated[float | None, typer.Option(help="Transient: stop here, in D/U.")] = None,
    ranks: RanksOption = None,
    mpi_launcher: LauncherOption = None,
    setup: SetupOption = None,
    **axes: float,
) -> None:
    """Run one OpenFOAM case and measure theta."""
    from surrogate.cfd import run_case
    from surrogate.cfd.settings import checked_settings

    settings = checked_settings(
        method=method,
        mesh=mesh,
        fitting=fitting,
        fitting_ends=ends,
        revision=revision,
        turbulent_schmidt=turbulent_schmidt,
        les_model=les_model,
        target_se=target_se,
        max_time=max_time,
        ranks=ranks,
        mpi_launcher=mpi_launcher,
        setup=setup,
    )
    if tees and settings.method != "two-t":
        raise InputError("--tees is for --method two-t")
    if own := settings.read_fitting():
        for name in own.geometry:
            source = context.get_parameter_source(name)
            if source and source.name == "COMMANDLINE":
                option = name.replace("_", "-")
                raise InputError(f"the fitting gives the geometry, so leave out --{option}")
        print(own, file=sys.stderr)
        geometry: dict[str, Any] = axes | own.geometry
        point = DesignPoint(reynolds=reynolds, r_in_pct=r_in, r_out_pct=r_out, **geometry)
    else:
        point = design_point(layout, length_d, reynolds, r_in, r_out, **axes)
    _show_progress("surrogate.cfd")
    result = run_case(point, settings, folder, tees)
    if as_json:
        print(json.dumps(result.as_row()))
    if not result.usable:
        keep = f"see {folder}" if folder else "run it with -o DIR to keep the logs"
        raise TeemixError(f"the case failed ({keep}): {result.message}")
    if not as_json:
        for name, value in result.as_row().items():
            if value not in (None, ""):
                print(f"{name:<14}{value}")


@app.command()
def fitting(
    file: Annotated[Path, typer.Argument(help="An STL file of the fitting's wetted surface.")],
    ends: EndsOption = None,
    picture: Annotated[
        Path | None, typer.Option("-o", "--output", help="Draw it in this PNG file.")
    ] = None,
) -> None:
    """Check your own fitting, and show which of its ends is which."""
    from surrogate.cfd import read_fitting
    from surrogate.cfd.fitting.symmetry import label_of
    from surrogate.cfd.settings import checked_settings

    if picture and picture.suffix.lower() != ".png":
        raise InputError("the picture's name must end in .png", picture)
    own = read_fitting(file, checked_settings(fitting=file, fitting_ends=ends).fitting_ends)
    print(own)
    print(", ".join(f"{name} {value}" for name, value in own.geometry.items()))
    print(f"Data source: {label_of(own)}")
    if picture:
        from surrogate.report.fitting import fitting_figure

        stream = io.BytesIO()
        fitting_figure(own).savefig(stream, format="png", dpi=130)
        write_atomic(picture, stream.getvalue())


@app.command()
def doctor(
    setup: SetupOption = None,
    ranks: RanksOption = None,
    mpi_launcher: LauncherOption = None,
    revision: RevisionOption = None,
) -> None:
    """Find OpenFOAM, run a tiny case, and compare its theta with the one on record."""
    from surrogate.cfd import check_openfoam, find_openfoam
    from surrogate.cfd.doctor import difference, recorded
    from surrogate.cfd.settings import checked_settings

    settings = checked_settings(
        setup=setup, ranks=ranks, mpi_launcher=mpi_launcher, revision=revision
    )
    found = find_openfoam(settings.setup)
    print(f"OpenFOAM {found.version}: {found.locate('simpleFoam')}", flush=True)
    result = check_openfoam(settings)
    print(
        f"A case of {result.cells} cells ran in {result.core_seconds:g} core-seconds: theta "
        f"{result.theta:.4f}, balance error {result.balance_error:.0e}."
    )
    if record := recorded(result):
        verdict = "This installation differs." if difference(result) else "All is well."
        print(f"On record, from OpenFOAM {record.openfoam}: theta {record.theta:.4f}. {verdict}")


@app.command()
def validate(
    folder: OutOption = Path("validation"),
    reference: ReferenceOption = None,
    mesh: MeshOption = None,
    turbulent_schmidt: SchmidtOption = None,
    jobs: JobsOption = None,
    setup: SetupOption = None,
    revision: RevisionOption = None,
) -> None:
    """Rerun the published double Ts and the measured crosses; write a table and a parity plot."""
    from surrogate import validation
    from surrogate.cfd.settings import checked_settings
    from surrogate.validation.reference import FITTED_KINDS

    settings = checked_settings(
        mesh=mesh, turbulent_schmidt=turbulent_schmidt, setup=setup, revision=revision
    )
    _show_progress("surrogate.validation")
    table = validation.validate(folder, settings, reference, jobs)
    failed = table[table["status"] == "failed"]
    print(f"{len(table) - len(failed)} cases: error {_errors(table['error'])}")
    print(f"Perfect mixing: {_errors(table['reference_theta'] - table['r_out_pct'] / 100)}")
    for kind, rows in table.groupby("reference_kind", sort=False):
        perfect = _errors(rows["reference_theta"] - rows["r_out_pct"] / 100)
        print(f"  {kind} ({len(rows)}): {_errors(rows['error'])}; perfect mixing {perfect}")
    print(f"Tracer balance: within {100 * table['balance_error'].astype(float).abs().max():.2g} %")
    print(f"Cost: {table['core_seconds'].mean():.1f} core-seconds a case")
    if reference is None:
        fitted = " and the ".join(FITTED_KINDS)
        print(f"The default Schmidt number is fitted to the {fitted}; see `teemix calibrate`.")
    print(f"The table and the parity plot are in {folder}")
    if len(failed):
        raise TeemixError(f"{len(failed)} cases failed; the first: {failed['message'].iloc[0]}")


@app.command()
def calibrate(
    folder: OutOption = Path("validation"),
    reference: ReferenceOption = None,
    mesh: MeshOption = None,
    jobs: JobsOption = None,
    setup: SetupOption = None,
    revision: RevisionOption = None,
) -> None:
    """Fit the steady method's turbulent Schmidt number to the published values."""
    from surrogate import validation
    from surrogate.cfd.settings import checked_settings

    _show_progress("surrogate.validation")
    settings = checked_settings(mesh=mesh, setup=setup, revision=revision)
    fitted = validation.calibrate(folder, settings, reference, jobs)
    table = fitted.table
    print(f"turbulent_schmidt: {fitted.turbulent_schmidt:.3f}, fitted to {len(table)} RANS cases")
    print(f"Error on those same cases: {_errors(table['error'])}")
    print(f"Leave-one-out error: {_errors(table['left_out_error'])}")
    for kind, rows in table.groupby("reference_kind", sort=False):
        left_out = _errors(rows["left_out_error"])
        print(f"  {kind} ({len(rows)}): {_errors(rows['error'])}; left out {left_out}")
    print(f"The table is {folder / 'calibration.csv'}")


@app.command()
@with_axis_options
def verify(
    reynolds: ReynoldsOption,
    r_in: RInOption,
    r_out: ROutOption,
    layout: LayoutOption = LayoutName.opposite,
    length_d: LengthOption = None,
    folder: OutOption = Path("verification"),
    jobs: JobsOption = None,
    setup: SetupOption = None,
    revision: RevisionOption = None,
    **axes: float,
) -> None:
    """Run one point on three meshes and with longer legs: order, GCI and the legs' effect."""
    from surrogate import validation
    from surrogate.cfd.settings import checked_settings

    point = design_point(layout, length_d, reynolds, r_in, r_out, **axes)
    _show_progress("surrogate.validation")
    found = validation.verify(point, folder, checked_settings(setup=setup, revision=revision), jobs)
    print(found.table[["variant", "cells", "theta", "theta_se", "status"]].to_string(index=False))
    grid = found.grid
    if grid.order is None:
        print("Observed order: none, as the three meshes do not approach a limit in order")
    else:
        print(f"Observed order: {grid.order:.2f}; extrapolated theta {grid.extrapolated:.4f}")
    print(f"GCI: {100 * grid.gci_medium:.2f} points (medium), {100 * grid.gci_fine:.2f} (fine)")
    print(f"Inlets twice as long: {100 * found.longer_inlets:+.2f} points")
    print(f"Outlets twice as long: {100 * found.longer_outlets:+.2f} points")
