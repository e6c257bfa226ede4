"""Proves an OpenFOAM installation on a tiny case."""

from surrogate.cfd.openfoam import INSTALL_ADVICE
from surrogate.cfd.result import CaseResult
from surrogate.cfd.run import run_case
from surrogate.cfd.settings import CfdSettings
from surrogate.errors import ToolError
from surrogate.junction import DesignPoint


def check_openfoam(settings: CfdSettings | None = None) -> CaseResult:
    """Run a case of a few seconds. Raises `ToolError` with the cause and the cure if it fails."""
    tiny = (settings or CfdSettings()).model_copy(update={"mesh": "coarse", "method": "steady"})
    result = run_case(DesignPoint("opposite", 2.5, 10_000, 70, 50), tiny)
    if not result.usable:
        raise ToolError(
            f"OpenFOAM {result.openfoam} starts but cannot run a case that is known to work: "
            f"{result.message}\n{INSTALL_ADVICE}"
        )
    return result
