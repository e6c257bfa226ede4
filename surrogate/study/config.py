"""What a study's `config.yaml` may hold. `docs/configuration.md` explains each key."""

from pathlib import Path, PurePath
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

from surrogate.cfd import CfdSettings
from surrogate.junction import Layout
from surrogate.law import ModelSettings
from surrogate.planning import MAX_POINTS, DesignSettings, Space

#: The `cfd` settings that leave a case's answer as it is.
NEUTRAL_CFD_KEYS = {"ranks", "prune", "pack", "setup", "mpi_launcher"}

_Count = Annotated[int, Field(ge=0, le=MAX_POINTS)]
_Batch = Annotated[int, Field(ge=1, le=MAX_POINTS)]

#: One number for every layout, or a number by layout.
Counts = _Count | dict[Layout, _Count]
Batches = _Batch | dict[Layout, _Batch]


class _Block(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def count(self, name: str, layout: str) -> int:
        """The count `name` of one layout. A layout that is not listed takes the default."""
        given = getattr(self, name)
        default = type(self).model_fields[name].default
        return given.get(layout, default) if isinstance(given, dict) else given


class LoopSettings(_Block):
    """How many cases run, and when the rounds stop. Every count is for one layout."""

    initial: Counts = 8
    batch: Batches = 4
    budget: Counts = 16
    companions: int = Field(default=4, ge=0, le=100)
    target_error_points: float | None = Field(default=None, gt=0, le=100)
    seed: int = Field(default=0, ge=0)
    max_failed_pct: float = Field(default=50, ge=0, le=100)


class TransientSettings(_Block):
    """A second budget, of transient cases that correct the steady ones."""

    budget: Counts = 0
    batch: Batches = 4
    slow_only: bool = False


class FocusSettings(_Block):
    """A table of the states of real junctions, and the share of the cases that goes to them."""

    table: Path | None = None
    share_pct: float = Field(default=70, ge=0, le=100)


class HoldoutSettings(_Block):
    """The test sets: cases that are run, and kept out of the fit and the design."""

    cases: Counts = 0
    focus_cases: Counts = 0
    seed: int = Field(default=1, ge=0)


class CaseSettings(_Block):
    """The user's verdicts on finished cases, by key."""

    leave_out: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()

    @field_validator("leave_out", "keep", mode="before")
    @classmethod
    def _read_keys(cls, given: Any) -> Any:
        """A case may be named by its folder or its outcome's file."""
        names = given.replace(",", " ").split() if isinstance(given, str) else given
        if not isinstance(names, list | tuple):
            return given
        return [PurePath(str(name)).name.removesuffix(".json") for name in names]


class StudyConfig(_Block):
    """A whole `config.yaml`."""

    title: str = ""
    space: Space
    loop: LoopSettings = LoopSettings()
    focus: FocusSettings = FocusSettings()
    transient: TransientSettings = TransientSettings()
    holdout: HoldoutSettings = HoldoutSettings()
    cases: CaseSettings = CaseSettings()
    cfd: CfdSettings = CfdSettings()
    design: DesignSettings = DesignSettings()
    model: ModelSettings = ModelSettings()
