"""Solves the tracer again on a finished RANS flow, with other turbulent Schmidt numbers."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from surrogate.cfd.flow import RANS_SOLVES
from surrogate.cfd.measuring import deciding_solves
from surrogate.cfd.monitors import read_history
from surrogate.cfd.openfoam import find_openfoam
from surrogate.cfd.packing import readable
from surrogate.cfd.process import Launcher, SolveError
from surrogate.errors import InputError, TeemixError

_CORRECTORS = 25  # the flow stands still, so these alone must converge the tracer


def theta_by_schmidt(folder: Path, schmidts: Sequence[float], setup: str = "") -> list[float]:
    """The theta that the finished steady case in `folder` would have had with each number."""
    launcher = Launcher(find_openfoam(setup))
    thetas = [0.0] * len(schmidts)
    with readable(folder) as unpacked:
        if not (solves := deciding_solves(unpacked)):
            raise InputError("this needs a whole case; use the steady method", folder)
        for solve, weight in solves.items():
            if solve.model in RANS_SOLVES:
                parts = [_retraced(solve.folder, schmidt, launcher) for schmidt in schmidts]
            else:
                parts = [solve.verdict().theta] * len(schmidts)
            thetas = [theta + weight * part for theta, part in zip(thetas, parts, strict=True)]
    return thetas


def _retraced(case: Path, schmidt: float, launcher: Launcher) -> float:
    with tempfile.TemporaryDirectory(prefix="teemix-") as scratch:
        copy = Path(scratch) / "case"
        shutil.copytree(case, copy, ignore=shutil.ignore_patterns("postProcessing", "log.*"))
        parameters = copy / "system/parameters"
        text = parameters.read_text()
        changes = {"inverseTurbulentSchmidt": 1 / schmidt, "tracerCorrectors": _CORRECTORS}
        for name, value in changes.items():
            text = re.sub(rf"(?m)^{name}\s.*$", f"{name} {value:.12g};", text)
        parameters.write_text(text)
        try:
            launcher.run(copy, "simpleFoam", "-postProcess", "-latestTime")
        except SolveError as error:
            raise TeemixError(f"{case}: cannot solve the tracer again: {error}") from error
        history = read_history(copy)
        return float(history.out1[-1] / (history.out1[-1] + history.out2[-1]))
