"""The options of the theta* model: the `model:` block of a study's config."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class ModelSettings(BaseModel):
    """How theta* is fitted to the samples."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    kriging: Literal["warped", "stationary", "paper"] = Field(
        default="warped",
        description="warped: size and roughness vary over the range; stationary: they do not; "
        "paper: the fixed setting of Gilbert et al. (2017).",
    )
    correlation: Literal["matern52", "matern32"] = Field(
        default="matern52", description="matern32 is the rougher. The paper's setting has its own."
    )
    noise_floor: float = Field(
        default=0.001,
        ge=1e-5,
        le=0.5,
        description="A standard error that every sample has beside its theta_se; 0.01 is a point.",
    )
    pooling: Literal["warn", "allow", "refuse"] = Field(
        default="warn",
        description="What to do if one layout's samples are of several methods or sources.",
    )
