"""Combines the verdicts on a design point's solves into its result."""

from dataclasses import replace
from pathlib import Path

from surrogate.cfd.flow import absent_branch, flow_models
from surrogate.cfd.folder import RESULT_FILE, escalates, read_case, started_solves
from surrogate.cfd.joining import join
from surrogate.cfd.monitors import read_history
from surrogate.cfd.packing import readable
from surrogate.cfd.result import CaseResult
from surrogate.cfd.sections import save_sections
from surrogate.cfd.settings import CfdSettings
from surrogate.cfd.solve import Progress, Solve
from surrogate.io.files import StrPath
from surrogate.junction import DesignPoint


def measure_case(folder: StrPath) -> CaseResult:
    """Measure a case from its monitors, as after a rerun by hand, and store the result.

    Parameters
    ----------
    folder : path
        The case's folder, which has its ``case.json``.

    Returns
    -------
    CaseResult
        What the folder holds now. It also replaces the folder's ``result.json``.
    """
    with readable(Path(folder)) as unpacked:
        result = _measure_all(unpacked)
        if absent_branch(result.point) and result.usable:
            for solve in _deciding(unpacked, *read_case(unpacked)[:2]):
                save_sections(solve.folder, Path(folder, f"{solve.model}.csv"))
    result.save(Path(folder, RESULT_FILE))
    return result


def _measure_all(folder: Path) -> CaseResult:
    point, settings, stored = read_case(folder)
    if settings.method == "two-t":
        result = join(point, settings, folder / stored["tees"])
        return replace(result, key=stored["key"], settings=stored["inputs"] | result.settings)
    result = measure(folder, point, settings)
    solves = started_solves(folder, point, settings)
    if result.status == "unsettled" and escalates(settings):
        resolved = measure(folder, point, settings.as_transient())
        failure = f"{result.message}; the transient method failed: {resolved.message}"
        result = resolved if resolved.usable else replace(result, message=failure)
    spent = sum((solve.progress() or Progress()).core_seconds for solve in solves)
    inputs = {"revision": 1, **stored["inputs"]}
    if "fitting" in stored:
        inputs["fitting"] = stored["fitting"]
    return replace(result, key=stored["key"], settings=inputs, core_seconds=round(spent, 1))


def deciding_solves(folder: StrPath) -> dict[Solve, float]:
    """The solves behind the stored result in `folder`, with their weights; none for two Ts."""
    point, settings, _ = read_case(Path(folder))
    if settings.method == "two-t":
        return {}
    if CaseResult.load(Path(folder) / RESULT_FILE).method == "transient":
        settings = settings.as_transient()
    return _deciding(Path(folder), point, settings)


def _deciding(folder: Path, point: DesignPoint, settings: CfdSettings) -> dict[Solve, float]:
    solves = {}
    for model, weight in flow_models(point, settings).items():
        first = Solve(folder, point, model, settings)
        retry = replace(first, safe=True)
        retried = retry.folder.exists() and first.verdict().status == "failed"
        solves[retry if retried else first] = weight
    return solves


def measure(folder: Path, point: DesignPoint, settings: CfdSettings) -> CaseResult:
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
    subgrid = "no subgrid model" if settings.mesh == "resolved" else settings.les_model
    result = CaseResult(
        point,
        key="",
        status="failed",
        residual=float(f"{max(residuals):.2g}") if residuals else None,
        method=settings.method,
        flow_model=" + ".join(names).replace("les", f"les ({subgrid})"),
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
