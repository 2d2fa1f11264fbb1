"""Results as terminal text."""

from stochroute.instances.risk import USUAL_LEVEL
from stochroute.records import (
    Comparison,
    Estimate,
    Evaluation,
    Experiment,
    OutOfSample,
    Record,
    Result,
    Simulation,
    Study,
)
from stochroute.reports import backtest, experiment, risk
from stochroute.reports.failures import sentences_on
from stochroute.reports.layout import Block, Grid, number, percent, table

Rows = list[tuple[str, str]]
_NEVER_WITH_A_VALUE = ("infeasible_scenarios", "unbounded_scenarios")


def describe(record: Record) -> str:
    """A heading, the plan, the figures and the notes."""
    parts = heading(record), getattr(record, "plan_text", ""), figures_of(record), "\n".join(record.notes)
    return "\n\n".join(filter(None, parts))


def figures_of(record: Record) -> str:
    blocks = blocks_of(record)
    return "\n\n".join(block if isinstance(block, str) else table(block.rows, block.right) for block in blocks)


def blocks_of(record: Record) -> list[Block]:
    """The figures, as tables and paragraphs."""
    if isinstance(record, Experiment):
        return experiment.blocks_of(record)
    if isinstance(record, Comparison):
        return _comparison(record)
    if isinstance(record, Evaluation):
        return [_evaluation(record), *(backtest.blocks_of(record.backtest) if record.backtest else ())]
    if isinstance(record, Simulation):
        return _simulation(record)
    assert isinstance(record, Result)
    if isinstance(record, Study):
        return [Grid(_study(record))]
    return [Grid(_result(record)), *filter(None, [_advice(record.out_of_sample)])]


def heading(record: Record) -> str:
    options = record.options
    facts = [record.problem, *([record.method] if isinstance(record, Result | Simulation) else [])]
    if isinstance(record, Study) and options.get("plan_method"):
        facts.append(f"plan by {options['plan_method']}")
    if options.get("deterministic"):
        facts.append("deterministic")
    else:
        if "recourse" in options:
            facts.append(f"recourse {options['recourse']}")
        if options.get("scenarios") and not isinstance(record, Evaluation):
            facts.append(f"{options['scenarios']:,} sampled scenarios")
    if weight := options.get("cvar_weight"):
        level = options.get("cvar_level")
        facts.append(f"CVaR at {USUAL_LEVEL if level is None else level:g} with weight {weight:g}")
    facts += [f"{name} {options[name]}" for name in ("extend", "sampler") if options.get(name)]
    seeds = f"{len(record.seeds)} seed(s)" if isinstance(record, Experiment) else f"seed {record.seed}"
    return f"{record.instance}: {', '.join(facts)}, {seeds}, {record.seconds:.1f} s"


def value_name(record: Record) -> str:
    name = "Cost" if record.sense == "min" else "Value"
    return f"{name} in {record.units['objective']}" if "objective" in record.units else name


def _with_error(value: Estimate) -> str:
    return number(value.mean) + (f" ± {number(value.upper - value.mean)}" if value.stderr else "")


def _parts(record: Record, parts: dict[str, Estimate]) -> Rows:
    return [
        ("  " + name.replace("_", " "), f"{_with_error(value)} {record.units.get(name, '')}".rstrip())
        for name, value in parts.items()
        if name not in _NEVER_WITH_A_VALUE
    ]


def _interval(value: Estimate) -> str:
    return f"95% interval {number(value.lower)} to {number(value.upper)}"


def _out_of_sample(result: Result, value: OutOfSample) -> Rows:
    basis = f"{_interval(value)}, on {value.scenarios:,} scenarios" if value.scenarios else "no sampling error"
    rows = [(f"{value_name(result)} out of sample", f"{number(value.mean)} ({basis})"), *_parts(result, value.parts)]
    if (saving := value.saving) and not value.is_current:
        share = f"{percent(saving.mean, saving.baseline)} of {number(saving.baseline)}"
        rows.append(("Saving over today's", f"{number(saving.mean)} ({share}; {_interval(saving)})"))
    return rows


def _failure_rows(result: Result) -> Rows:
    failures = result.recourse_failures
    return [("Out of sample", f"no value: {' and '.join(sentences_on(failures))}")] if failures else []


def _advice(value: OutOfSample | None) -> str:
    if value is None:
        return ""
    sentences = []
    if value.is_current:
        sentences.append("No saving over today's plan can be shown: it is the best that was found, and is kept.")
    elif value.saving and value.saving.upper < 0:
        sentences.append("No saving over today's plan can be shown: this plan costs more out of sample.")
    elif value.saving and value.saving.lower <= 0:
        sentences.append("No saving over today's plan can be shown: the difference may be chance.")
    if value.history_error:
        sentences.append(
            f"The intervals allow for the short history, whose standard error is {value.history_error:.3g}."
        )
    return "\n".join(sentences)


def _result(result: Result) -> Rows:
    rows = _out_of_sample(result, result.out_of_sample) if result.out_of_sample else []
    rows += [*_failure_rows(result), ("Status", result.status)]
    if result.objective is not None:
        sampled = " on the scenarios that it was made for" if result.options.get("scenarios") else ""
        sampled += f" (estimated; standard error {number(result.stderr)})" if result.stderr else ""
        rows.append((value_name(result), number(result.objective) + sampled))
        rows += [] if result.out_of_sample else _parts(result, result.parts)
    bound = "none proven" if result.bound is None else number(result.bound)
    if result.bound is not None and result.objective is not None:
        bound += f" (gap {percent(abs(result.objective - result.bound), result.objective)})"
    return [*rows, ("Bound", bound), *_scope(result)]


def _scope(result: Result) -> Rows:
    return [("  valid for", result.bound_for)] if result.bound_for else []


def _value_rows(record: Study | Evaluation) -> Rows:
    text = number(record.objective)
    if record.eval_size and record.interval:
        low, high = map(number, record.interval)
        confidence = record.options.get("confidence", 0.95)
        text += f" ({100 * confidence:g}% interval {low} to {high}, on {record.eval_size:,} out-of-sample scenarios)"
    elif isinstance(record, Evaluation) and record.backtest:
        text += f" a week, on the orders of {len(record.backtest.counted_weeks)} actual week(s)"
    elif record.options.get("in_sample") and record.options.get("scenarios"):
        text += " on the scenarios that solve draws"
    else:
        text += " (no sampling error)"
    return [(value_name(record), text), *_parts(record, record.parts)]


def _risk_rows(evaluation: Evaluation) -> Rows:
    if evaluation.backtest or len(set(evaluation.values or ())) < 2:
        return []
    median = risk.quantile(evaluation, 0.5)
    edge = risk.quantile(evaluation, 0.95 if evaluation.sense == "min" else 0.05)
    worst = f"the worst 5% begin at {number(edge)}, and average {number(risk.cvar(evaluation, 0.95))} (CVaR)"
    return [("By scenario", f"median {number(median)}; {worst}")]


def _evaluation(evaluation: Evaluation) -> Block:
    if evaluation.feasible and evaluation.recourse_failures:
        return f"The plan has no value: {' and '.join(evaluation.violations)}."
    if evaluation.feasible:
        return Grid([("Feasible", "yes"), *_value_rows(evaluation), *_risk_rows(evaluation)])
    return "\n".join(["The plan is not feasible:", *(f"- {violation}" for violation in evaluation.violations)])


def _study(study: Study) -> Rows:
    rows = [("Status", f"{study.status} (stop reason: {study.stop_reason})")]
    problems = [*study.candidates, *study.replications]
    if failures := sum(each.error is not None for each in problems):
        rows.append(("Failed", f"{failures} of {len(problems)} sample problems"))
    if study.objective is None:
        return rows + _failure_rows(study)
    rows += _value_rows(study)
    if (gap := study.gap) and (bound := study.bound_estimate):
        whole = bound.observations == 1
        source = f"{bound.observations} replications of {study.sample_size:,} scenarios"
        source = f"all {study.sample_size:,} scenario(s)" if whole else source
        size = f"{number(gap.estimate)} ({percent(gap.estimate, study.objective)})"
        limit = f"{number(gap.upper)} ({percent(gap.upper, study.objective)})"
        verdict = "certified" if gap.certified else "not certified"
        if whole:
            rows.append(("Bound" if gap.certified else "Best plan found", f"{number(bound.mean)}, from {source}"))
            rows.append(("Gap", f"{size}; no sampling error, {verdict}"))
        else:
            title = "Bound estimate" if gap.certified else "Sample optima"
            rows.append((title, f"{_with_error(bound)}, from {source}"))
            rows.append(("Gap", f"{size}; {100 * gap.confidence:g}% upper limit {limit}; {gap.estimator}, {verdict}"))
        if gap.allowance:
            rows.append(("  allowance", f"{number(gap.allowance)} of that limit is for rare events"))
        if any(each.bound is None for each in study.replications):
            rows.append(("", "The sample problems have no proven bounds, so this is not a bound."))
        else:
            rows += _scope(study)
    if vss := study.vss:
        share = percent(vss.mean, vss.baseline)
        rows.append(
            (
                "Saving (VSS)",
                f"{_with_error(vss)} ({share}) over planning with means, at {number(vss.baseline)}",
            )
        )
    if evpi := study.evpi:
        share = percent(evpi.mean, evpi.baseline)
        rows.append(("Foresight (EVPI)", f"{_with_error(evpi)} ({share}) more if each scenario were known in advance"))
    return rows


def _comparison(comparison: Comparison) -> list[Block]:
    rows = [("Method", "Status", value_name(comparison), "Bound", "Gap", "Seconds")]
    for entry in comparison.entries:
        gap = "-" if entry.gap is None else percent(entry.gap, entry.objective)
        figures = number(entry.objective), number(entry.bound), gap, f"{entry.seconds:.1f}"
        rows.append((entry.method, entry.status, *figures))
    faults = [f"{entry.method}: {violation}" for entry in comparison.entries for violation in entry.violations]
    bound = comparison.bound
    verdict = "No method proved a bound." if bound is None else f"Gaps are to the best proven bound, {number(bound)}."
    verdict += f" It holds for {comparison.bound_for}." if comparison.bound_for else ""
    if saving := comparison.saving:
        size = f"{_with_error(saving)} ({percent(saving.mean, saving.baseline)})"
        verdict += f"\nSaving of the best plan over the current one, on out-of-sample scenarios: {size}."
    return [Grid(rows, True, (2, 3, 4, 5)), "\n".join([verdict, *faults])]


def _simulation(run: Simulation) -> list[Block]:
    counts = [
        ("Accepted", f"{run.accepted:,}, each in its slot in a checked schedule"),
        ("Leaving", f"{run.leaving:,}, who were offered no slot that they wanted"),
        ("Rejected", f"{run.rejected:,}, whose slot was gone when they had chosen"),
    ]
    if any(run.improvements.values()):
        runs = (f"{count:,} {name.replace('_', ' ')}" for name, count in run.improvements.items())
        counts.append(("Improvement runs", ", ".join(runs)))
    times = [("Milliseconds", "Mean decision", "Longest", "Mean response", "Longest", "Blocked")]
    for name, own in (("Offers", run.offers), ("Acceptances", run.acceptances)):
        seconds = own.mean_decision, own.max_decision, own.mean_response, own.max_response
        times.append((name, *(f"{1000 * each:,.2f}" for each in seconds), f"{own.blocked:,} of {own.count:,}"))  # type: ignore[arg-type]
    return [Grid(counts), Grid(times, True, range(1, 6))]
