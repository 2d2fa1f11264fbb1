"""What every call has in common: checked options, a clock, and the record of how it was made."""

import pickle
import platform
import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import Field

from stochroute.api.files import fingerprint, problem_of
from stochroute.budget import Budget, abandonable, interrupt
from stochroute.errors import InputError, suggestion
from stochroute.instances.limits import EVALUATED_SCENARIOS
from stochroute.instances.sampling import Draw, Sampling
from stochroute.instances.schema import Schema, check_options, flag, without_none
from stochroute.instances.twostage.model import TwoStageModel
from stochroute.jit import seconds_compiling
from stochroute.problems.base import Custom, MethodOptions, Problem
from stochroute.problems.custom import customised
from stochroute.problems.custom.own_method import OWN
from stochroute.problems.functions import OwnFunction
from stochroute.problems.sample import Sample
from stochroute.records import Estimate
from stochroute.saa.estimators import estimate
from stochroute.saa.workers import Workers
from stochroute.solution import Sense, Status
from stochroute.streams import stream

command_started: ContextVar[float | None] = ContextVar("command_started", default=None)
"""Set by the command line, so that a time limit also covers starting Python and reading the file."""

Method = str | Callable[[Sample[Any, Any], Budget], Any]
Extension = Callable[[Any], object]
Sampler = Callable[[np.random.Generator], Mapping[str, Any]]

_OVERRUN = 0.3  # seconds past a time limit that are not worth a refusal
_HURRIED_SECONDS = 0.1
_HURRIED_SHARE = 0.25
_IMPORTED_UNITS = {"distance": "km", "duration": "minutes"}


class RunOptions(Schema):
    """Seed, time and processors."""

    seed: int = Field(default=0, ge=0, lt=2**63, description="Fixes every random choice.")
    time_limit: float | None = Field(
        default=None, gt=0, description="Seconds for the whole command. Without it, budgets are iteration counts."
    )
    workers: int = Field(
        default=1, ge=1, le=1024, description="Processors to use. By default all, but one for evaluate."
    )


class ScenarioOptions(Schema):
    """Which scenarios: by default the file's own, or else a sample."""

    scenarios: int | None = Field(default=None, ge=1, le=EVALUATED_SCENARIOS, description="Sample this many scenarios.")
    deterministic: bool = Field(default=False, description="Use mean values.")
    sampling: Sampling = Field(
        default="mc", description="Independent, antithetic or Latin hypercube scenarios, or for smtwap weighted ones."
    )


class Run:
    """One call. It deals the keywords out to the option groups that the call accepts."""

    def __init__(self, keywords: Mapping[str, Any], *schemas: type[Schema]) -> None:
        self.started = command_started.get() or time.time()
        self._compiling = 0.0
        self._fingerprint = ""
        known = [name for schema in schemas for name in schema.model_fields]
        given = without_none(keywords)
        for name in given:
            if name not in known:
                hint = suggestion(flag(name), map(flag, known))
                raise InputError(f"{flag(name)}: does not apply to this problem or command {hint}")
        self._groups = {
            schema: check_options(schema, {name: given.get(name) for name in schema.model_fields}) for schema in schemas
        }
        self.options = {name: value for group in self._groups.values() for name, value in group.model_dump().items()}
        self.notes: list[str] = []
        self._custom = Custom()

    def bring(self, extend: Extension | None, sampler: Sampler | None) -> "Run":
        """Give every problem of this call the user's extension and distribution. Only their names are recorded."""
        given = without_none({"extend": extend, "sampler": sampler})
        functions = {name: OwnFunction(function, flag(name)) for name, function in given.items()}
        self._custom = Custom(**functions, on_means=self[ScenarioOptions].deterministic)
        self.options |= {name: function.name for name, function in functions.items()}
        return self

    def override(self, schema: type[Schema], values: dict[str, Any]) -> None:
        self._groups[schema] = self[schema].model_copy(update=values)
        self.options |= values

    def __getitem__(self, schema: type[Schema]) -> Any:
        return self._groups[schema] if schema in self._groups else schema()

    def problem(self, instance: Any, method: Method | None = None, option: str = "--method") -> Problem:
        adapter = problem_of(instance)
        options = self[MethodOptions]
        custom = self._custom
        for name in () if adapter.takes_functions else custom.functions:
            raise InputError(f"{flag(name)}: does not apply here; put it into the functions of a TwoStageModel")
        if custom.extend and "mip" not in adapter.methods:
            raise InputError(f"--extend: {adapter.name} has no model to extend")
        if adapter.is_certain:
            custom = replace(custom, on_means=True)
        if method is not None and not isinstance(method, str):
            custom = replace(custom, method=OwnFunction(method, option))
            method = OWN
        settings = self._settings(adapter, instance)
        has_risk = bool(getattr(settings, "risk", None))
        if has_risk and custom.extend:
            raise InputError("--cvar-weight and --extend exclude each other")
        default = adapter.risk_methods[0] if has_risk else adapter.default_method
        asked = options.method if "method" in options.model_fields_set else default
        solver = options.solver if "solver" in options.model_fields_set else adapter.default_solver(instance)
        options = options.model_copy(update={"method": method or asked, "solver": solver})
        if "solver" in self.options:
            self.options["solver"] = solver
        if options.method not in adapter.methods and not custom.method:
            hint = suggestion(options.method, adapter.methods)
            raise InputError(f'{option}: {adapter.name} has no method "{options.method}" {hint}')
        if options.solver not in ("highs", "scip"):
            from stochroute.models.solvers.backends import open_backend

            open_backend(options.solver)
        self.fingerprint(instance)  # now, while it counts against the time limit
        return customised(adapter, instance, settings, options, custom)

    def _settings(self, adapter: type[Problem], instance: Any) -> Any:
        given = self[adapter.settings_schema]
        defaults = adapter.default_settings(instance)
        missing = {name: value for name, value in defaults.items() if name not in given.model_fields_set}
        self.options |= {name: value for name, value in missing.items() if name in self.options}
        return given.model_copy(update=missing)

    def fingerprint(self, instance: Any) -> str:
        self._fingerprint = self._fingerprint or fingerprint(instance)
        return self._fingerprint

    def scenarios(self, problem: Problem, most: int = EVALUATED_SCENARIOS) -> Any:
        """The scenarios that `solve` optimises over, or `most` of them, with the instance checked against them."""
        wanted = self[ScenarioOptions]
        if wanted.deterministic and wanted.scenarios:
            raise InputError("--deterministic and --scenarios exclude each other")
        if wanted.deterministic and self._custom.sampler:
            raise InputError("--deterministic and --sampler exclude each other")
        self.prepare_sampling(problem, wanted.sampling)
        if wanted.deterministic:
            scenarios = problem.mean()
        elif wanted.scenarios or (scenarios := problem.listed()) is None:
            size = wanted.scenarios or problem.usual_sample_size(self[RunOptions].time_limit)
            self.options["scenarios"] = size
            problem.check_sample_size(min(size, most), "--scenarios")
            if wanted.scenarios and most == EVALUATED_SCENARIOS and MethodOptions in self._groups:
                self.check_time_for(problem, size, "--scenarios")
            scenarios = problem.sample(
                Draw(min(size, most), stream(self[RunOptions].seed, "training"), wanted.sampling)
            )
        problem.check(scenarios)
        return scenarios

    def prepare_sampling(self, problem: Problem, sampling: Sampling) -> None:
        problem.check_sampling(sampling)
        if sampling == "weighted":
            self.compiling(lambda: problem.sample(Draw(1, 0, sampling)))

    def check_time_for(self, problem: Problem, size: int, flag: str) -> None:
        """Refuse a sample that could not even be drawn and evaluated within the time limit."""
        limit = self[RunOptions].time_limit
        if limit is None or size <= problem.default_scenarios:
            return
        self.compile(problem, solving=False)
        pace = problem.seconds_a_scenario()
        left = self.budget().seconds_left
        if size * pace > left + _OVERRUN:
            raise InputError(
                f"{flag}: {size:,} scenarios take about {size * pace:.0f} s to draw and evaluate, before any search, "
                f"and --time-limit is {limit:g}; allow more time, or use about {max(1, int(left / pace / 3)):,}"
            )

    def compile(self, problem: Problem, solving: bool = True) -> None:
        self.compiling(lambda: problem.compile(solving))

    def compiling(self, action: Callable[[], object]) -> None:
        self._compiling += seconds_compiling(action)

    def _compiling_note(self) -> list[str]:
        if not (self._compiling and self[RunOptions].time_limit):
            return []
        return [f"Compiling took {self._compiling:.0f} s, once, which the time limit does not cover."]

    def warn_if_hurried(self, problem: Any, size: int) -> None:
        """Call this as the search on `size` scenarios begins."""
        limit = self[RunOptions].time_limit
        if limit is None:
            return
        left = self.budget().seconds_left - (size * problem.seconds_a_scenario() if isinstance(problem, Problem) else 0)
        if left < max(_HURRIED_SECONDS, _HURRIED_SHARE * limit):
            self.notes.append(
                f"Starting, reading and sampling left the search only {max(left, 0):.1f} of the {limit:g} s. "
                "Unless it is proven, the plan may be far from the best; allow more time."
            )

    def budget(self) -> Budget:
        """What is left, less a little for checking the plan and writing it out."""
        limits = self[RunOptions]
        budget = Budget(limits.seed, self[MethodOptions].iterations)
        if limits.time_limit is None:
            return budget
        reserve = min(0.1 * limits.time_limit, 0.3 + 0.01 * limits.time_limit)
        return replace(budget, deadline=self.started + self._compiling + limits.time_limit - reserve)

    def search_budget(self) -> Budget:
        """For a single solve, which may use the threads and all of a time limit."""
        budget = self.budget()
        return replace(budget, threads=self[RunOptions].workers, use_all_time=budget.timed and not budget.iterations)

    def record(self, problem: Any, notes: Any = ()) -> dict[str, Any]:
        """The fields of a `Record`. `problem` may be a user's own."""
        if isinstance(problem, Problem):
            return self.record_for(problem.instance, problem.sense, notes)
        return self._record("custom", problem.sense, type(problem).__name__, None, notes)

    def record_for(self, instance: Any, sense: Sense, notes: Any) -> dict[str, Any]:
        title = instance.name or PurePath(getattr(instance, "source", "instance")).stem
        imported = getattr(instance, "imported", None)
        record = self._record(instance.problem, sense, title, self.fingerprint(instance), notes)
        if imported is None:
            return record
        return record | {"assumed": list(imported.assumed), "units": _IMPORTED_UNITS | imported.units}

    def _record(self, name: str, sense: Sense, title: str, digest: str | None, notes: Any) -> dict[str, Any]:
        return {
            "problem": name,
            "sense": sense,
            "instance": title,
            "instance_hash": digest,
            "seed": self[RunOptions].seed,
            "options": self.options,
            "versions": _versions(),
            "notes": [*notes, *self.notes, *self._compiling_note()],
            "seconds": time.time() - self.started,
        }


def check_method(problem: Problem, scenarios: Any, option: str = "--method") -> None:
    if reason := problem.refusal(scenarios):
        raise InputError(f"{option} {problem.method_name}: {reason}")


def check_travel(problem: Any, workers: Workers) -> None:
    """Refuse now a function of the user's that could not be sent to these workers."""
    if isinstance(problem, Problem) and workers.are_elsewhere:
        for function in problem.custom.functions.values():
            function.shipped()
        if isinstance(problem.instance, TwoStageModel):
            pickle.dumps(problem.instance)


def plan_fields(problem: Problem, plan: Any, scenarios: Any, budget: Budget) -> dict[str, Any]:
    """A picture leaves out what there is no time to simulate."""
    if plan is None:
        return {}
    with abandonable(budget.shifted(2 * _OVERRUN)) if budget.timed else nullcontext():
        picture = problem.picture(plan, scenarios)
    if (imported := problem.instance.imported) and not imported.depot_is_placed:
        picture["depot_is_placed"] = False
    details, text = problem.details(plan, scenarios) or (None, "")
    text = f"{problem.describe(plan)}\n\n{text}".rstrip()
    return {
        "plan": problem.write_plan(plan),
        "plan_text": text,
        "plan_table": problem.tabulate(plan),
        "van_sheets": problem.van_sheets(plan, scenarios, picture, details),
        "details": details,
        "picture": picture,
    }


def exact_parts(values: dict[str, float]) -> dict[str, Estimate]:
    return {name: estimate([value], 0.95) for name, value in values.items() if name != "objective"}


def unless_interrupted(status: Status) -> Status:
    return "interrupted" if interrupt.is_set() else status


@cache
def _versions() -> dict[str, str]:
    packages = ("stochroute", "numpy", "scipy", "numba", "pyomo", "highspy", "pyscipopt")
    return {"python": platform.python_version(), **{package: version(package) for package in packages}}
