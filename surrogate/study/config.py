"""What a study's `config.yaml` may hold. `docs/configuration.md` explains each key."""

from pydantic import BaseModel, ConfigDict, Field

from surrogate.cfd import CfdSettings
from surrogate.law import ModelSettings
from surrogate.planning import MAX_POINTS, DesignSettings, Space

#: The `cfd` settings that leave a case's answer as it is.
NEUTRAL_CFD_KEYS = {"ranks", "prune", "setup", "mpi_launcher"}


class _Block(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class LoopSettings(_Block):
    """How many cases run, and when the rounds stop. Every count is for one layout."""

    initial: int = Field(default=8, ge=0, le=MAX_POINTS)
    batch: int = Field(default=4, ge=1, le=MAX_POINTS)
    budget: int = Field(default=16, ge=0, le=MAX_POINTS)
    target_error_points: float | None = Field(default=None, gt=0, le=100)
    seed: int = Field(default=0, ge=0)
    max_failed_pct: float = Field(default=50, ge=0, le=100)


class HoldoutSettings(_Block):
    """The test set: cases that are run, and kept out of the fit and the design."""

    cases: int = Field(default=0, ge=0, le=MAX_POINTS)
    seed: int = Field(default=1, ge=0)


class StudyConfig(_Block):
    """A whole `config.yaml`."""

    title: str = ""
    space: Space
    loop: LoopSettings = LoopSettings()
    holdout: HoldoutSettings = HoldoutSettings()
    cfd: CfdSettings = CfdSettings()
    design: DesignSettings = DesignSettings()
    model: ModelSettings = ModelSettings()
