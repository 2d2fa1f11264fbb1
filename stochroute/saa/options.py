"""The design of a study."""

from typing import Literal

from pydantic import Field

from stochroute.instances.sampling import Sampling
from stochroute.instances.schema import Schema

Estimator = Literal["paired", "independent"]


class StudyOptions(Schema):
    """Sample sizes and statistics."""

    sample_size: int = Field(default=30, ge=1, description="Scenarios in each sample problem. --adaptive starts at 1.")
    replications: int = Field(
        default=20, ge=2, description="Sample problems behind the bound. With --adaptive, the most to solve: 500."
    )
    eval_size: int = Field(default=10_000, ge=4, description="Fresh scenarios that price the chosen plan.")
    selection_size: int | None = Field(
        default=None,
        ge=4,
        description="Scenarios on which the candidates compete; by default as many as --eval-size.",
    )
    adaptive: bool = Field(default=False, description="Grow the sample size until the gap is within 5%.")
    estimator: Estimator = Field(
        default="paired",
        description="paired solves as many problems again, for a narrower interval. --adaptive takes independent.",
    )
    sampling: Sampling = Field(default="mc", description="Independent, antithetic or Latin hypercube scenarios.")
    confidence: float = Field(default=0.95, ge=0.5, lt=1, description="Of every interval.")
    vss: bool = Field(default=True, description="Estimate the saving over planning with means.")
    evpi_size: int = Field(
        default=20,
        ge=0,
        description="Single scenarios solved to estimate the value of perfect information; 0 for none.",
    )


ADAPTIVE_DEFAULTS = {"sample_size": 1, "replications": 500, "estimator": "independent"}
