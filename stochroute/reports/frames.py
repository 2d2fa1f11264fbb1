"""The tables in a result, as rows of data and as pandas DataFrames."""

from typing import Any

from stochroute.errors import InputError, suggestion
from stochroute.records import Comparison, Evaluation, Experiment, Record, ReplayedWeek, Study

Rows = list[dict[str, Any]]


def tables_in(record: Record) -> dict[str, Rows]:
    """By name, the most telling first."""
    if isinstance(record, Experiment):
        profile = [{"method": method, "excess": each} for method, own in record.profile.items() for each in own]
        runs = [row for run in record.runs for row in run_rows(run)]
        return {"scores": [each.model_dump() for each in record.scores], "profile": profile, "runs": runs}
    if isinstance(record, Comparison):
        return {"entries": entry_rows(record)}
    tables = {}
    if isinstance(record, Study):
        tables["replications"] = [each.model_dump() for each in record.replications]
        tables["candidates"] = [each.model_dump() for each in record.candidates]
    if isinstance(record, Evaluation) and record.backtest:
        tables["weeks"] = [_week_row(week) for week in record.backtest.weeks]
    if isinstance(record, Evaluation) and record.values:
        weights = record.weights or [1 / len(record.values)] * len(record.values)
        pairs = zip(weights, record.values, strict=True)
        tables["scenarios"] = [{"weight": weight, "objective": value} for weight, value in pairs]
    return tables | {"plan": getattr(record, "plan_table", None) or []}


def _week_row(week: ReplayedWeek) -> dict[str, Any]:
    todays = {f"current_{name}": value for name, value in week.current or ()}
    return week.model_dump(exclude={"plan", "current"}) | week.plan.model_dump() | todays


def entry_rows(comparison: Comparison) -> Rows:
    entries = (each.model_dump(exclude={"plan", "violations"}) for each in comparison.entries)
    return [{"instance": comparison.instance, **entry} for entry in entries]


def plan_method_of(study: Study) -> str:
    return str(study.options.get("plan_method") or study.method)


def run_rows(run: Comparison | Study) -> Rows:
    if isinstance(run, Comparison):
        return [{"instance": run.instance, "seed": run.seed} | row for row in entry_rows(run)]
    gap = run.gap if run.gap and run.gap.certified else None
    return [
        {
            "instance": run.instance,
            "seed": run.seed,
            "method": plan_method_of(run),
            "status": run.status,
            "objective": run.objective,
            "bound": run.bound_estimate.mean if gap and run.bound_estimate else None,
            "gap": gap and gap.estimate,
            "gap_limit": gap and gap.upper,
            "seconds": run.seconds,
        }
    ]


def frame_of(record: Record, part: str | None) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas") from None
    tables = tables_in(record)
    if part is not None and part not in tables:
        raise InputError(f'part: this result has no table "{part}" {suggestion(str(part), tables)}')
    return pandas.DataFrame(tables[part or next(iter(tables))])
