"""How a design point is solved: the `cfd:` block of a study's config."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from surrogate.errors import InputError
from surrogate.junction import DesignPoint

if TYPE_CHECKING:
    from surrogate.cfd.fitting.placing import Fitting

MeshLevel = Literal["coarse", "medium", "fine", "resolved"]

#: The least time after which a transient case has a theta.
SHORTEST_MEAN = 30.0

_FIRST_DEFAULTS = {"inlet_length_d": 3.0, "outlet_length_d": 4.0, "turbulent_schmidt": 0.23}


def are_first_templates(root: Path) -> bool:
    """Whether the templates in `root` are those of revision 1, which `blockMesh` meshes."""
    return (root / "common/system/blockMeshDict").exists() and not (root / "pipe").exists()


class CfdSettings(BaseModel):
    """The numerical inputs of a case, and where and how it runs.

    Lengths are in diameters of the run, and times in diameters travelled.

    Attributes
    ----------
    revision : {1, 2}
        The set-up. 1 has only equal double Ts, and is kept for the studies that began with it.
    method : {"steady", "two-t", "transient"}
        A steady solve; steady solves of the two tees apart, which many cases share; or a
        time-resolved solve whose theta is averaged.
    mesh : {"coarse", "medium", "fine", "resolved"}
        12, 18 or 28 cells across the run; or 30, which are thin enough at the wall for the
        transient method to do without a model of turbulence.
    inlet_length_d, outlet_length_d : float
        The length of the legs, from the tee's centre.
    body_d : float
        The `body_d` of every cross whose design point leaves it at 1.
    fitting : Path, optional
        An STL file of your own fitting's wetted surface, to solve in place of plain pipes.
    fitting_ends : four int, optional
        The numbers of its ends that are In1, In2, Out1 and Out2. See `read_fitting`.
    turbulent_schmidt : float
        The turbulent Schmidt number of a steady turbulent solve.
    tolerance : float
        How still a steady solve's theta must stand.
    max_iterations : int
        When a steady solve gives up.
    unsettled : {"keep", "transient"}
        What becomes of a steady case whose theta keeps swinging.
    les_model : {"WALE", "Smagorinsky"}
        The subgrid model of a turbulent transient solve.
    target_se : float
        The standard error of theta at which a transient solve stops.
    max_time : float
        The time at which it stops in any case.
    templates : Path, optional
        Your own copy of the case templates.
    ranks : int
        MPI ranks for one case.
    prune : bool
        Delete the mesh and the fields of a finished case, unless it failed.
    pack : bool
        Move the solves of a finished case into one zip file, unless it failed.
    setup : str
        A shell line that loads OpenFOAM.
    mpi_launcher : str
        The command that starts the ranks, with ``{ranks}`` for their number.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    revision: Literal[1, 2] = 2
    method: Literal["steady", "two-t", "transient"] = "steady"
    mesh: MeshLevel = "medium"
    inlet_length_d: float = Field(5.0, ge=2, le=50)
    outlet_length_d: float = Field(5.0, ge=2, le=50)
    body_d: float = Field(1.0, ge=1, le=1.4)
    fitting: Path | None = None
    fitting_ends: tuple[int, int, int, int] | None = None

    # The steady method.
    turbulent_schmidt: float = Field(0.27, gt=0, le=10)
    tolerance: float = Field(0.001, gt=0, le=0.1)
    max_iterations: int = Field(1000, ge=1)
    unsettled: Literal["keep", "transient"] = "keep"

    # The transient method.
    les_model: Literal["WALE", "Smagorinsky"] = "WALE"
    target_se: float = Field(0.005, gt=0, le=0.5)
    max_time: float = Field(400.0, ge=SHORTEST_MEAN)

    templates: Path | None = None

    # These leave the answer as it is, so they are no part of a case's key.
    ranks: int = Field(1, ge=1, le=4096)
    prune: bool = False
    pack: bool = False
    setup: str = ""
    mpi_launcher: str = "mpirun -np {ranks}"

    @model_validator(mode="before")
    @classmethod
    def _follow_the_revision(cls, given: Any) -> Any:
        """Revision 1 keeps its own defaults, and templates that were copied from it imply it."""
        if not isinstance(given, dict):
            return given
        templates = given.get("templates")
        if isinstance(templates, str | Path) and are_first_templates(Path(templates)):
            given = {"revision": 1, **given}
        return _FIRST_DEFAULTS | given if given.get("revision") == 1 else given

    @field_validator("mpi_launcher")
    @classmethod
    def _is_a_command(cls, line: str) -> str:
        if not shlex.split(line):
            raise ValueError("it must be a command, such as 'mpirun -np {ranks}'")
        return line

    @field_validator("fitting_ends", mode="before")
    @classmethod
    def _are_four_ends(cls, given: Any) -> Any:
        numbers = given.replace(",", " ").split() if isinstance(given, str) else given
        is_list = isinstance(numbers, list | tuple)
        if given is not None and not (is_list and sorted(map(str, numbers)) == list("1234")):
            raise ValueError("give the numbers 1 to 4 in the order In1, In2, Out1, Out2")
        return numbers

    @model_validator(mode="after")
    def _suits_a_fitting(self) -> Self:
        if self.fitting is None:
            if self.fitting_ends is not None:
                raise ValueError("ends are named, but no fitting is")
        elif self.revision == 1 or self.body_d != 1:
            raise ValueError("a fitting has its own body, and needs revision 2")
        elif "transient" in (self.method, self.unsettled):
            raise ValueError("a fitting is solved by the steady method only")
        return self

    @model_validator(mode="after")
    def _suits_two_ts(self) -> Self:
        if self.method == "two-t":
            if self.revision == 1 or self.fitting is not None:
                raise ValueError("the two-t method needs plain pipes and revision 2")
            if self.unsettled == "transient":
                raise ValueError("the two-t method cannot hand unsettled cases on; keep them")
        return self

    @model_validator(mode="after")
    def _suits_a_resolved_wall(self) -> Self:
        if self.mesh == "resolved" and (self.method != "transient" or self.revision == 1):
            raise ValueError("the resolved mesh needs the transient method and revision 2")
        return self

    def read_fitting(self) -> "Fitting | None":
        """Read the file that `fitting` names.

        Returns
        -------
        Fitting or None
            The fitting with its ends named, or None if the case is of plain pipes.
        """
        if self.fitting is None:
            return None
        from surrogate.cfd.fitting.placing import read_fitting  # which imports this module

        return read_fitting(self.fitting, self.fitting_ends)

    def as_transient(self) -> "CfdSettings":
        """Switch to the transient method.

        Returns
        -------
        CfdSettings
            A copy that differs only in `method`.
        """
        return self.model_copy(update={"method": "transient"})

    def as_whole(self) -> "CfdSettings":
        """Solve each junction in one piece.

        Returns
        -------
        CfdSettings
            A copy with the steady method in place of the two-T method. Any other method stays.
        """
        return self.model_copy(update={"method": "steady"}) if self.method == "two-t" else self


def with_body(point: DesignPoint, body_d: float) -> DesignPoint:
    """The point as it is solved under the setting `body_d`."""
    return replace(point, body_d=body_d) if point.layout == "cross" and point.body_d == 1 else point


def checked_settings(**values: object) -> CfdSettings:
    """Settings from the values that are not None. A wrong one raises `InputError`."""
    try:
        return CfdSettings.model_validate({k: v for k, v in values.items() if v is not None})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        if first["loc"]:
            cause = f"{first['loc'][0]}: {cause}, not {first['input']!r}"
        raise InputError(cause) from error
