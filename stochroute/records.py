"""The data of what the commands return, as it is stored in JSON. docs/files.md explains every field.

`reports/` shows these records, and `results.py` joins the two into the public classes.
"""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field

from stochroute.instances.files import FORMAT
from stochroute.instances.schema import Schema
from stochroute.solution import Sense, Status


class Estimate(Schema):
    """A mean of independent observations, with its standard error and its two-sided interval."""

    mean: float
    stderr: float
    lower: float
    upper: float
    observations: int


class Saving(Estimate):
    """A mean difference between two ways to plan. `baseline` is the value of the less informed way."""

    baseline: float


class OutOfSample(Estimate):
    """A plan's value on `scenarios` that played no part in making it. With none, the value is exact.

    `history_error` is the part of `stderr` that a short history of orders causes, and that more scenarios cannot lower.
    `saving` is over the instance's `current` plan, which the plan may itself be.
    """

    scenarios: int
    history_error: float = 0.0
    parts: dict[str, Estimate] = {}
    saving: Saving | None = None
    is_current: bool = False


class RecourseFailures(Schema):
    """The shares of so many `scenarios` that are infeasible or unbounded under a plan, which therefore has no value.

    With no scenarios, they are exact probabilities.
    """

    scenarios: int
    infeasible: float
    unbounded: float


class Gap(Schema):
    """How far a plan is from the best one, in the objective's units.

    With the stated confidence the gap is at most `upper`, provided that it is `certified`: built from proven
    bounds. Otherwise it rests on a heuristic's values, and bounds nothing. `allowance` is the part of `upper` that
    stands for costly events which the samples may have missed.
    """

    estimate: float
    upper: float
    confidence: float
    estimator: Literal["paired", "independent"]
    certified: bool
    allowance: float = 0.0


class Stage(Schema):
    """One round of sequential sampling."""

    sample_size: int
    gap: Gap


class Replication(Schema):
    """One sample problem. `chosen_plan_value` is the value of the study's plan on the same scenarios.

    `error` says how a method of the user's failed.
    """

    objective: float | None
    bound: float | None
    status: Status
    sample_size: int
    chosen_plan_value: float | None = None
    seconds: float
    error: str | None = None


class Record(Schema):
    """What every stored result has: enough to run it again."""

    format: int = FORMAT
    kind: str
    problem: str
    sense: Sense
    instance: str
    instance_hash: str | None
    seconds: float
    seed: int
    options: dict[str, Any]
    versions: dict[str, str]
    notes: list[str] = []
    assumed: list[str] = []
    """What the import of the instance assumed."""
    units: dict[str, str] = {}
    """Of the `objective`, its parts and the `load`, by name, where an import has fixed them."""

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON file."""
        return self.model_dump(mode="json", fallback=lambda value: value.tolist())


class Result(Record):
    """The outcome of `solve`. `objective` is the plan's value on the scenarios that it was made for."""

    kind: str = "result"
    method: str
    status: Status
    objective: float | None = None
    stderr: float | None = None
    out_of_sample: OutOfSample | None = None
    """What to expect of the plan, if `solve` sampled those scenarios."""
    recourse_failures: RecourseFailures | None = None
    """In place of a value out of sample."""
    bound: float | None = None
    bound_for: str | None = None
    plan: Any = None
    plan_text: str = ""
    plan_table: list[dict[str, Any]] | None = None
    van_sheets: list[dict[str, Any]] | None = Field(default=None, repr=False)
    details: dict[str, Any] | None = None
    picture: dict[str, Any] | None = None
    parts: dict[str, Estimate] = {}


class Study(Result):
    """The outcome of `run_saa`. `objective` is the plan's value on out-of-sample scenarios."""

    kind: str = "study"
    interval: tuple[float, float] | None = None
    eval_size: int = 0
    sample_size: int = 0
    bound_estimate: Estimate | None = None
    gap: Gap | None = None
    vss: Saving | None = None
    evpi: Saving | None = None
    stop_reason: str
    replications: list[Replication]
    candidates: list[Replication] = []
    stages: list[Stage] = []


class WeekOutcome(Schema):
    """A schedule in one actual week. `moved` counts the orders whose zone has no window on their actual day."""

    cost: float
    unserved: int
    moved: int


class ReplayedWeek(Schema):
    """`is_whole` is false if the table of orders begins or ends within the week."""

    monday: str
    orders: int
    is_whole: bool
    plan: WeekOutcome
    current: WeekOutcome | None = None


class Backtest(Schema):
    """A schedule on the actual weeks of a table. `saving` is over the instance's `current` one, from two weeks on."""

    weeks: list[ReplayedWeek]
    saving: Saving | None = None
    new_zones: dict[str, int] = {}
    """With their numbers of orders, which are left out."""
    vanished_zones: list[str] = []

    @property
    def counted_weeks(self) -> list[ReplayedWeek]:
        """Those that the means are over: the whole ones, unless there are none."""
        return [week for week in self.weeks if week.is_whole] or self.weeks


class Evaluation(Record):
    """The outcome of `evaluate`. A plan that breaks a rule is not evaluated."""

    kind: str = "evaluation"
    status: Status
    feasible: bool
    violations: list[str]
    objective: float | None = None
    stderr: float | None = None
    interval: tuple[float, float] | None = None
    eval_size: int = 0
    bound: None = None
    plan: Any
    plan_text: str = ""
    plan_table: list[dict[str, Any]] | None = None
    van_sheets: list[dict[str, Any]] | None = Field(default=None, repr=False)
    details: dict[str, Any] | None = None
    picture: dict[str, Any] | None = None
    parts: dict[str, Estimate] = {}
    values: list[float] | None = Field(default=None, repr=False)
    """The objective in each scenario, or in the first 100,000. None where the value was found without scenarios."""
    weights: list[float] | None = Field(default=None, repr=False)
    """Their probabilities, unless those are equal."""
    backtest: Backtest | None = None
    recourse_failures: RecourseFailures | None = None


class Entry(Schema):
    """A method, or a given plan, in a comparison. `gap` is its distance from the best proven bound."""

    method: str
    status: Status
    objective: float | None
    bound: float | None
    gap: float | None = None
    seconds: float
    plan: Any
    violations: list[str] = []


class Winner(Schema):
    """The best plan of a comparison, with the fields by which a result shows its plan."""

    method: str
    plan: Any
    plan_text: str
    plan_table: list[dict[str, Any]]
    van_sheets: list[dict[str, Any]] | None = None
    details: dict[str, Any] | None = None
    picture: dict[str, Any]


class Comparison(Record):
    """The outcome of `compare`: every entry is valued on the same scenarios."""

    kind: str = "comparison"
    status: Status
    bound: float | None
    bound_for: str | None = None
    entries: list[Entry]
    saving: Saving | None = None
    """Of the best entry over the instance's `current` plan, on out-of-sample scenarios."""
    winner: Winner | None = Field(default=None, repr=False)


class Score(Schema):
    """One method on one instance, as means over the seeds. With no `instance`, as means over the instances.

    Gaps are percentages of the objective. `gap_limit` is a study's upper limit, where it is certified. `difference` is
    the percentage by which the method is worse than the first, on the same samples, between `lower` and `upper`.
    """

    instance: str | None
    method: str
    runs: int
    plans: int
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    gap_limit: float | None = None
    seconds: float
    difference: float | None = None
    lower: float | None = None
    upper: float | None = None


class Experiment(Record):
    """Comparisons or studies, on several instances and seeds."""

    kind: str = "experiment"
    status: Status
    seeds: list[int]
    scores: list[Score]
    profile: dict[str, list[float | None]]
    """By method, for each instance and seed: the percentage by which it is worse than the best. None without a plan."""
    runs: Sequence[Comparison | Study] = Field(repr=False)


class Timing(Schema):
    """Of one kind of procedure, in seconds. A response is the decision, and any wait while it was `blocked`."""

    count: int
    blocked: int
    mean_decision: float
    max_decision: float
    mean_response: float
    max_response: float


class Simulation(Record):
    """The outcome of `simulate`. `plan` is the schedule after the last booking."""

    kind: str = "simulation"
    method: str
    status: Status
    accepted: int
    leaving: int
    rejected: int
    offers: Timing
    acceptances: Timing
    improvements: dict[str, int]
    plan: Any
    plan_table: list[dict[str, Any]]
    van_sheets: list[dict[str, Any]] | None = Field(default=None, repr=False)
    picture: dict[str, Any]
