"""What a case came to, and its file format."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

from surrogate import __version__
from surrogate.cfd.settings import with_body
from surrogate.errors import InputError
from surrogate.io.files import StrPath, read_json, write_json
from surrogate.junction import DIAMETERS, FURTHER_AXES, DesignPoint

Status = Literal["ok", "unsettled", "failed"]

_KIND, _VERSION = "case-result", 2  # version 1 has no revision and no diameters: they are 1

# The settings that change the geometry or the physics, and so travel with a sample.
_SET_UP = (
    "turbulent_schmidt",
    "les_model",
    "inlet_length_d",
    "outlet_length_d",
    "templates",
)


@dataclass(frozen=True)
class CaseResult:
    """One case's theta, with all that is needed to judge it.

    Attributes
    ----------
    point : DesignPoint
        The junction and its flows.
    key : str
        The case's name, from `case_key`.
    status : {"ok", "unsettled", "failed"}
        An unsettled case's theta kept moving, by `theta_se`. A failed case has no theta.
    theta, theta_se : float or None
        The share of the branch inlet's solute that leaves by the straight outlet, from 0 to 1, and
        its standard error.
    balance_error : float or None
        The tracer's outflow over its inflow, less one.
    tracer_min, tracer_max : float or None
        The extremes of the tracer's concentration, which enters as 0 and 1.
    residual : float or None
        The last momentum residual of a steady solve.
    method, flow_model, mesh : str
        The method (steady, two-t or transient), the model of the flow, and the mesh level.
    cells, steps, attempts : int
        The numbers of cells, of iterations or time steps, and of tries.
    openfoam, teemix : str
        The releases that solved the case.
    core_seconds : float
        The cost, in seconds of one core.
    message : str
        Why the case failed, in the solver's own words, or why it is unsettled.
    settings : dict
        The settings that bear on the answer. A two-T case names its single tees in `tees`, and
        its status, errors and counts are those of its long T.
    """

    point: DesignPoint
    key: str
    status: Status
    theta: float | None = None
    theta_se: float | None = None
    balance_error: float | None = None
    tracer_min: float | None = None
    tracer_max: float | None = None
    residual: float | None = None
    method: str = "steady"
    flow_model: str = ""
    mesh: str = ""
    cells: int = 0
    steps: int = 0
    attempts: int = 1
    openfoam: str = ""
    teemix: str = __version__
    core_seconds: float = 0.0
    message: str = ""
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def usable(self) -> bool:
        """Whether the case may enter a fit."""
        return self.status != "failed"

    @property
    def theta_star(self) -> float | None:
        """The case's theta less its value under perfect mixing."""
        return None if self.theta is None else round(self.theta - self.point.r_out_pct / 100, 12)

    def as_row(self) -> dict[str, Any]:
        """Give the result as a row of a sample table.

        Returns
        -------
        dict
            The point, theta, and then the provenance, by the names of their columns.
        """
        rest = asdict(self)
        point = rest.pop("point")
        # Later columns follow the first release's, which keep their places.
        later = {name: point.pop(name) for name in DIAMETERS}
        settings = rest.pop("settings")
        later["revision"] = settings.get("revision", 1)
        later |= {name: point.pop(name) for name in FURTHER_AXES}
        later |= {name: settings.get(name) for name in _SET_UP}
        later |= {name: settings[name] for name in ("fitting", "tees") if name in settings}
        thetas = {name: rest.pop(name) for name in ("theta", "theta_se")}
        thetas = {"theta": thetas["theta"], "theta_star": self.theta_star, **thetas}
        return {**point, **thetas, **rest, **later}

    def save(self, path: StrPath) -> None:
        """Write the result atomically.

        Parameters
        ----------
        path : str or Path
            The JSON file to write.
        """
        write_json(path, _KIND, _VERSION, asdict(self))

    @classmethod
    def load(cls, path: StrPath) -> "CaseResult":
        """Read a result that `save` wrote.

        Parameters
        ----------
        path : str or Path
            The JSON file, such as a case's `result.json`.

        Returns
        -------
        CaseResult
            The result. An axis that the file does not name has its default.
        """
        stored = read_json(path, _KIND, _VERSION, max_mb=1)
        values = {f.name: stored[f.name] for f in fields(cls) if f.name in stored}
        try:
            values["settings"] = {"revision": 1, **values.get("settings", {})}
            point = with_body(DesignPoint(**stored["point"]), values["settings"].get("body_d", 1))
            result = cls(**{**values, "point": point})
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"the case result is damaged: {error}", path) from error
        if result.usable and not isinstance(result.theta, int | float):
            raise InputError("the case result is damaged: it has no theta", path)
        return result
