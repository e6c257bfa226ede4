"""Runs a design point's solves, each with one retry."""

import tempfile
from pathlib import Path

from surrogate.cfd.flow import flow_models
from surrogate.cfd.folder import (
    PAYER_FILE,
    RESULT_FILE,
    as_begun,
    claim,
    escalates,
    locked,
    started_solves,
)
from surrogate.cfd.keys import case_key
from surrogate.cfd.limits import check_point
from surrogate.cfd.measuring import measure, measure_case
from surrogate.cfd.openfoam import find_openfoam
from surrogate.cfd.packing import pack
from surrogate.cfd.process import Launcher
from surrogate.cfd.result import CaseResult
from surrogate.cfd.settings import CfdSettings, with_body
from surrogate.cfd.solve import Solve
from surrogate.cfd.tees import settings_for, single_tees
from surrogate.io.files import StrPath, write_atomic
from surrogate.junction import DesignPoint


def run_case(
    point: DesignPoint,
    settings: CfdSettings | None = None,
    folder: StrPath | None = None,
    tees: StrPath | None = None,
) -> CaseResult:
    """Mesh, solve and measure one design point.

    A finished case is not run again, and an interrupted one resumes.

    Parameters
    ----------
    point : DesignPoint
        The junction and its flows.
    settings : CfdSettings, optional
        How to solve it; the defaults if not given.
    folder : path, optional
        Where to keep the case. Without it, the case runs in a temporary folder.
    tees : path, optional
        Where the two-T method keeps its single tees. Cases that name the same folder share them.
        By default it is ``tees`` in the case's own folder.

    Returns
    -------
    CaseResult
        Theta and its provenance. A solve that fails twice gives the status ``failed``.

    Raises
    ------
    TeemixError
        If the run is interrupted or a tool is missing.
    """
    if folder is None:
        with tempfile.TemporaryDirectory(prefix="teemix-") as scratch:
            return run_case(point, settings, scratch, tees)
    folder = Path(folder)
    settings = as_begun(folder, settings or CfdSettings())
    point = with_body(point, settings.body_d)
    check_point(point, settings)
    return _run(point, settings_for(point, settings), folder, Path(tees or folder / "tees"))


def _run(
    point: DesignPoint, settings: CfdSettings, folder: Path, tees: Path, payer: str = ""
) -> CaseResult:
    """Run a case, or a single tee for the case whose key is `payer`."""
    with locked(folder) as lock:
        if (folder / RESULT_FILE).exists():
            result = CaseResult.load(folder / RESULT_FILE)
            if result.key == case_key(point, settings):
                _pack_if_asked(folder, result, settings)  # a killed run may not have come to it
                return result
        if settings.method == "two-t":
            claim(folder, point, settings, tees)
            whole, key = settings.as_whole(), case_key(point, settings)
            for tee in single_tees(point):
                _run(tee, whole, tees / case_key(tee, whole), tees, payer=key)
            return measure_case(folder)
        launcher = Launcher(find_openfoam(settings.setup), settings.mpi_launcher, lock)
        claim(folder, point, settings)
        if payer:
            write_atomic(folder / PAYER_FILE, payer)
        _solve(folder, point, settings, launcher)
        if escalates(settings) and measure(folder, point, settings).status == "unsettled":
            _solve(folder, point, settings.as_transient(), launcher)
        result = measure_case(folder)
        if settings.prune and result.usable:
            for solve in started_solves(folder, point, settings):
                solve.prune()
        _pack_if_asked(folder, result, settings)
        return result


def _pack_if_asked(folder: Path, result: CaseResult, settings: CfdSettings) -> None:
    if settings.pack and result.usable:
        pack(folder, [solve.folder for solve in started_solves(folder, result.point, settings)])


def _solve(folder: Path, point: DesignPoint, settings: CfdSettings, launcher: Launcher) -> None:
    for model in flow_models(point, settings):
        attempts = (Solve(folder, point, model, settings, safe) for safe in (False, True))
        if all(solve.finish(launcher).status == "failed" for solve in attempts):
            return
