"""The keywords of the public functions, for editors and type checkers.

The option schemas check their values, and document them. A test keeps the two in step. None means "not given".
"""

from os import PathLike
from typing import Literal, TypedDict


class Settings(TypedDict, total=False):
    """Of all problems. Each problem's page says which are its own."""

    recourse: Literal["r0", "r1", "r2", "r3", "r4", "full"] | None
    detours: bool | None
    delay_base: Literal["free-flow", "listed"] | None
    eta: float | None
    cv2: float | None
    vehicles: int | None
    miss_factor: float | None
    overtime_cost: float | None
    overtime_limit: float | None
    cost: Literal["distance", "duration"] | None
    routing_effort: int | None
    variant: Literal["zones", "random"] | None
    show_routes: int | None
    fixed_route: bool | None
    ascending: bool | None
    anticipative: bool | None
    evaluator: Literal["auto", "arrival", "labels", "enumeration", "sampling"] | None
    speed_profile: str | None
    objective: Literal["distance", "duration"] | None
    max_duration: float | None
    rounding: Literal["none", "dimacs", "round"] | None
    move_evaluation: Literal["naive", "tree", "fb", "tree+fb", "all"] | None
    segment_length: int | None
    lexicographic: bool | None
    cvar_weight: float | None
    cvar_level: float | None


class Running(TypedDict, total=False):
    """Seed, time and processors."""

    seed: int | None
    time_limit: float | None
    workers: int | None


class Sampling(TypedDict, total=False):
    """How scenarios are drawn."""

    sampling: Literal["mc", "antithetic", "lhs", "weighted"] | None


class Solving(TypedDict, total=False):
    """How sample problems are solved."""

    solver: str | None
    warm_start: bool | None
    iterations: int | None


class Sample(Settings, Running, Sampling, total=False):
    """Of `sample`, `build_model` and `export`."""

    scenarios: int | None
    deterministic: bool | None


class Compare(Sample, Solving, total=False):
    """Of `compare`."""


class Solve(Compare, total=False):
    """Of `solve`."""

    eval_size: int | None


class Notation(TypedDict, total=False):
    """How a table is read."""

    encoding: str | None
    decimal: Literal["point", "comma"] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None


class Evaluate(Sample, Notation, total=False):
    """Of `evaluate`."""

    in_sample: bool | None
    scheduler: str | None


class Study(Settings, Running, Sampling, Solving, total=False):
    """Of `run_saa`."""

    sample_size: int | None
    replications: int | None
    candidates: int | None
    eval_size: int | None
    selection_size: int | None
    adaptive: bool | None
    estimator: Literal["paired", "independent"] | None
    confidence: float | None
    vss: bool | None
    evpi_size: int | None
    target_gap: str | float | None
    scheduler: str | None


class Family(TypedDict, total=False):
    """Of `generate`, for all problems."""

    customers: int | None
    max_locations: int | None
    horizon: int | None
    capacity: int | None
    vehicles: int | None
    class_: Literal["A", "B", "C", "thesis"] | None
    group: int | None
    window_width: float | None
    window_step: float | None
    hours: float | None
    drivers: int | None
    extra_visits: int | None
    scenarios: int | None
    horizon_factor: float | None
    width_factor: float | None
    overlap: bool | None
    probability: float | None
    unequal: bool | None
    tsplib: str | PathLike[str] | None
    requests: int | None
    depots: int | None
    arrivals: int | None


class Import(Notation, total=False):
    """Of `import_tables`, for all problems."""

    time_unit: Literal["minutes", "hours", "hhmm"] | None
    clock: int | None
    depot: str | None
    speed: float | None
    hours: str | None
    capacity: float | None
    vehicles: int | None
    days: str | None
    window_width: float | None
    window_step: float | None
    visits: int | None
    penalty: float | None
    service: float | None
    postcode_digits: int | None
    zone_prefix: str | int | None
    plain_demand: bool | None
    slot_width: float | None
    slot_step: float | None
    separate_visits: bool | None


class Simulate(Running, total=False):
    """Of `simulate`."""

    interarrival: float | None
    selection_time: float | None
    simultaneous: bool | None
    improvements: int | None
    clock: Literal["measured", "fixed"] | None
    offer_time: float | None
    accept_time: float | None
    improve_time: float | None


class Reproduce(TypedDict, total=False):
    """Of `reproduce`."""

    scale: Literal["smoke", "standard", "paper"] | None
    generated: bool | None
    resume: bool | None
    seed: int | None
    workers: int | None
    scheduler: str | None
