"""Handing out a sample problem: its scenarios, or its algebraic model."""

from pathlib import Path
from typing import Any, Unpack

from stochroute import keywords
from stochroute.api.files import FilePath, problem_of
from stochroute.api.run import Extension, Run, RunOptions, Sampler, ScenarioOptions
from stochroute.errors import InputError
from stochroute.instances.schema import without_none
from stochroute.problems.sample import Sample

_WHOLE = 1e-4  # how near to a whole number an integer variable must be


def sample(
    instance: Any, *, method: str | None = None, sampler: Sampler | None = None, **options: Unpack[keywords.Sample]
) -> Sample:
    """The scenarios that `solve` plans for, given the same options.

    Parameters
    ----------
    method
        It decides the default number of scenarios: a search takes more than a proof can.
    **options
        `scenarios`, `deterministic`, `sampling`, `seed`, and the problem's settings.
    """
    run = Run(options, RunOptions, ScenarioOptions, problem_of(instance).settings_schema).bring(None, sampler)
    problem = run.problem(instance, method)
    return Sample(problem, run.scenarios(problem))


def build_model(
    instance: Any,
    *,
    extend: Extension | None = None,
    sampler: Sampler | None = None,
    **options: Unpack[keywords.Sample],
) -> Any:
    """The algebraic model as a plain Pyomo model. Its attribute `sample` has the data that it was built from.

    Parameters
    ----------
    **options
        As for `sample`. With no scenarios asked for or listed, the model is the deterministic one.
    """
    adapter = problem_of(instance)
    given = adapter.model_defaults | without_none(options)
    schemas = RunOptions, ScenarioOptions, adapter.settings_schema
    run = Run(given, *schemas).bring(extend, sampler)
    problem = run.problem(instance, "mip" if "mip" in adapter.methods else None)
    if not given.get("scenarios") and sampler is None and problem.listed() is None and not problem.risk:
        run = Run({**given, "deterministic": True}, *schemas)
    scenarios = run.scenarios(problem)
    if reason := problem.model_too_large(scenarios):
        raise InputError(reason)
    model = problem.build_model(scenarios)
    if extend is None:
        model.sample = Sample(problem, scenarios, of_a_model=True)
    return model


def export(
    instance: Any,
    path: FilePath,
    *,
    extend: Extension | None = None,
    sampler: Sampler | None = None,
    **options: Unpack[keywords.Sample],
) -> None:
    """Write the model of `build_model` as MPS or LP, according to the ending of `path`."""
    from stochroute.models.solvers.export import check_model_path, write_model

    check_model_path(Path(path))
    write_model(build_model(instance, extend=extend, sampler=sampler, **options), Path(path))


def plan_from_model(model: Any) -> dict[str, Any]:
    """The plan, in its file's form, that a model of `build_model` holds once you have solved it."""
    import pyomo.environ as pyo

    source = getattr(model, "sample", None)
    if not isinstance(source, Sample):
        raise InputError(f"model: expected one from stochroute.build_model, not {type(model).__name__}")
    integers = [each for each in model.component_data_objects(pyo.Var) if each.is_integer() and not each.fixed]
    relaxed = [each for each in model.component_data_objects(pyo.Var, descend_into=False) if each.bounds == (0, 1)]
    if source._problem.name == "twostage":
        relaxed = []
    shown = integers or relaxed or model.component_data_objects(pyo.Var)
    if not any(each.value is not None for each in shown):
        raise InputError("model: holds no solution; solve it, and let the solver load its values")
    for variable in integers or relaxed:
        if variable.value is not None and abs(variable.value - round(variable.value)) > _WHOLE:
            raise InputError(f"model: {variable.name} is {variable.value:g}, so the solution is no plan")
    try:
        return source._problem.write_plan(source._problem.plan_in(model, source._scenarios))
    except (LookupError, TypeError):
        raise InputError("model: its values do not spell out a plan") from None
