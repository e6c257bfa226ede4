"""Runs a design point's solves, each with one retry, and combines them into its result."""

import contextlib
import fcntl
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from surrogate.cfd.flow import flow_models
from surrogate.cfd.keys import STOP_RULES, case_inputs, case_key
from surrogate.cfd.monitors import read_history
from surrogate.cfd.openfoam import find_openfoam
from surrogate.cfd.process import Launcher
from surrogate.cfd.result import CaseResult
from surrogate.cfd.settings import CfdSettings
from surrogate.cfd.solve import Progress, Solve
from surrogate.errors import InputError, TeemixWarning
from surrogate.files import StrPath, read_json, write_json
from surrogate.junction import CFD_RANGE, DesignPoint

_CASE, _RESULT = "case.json", "result.json"
_LENGTH_LIMITS = (2.1, 200.0)  # the tees' collars take 2 diameters


def run_case(
    point: DesignPoint, settings: CfdSettings | None = None, folder: StrPath | None = None
) -> CaseResult:
    """Mesh, solve and measure `point` in `folder`, or in a temporary one.

    A finished case is not run again, and an interrupted one resumes. A solve that fails twice
    gives a result with status `failed`; an interruption or a missing tool raises `TeemixError`.
    """
    settings = settings or CfdSettings()
    check_point(point)
    if folder is None:
        with tempfile.TemporaryDirectory(prefix="teemix-") as scratch:
            return run_case(point, settings, scratch)
    folder = Path(folder)
    with _locked(folder) as lock:
        if (folder / _RESULT).exists():
            result = CaseResult.load(folder / _RESULT)
            if result.key == case_key(point, settings):
                return result
        launcher = Launcher(find_openfoam(settings.setup), settings.mpi_launcher, lock)
        _claim(folder, point, settings)
        _solve(folder, point, settings, launcher)
        result = _measure(folder, point, settings)
        if result.status == "unsettled" and _escalates(settings):
            _solve(folder, point, settings.as_transient(), launcher)
        result = measure_case(folder)
        if settings.prune and result.usable:
            for solve in _started(folder, point, settings):
                solve.prune()
        return result


def measure_case(folder: StrPath) -> CaseResult:
    """Measure the case in `folder` from its monitors, as after a rerun by hand, and store that."""
    folder = Path(folder)
    point, settings, stored = _opened(folder)
    result = _measure(folder, point, settings)
    solves = _started(folder, point, settings)
    if result.status == "unsettled" and _escalates(settings):
        resolved = _measure(folder, point, settings.as_transient())
        failure = f"{result.message}; the transient method failed: {resolved.message}"
        result = resolved if resolved.usable else replace(result, message=failure)
    spent = sum((solve.progress() or Progress()).core_seconds for solve in solves)
    result = replace(result, key=stored["key"], settings=stored["inputs"])
    result = replace(result, core_seconds=round(spent, 1))
    result.save(folder / _RESULT)
    return result


def deciding_solves(folder: StrPath) -> dict[Solve, float]:
    """The solves behind the stored result in `folder`, with their weights."""
    point, settings, _ = _opened(Path(folder))
    if CaseResult.load(Path(folder) / _RESULT).method == "transient":
        settings = settings.as_transient()
    return _deciding(Path(folder), point, settings)


def check_point(point: DesignPoint) -> None:
    """Refuse a point that cannot be meshed, and warn of one outside the tested range."""
    if not (0 < point.r_in_pct < 100 and 0 < point.r_out_pct < 100):
        raise InputError(f"{point}: a case needs flow in every leg; keep the shares off 0 and 100")
    low, high = _LENGTH_LIMITS
    if not low <= point.length_d <= high:
        raise InputError(f"{point}: length_d must be between {low:g} and {high:g} to be meshed")
    for axis, (low, high) in CFD_RANGE.items():
        if not low <= getattr(point, axis) <= high:
            message = f"{point}: {axis} is outside the tested range, {low:g} to {high:g}"
            warnings.warn(message, TeemixWarning, stacklevel=3)


def _escalates(settings: CfdSettings) -> bool:
    return settings.method == "steady" and settings.unsettled == "transient"


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[int]:
    """Wait for any other process, such as the solver of a killed run, to leave the folder."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stream = (folder / ".case-lock").open("a")
    except OSError as error:
        raise InputError(f"cannot use this folder for a case: {error.strerror}", folder) from error
    with stream:
        with contextlib.suppress(OSError):  # some cluster file systems have no locks
            fcntl.flock(stream, fcntl.LOCK_EX)
        yield stream.fileno()


def _opened(folder: Path) -> tuple[DesignPoint, CfdSettings, dict[str, Any]]:
    if not (folder / _CASE).exists():
        raise InputError(f"not a teemix case: it has no {_CASE}", folder)
    stored = read_json(folder / _CASE, "case", 1, max_mb=1)
    try:
        return DesignPoint(**stored["point"]), CfdSettings(**stored["settings"]), stored
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"the file is damaged: {error}", folder / _CASE) from error


def _claim(folder: Path, point: DesignPoint, settings: CfdSettings) -> None:
    """Record what the folder is for. A case that is there goes on only if it is the same one."""
    inputs = case_inputs(point, settings)
    if (folder / _CASE).exists():
        other, earlier, stored = _opened(folder)
        names = {*inputs, *stored["inputs"]} - {*STOP_RULES, "if_unsettled"}
        changed = sorted(name for name in names if inputs.get(name) != stored["inputs"].get(name))
        if other != point or changed:
            cause = f"another case ({other})" if other != point else f"another {changed[0]}"
            raise InputError(f"this folder holds {cause}; choose a new folder", folder)
        if earlier.prune and (folder / _RESULT).exists():
            raise InputError("this case was pruned and cannot go on; choose a new folder", folder)
    elif taken := [s.folder.name for s in _all(folder, point, settings) if s.folder.exists()]:
        raise InputError(f"{taken[0]!r} here is not teemix's; choose a new folder", folder)
    content = {
        "key": case_key(point, settings),
        "point": asdict(point),
        "inputs": inputs,
        "settings": settings.model_dump(mode="json", exclude={"setup", "templates"}),
    }
    write_json(folder / _CASE, "case", 1, content)
    if _escalates(settings):
        _adopt_steady(folder, point, settings)


def _adopt_steady(folder: Path, point: DesignPoint, settings: CfdSettings) -> None:
    """Take over the finished steady solves of a study that has only now asked for escalation."""
    steady = settings.model_copy(update={"unsettled": "keep"})
    sibling = folder.parent / case_key(point, steady)
    if not (sibling / _RESULT).exists():
        return
    for solve in _started(sibling, point, steady):
        target = folder / solve.folder.name
        if not target.exists():
            shutil.copytree(solve.folder, folder / ".adopting", dirs_exist_ok=True)
            (folder / ".adopting").rename(target)


def _all(folder: Path, point: DesignPoint, settings: CfdSettings) -> list[Solve]:
    methods = [settings, settings.as_transient()] if _escalates(settings) else [settings]
    return [
        Solve(folder, point, model, method, safe)
        for method in methods
        for model in flow_models(point, method)
        for safe in (False, True)
    ]


def _started(folder: Path, point: DesignPoint, settings: CfdSettings) -> list[Solve]:
    return [solve for solve in _all(folder, point, settings) if solve.folder.exists()]


def _solve(folder: Path, point: DesignPoint, settings: CfdSettings, launcher: Launcher) -> None:
    for model in flow_models(point, settings):
        attempts = (Solve(folder, point, model, settings, safe) for safe in (False, True))
        if all(solve.finish(launcher).status == "failed" for solve in attempts):
            return


def _deciding(folder: Path, point: DesignPoint, settings: CfdSettings) -> dict[Solve, float]:
    solves = {}
    for model, weight in flow_models(point, settings).items():
        first = Solve(folder, point, model, settings)
        retry = replace(first, safe=True)
        retried = retry.folder.exists() and first.verdict().status == "failed"
        solves[retry if retried else first] = weight
    return solves


def _measure(folder: Path, point: DesignPoint, settings: CfdSettings) -> CaseResult:
    solves = _deciding(folder, point, settings)
    verdicts = {solve: solve.verdict() for solve in solves}
    progress = next(iter(solves)).progress() or Progress()
    names = (
        f"{weight:g} {solve.model}" if weight < 1 else solve.model
        for solve, weight in solves.items()
    )
    last_samples = [read_history(solve.folder).time for solve in solves]
    steady = settings.method == "steady"
    residuals = [value for solve in solves if (value := solve.residual()) is not None]
    result = CaseResult(
        point,
        key="",
        status="failed",
        residual=float(f"{max(residuals):.2g}") if residuals else None,
        method=settings.method,
        flow_model=" + ".join(names).replace("les", f"les ({settings.les_model})"),
        mesh=settings.mesh,
        cells=progress.cells,
        steps=sum(int(times.max(initial=0)) if steady else len(times) for times in last_samples),
        attempts=1 + any(solve.safe for solve in solves),
        openfoam=progress.openfoam,
    )
    for solve, verdict in verdicts.items():
        if verdict.status == "failed":
            return replace(result, message=f"{solve.folder.name}: {verdict.message}")

    def blend(name: str) -> float:
        return round(float(sum(w * getattr(verdicts[s], name) for s, w in solves.items())), 6)

    # A swing that its small weight brings within the tolerance does not unsettle the blend.
    swinging = any(verdict.status == "unsettled" for verdict in verdicts.values())
    unsettled = swinging and (not steady or blend("theta_se") > settings.tolerance / 2)
    notes = (f"{s.folder.name}: {v.message}" for s, v in verdicts.items() if v.message)
    return replace(
        result,
        status="unsettled" if unsettled else "ok",
        theta=blend("theta"),
        theta_se=blend("theta_se"),
        balance_error=blend("balance_error"),
        tracer_min=round(min(v.tracer_min for v in verdicts.values()), 6) + 0.0,
        tracer_max=round(max(v.tracer_max for v in verdicts.values()), 6),
        message="; ".join(notes),
    )
