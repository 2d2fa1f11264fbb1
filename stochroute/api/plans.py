"""Plans that users hand in: to evaluate, to study, or to start from."""

import logging
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from stochroute.api.files import problem_of
from stochroute.errors import InputError
from stochroute.instances.decoding import read_text
from stochroute.instances.files import parse_json, without_numpy
from stochroute.problems.base import Problem
from stochroute.problems.custom import customised
from stochroute.records import Record

log = logging.getLogger("stochroute")

_PLAN_FILE_FIELDS = ("plan", "format", "problem", "options", "instance_hash")


@dataclass(frozen=True)
class GivenPlan:
    """A plan as a user hands it in, with what a result says of its origin."""

    data: object
    source: str
    options: dict[str, Any]
    instance_hash: str | None

    @classmethod
    def of(cls, plan: Any, instance: Any, source: str = "plan") -> "GivenPlan":
        """From a file, a result, the content of either, or the plan itself."""
        data = plan.to_dict() if isinstance(plan, Record) else without_numpy(plan)
        adapter = problem_of(instance)
        problem = adapter.name
        if isinstance(plan, str | PathLike):
            source = str(plan)
            if Path(plan).suffix.lower() in (".csv", ".tsv", ".xlsx"):
                return cls(adapter.plan_from_table(Path(plan), instance), source, {}, None)
            text = read_text(Path(plan))
            if not text.lstrip().startswith("{") and (found := adapter.plan_from_text(text, source)):
                return cls(found, source, {}, None)
            data = parse_json(text, source)
            if "plan" not in data:
                raise InputError(f'{source}: "plan" is missing; a plan file is {{"plan": {{...}}}}')
        if not isinstance(data, dict) or "plan" not in data:
            return cls(data, source, {}, None)
        if data.get("problem", problem) != problem:
            raise InputError(f"{source}: is for the problem {data['problem']}, but the instance is {problem}")
        if data["plan"] is None:
            raise InputError(f"{source}: this result has no plan")
        if "kind" not in data and (unused := [name for name in data if name not in _PLAN_FILE_FIELDS]):
            log.warning(f'{source}: not used, since it stands outside "plan": {", ".join(map(str, unused)):.200}.')
        options = data["options"] if isinstance(data.get("options"), dict) else {}
        return cls(data["plan"], source, options, data.get("instance_hash"))

    def settings(self, adapter: type[Problem]) -> dict[str, Any]:
        """Those under which a result's plan was made."""
        return {
            name: self.options.get(name)
            for name in adapter.settings_schema.model_fields
            if name not in adapter.display_settings
        }

    def left_out(self, problem: Problem) -> list[str]:
        """A note for each function of the user's that the plan was made with, and that is not given now."""
        return [
            f"The plan was made with {name} {self.options[name]!s:.80}, which is not given here, and so does not apply."
            for name in ("extend", "sampler")
            if self.options.get(name) and name not in problem.custom.functions
        ]


def start_refusal(problem: Problem) -> str | None:
    if problem.custom.method or problem.options.method in problem.constructions:
        return "has no use for a --start"
    return None


def started(problem: Problem, start: Any, scenarios: Any) -> Problem:
    """The problem with its start. Under an extension, the method repairs or drops one that breaks a new rule."""
    if start is None:
        return problem
    if reason := start_refusal(problem):
        raise InputError(f"--method {problem.method_name}: {reason}")
    if not problem.options.warm_start:
        raise InputError("--start and --no-warm-start exclude each other")
    given = GivenPlan.of(start, problem.instance, "--start")
    source = given.source
    plan = problem.read_plan(given.data, source)
    adapter = problem_of(problem.instance)
    usual = adapter(problem.instance, problem.settings, problem.options).violations(plan, scenarios)
    if usual and (problem.custom.extend is None or problem.violations(plan, scenarios)):
        raise InputError(f"{source}: the plan to start from is not feasible: {'; '.join(usual)}")
    return customised(adapter, problem.instance, problem.settings, problem.options, replace(problem.custom, start=plan))
