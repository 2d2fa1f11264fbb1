"""From the runs of an experiment to its table."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from stochroute import records
from stochroute.records import Score
from stochroute.reports.frames import run_rows
from stochroute.results import Experiment
from stochroute.saa.estimators import estimate
from stochroute.solution import SIGN, Status, meets

_CONFIDENCE = 0.95

Finished = records.Comparison | records.Study


class _Outcome(NamedTuple):
    """One method on one instance with one seed. `loss` is the objective as something to minimise."""

    objective: float | None
    loss: float | None
    bound: float | None
    gap: float | None
    gap_limit: float | None
    seconds: float


Outcomes = dict[str, dict[int, dict[str, _Outcome]]]
"""By instance, seed and method."""


def summarised(runs: Sequence[Finished], notes: Iterable[str] = (), is_cut_short: bool = False) -> Experiment:
    outcomes = _outcomes(runs)
    cases = [case for by_seed in outcomes.values() for case in by_seed.values()]
    methods = list(dict.fromkeys(method for case in cases for method in case))
    scores = [
        _score(instance, method, methods[0], list(by_seed.values()))
        for instance, by_seed in outcomes.items()
        for method in methods
        if any(method in case for case in by_seed.values())
    ]
    if len(outcomes) > 1:
        scores += [_overall([each for each in scores if each.method == method]) for method in methods]
    first = runs[0]
    problems = dict.fromkeys(run.problem for run in runs)
    shared = {
        name: value for name, value in first.options.items() if all(run.options.get(name) == value for run in runs)
    }
    return Experiment(
        problem=", ".join(problems),
        sense=first.sense,
        instance=next(iter(outcomes)) if len(outcomes) == 1 else f"{len(outcomes)} instances",
        instance_hash=first.instance_hash if len(outcomes) == 1 else None,
        seconds=sum(run.seconds for run in runs),
        seed=first.seed,
        options=shared,
        versions=first.versions,
        notes=[*notes, *_failures(runs)],
        status=_status(runs, is_cut_short),
        seeds=list(dict.fromkeys(run.seed for run in runs)),
        scores=scores,
        profile={method: [_excess(case, method) for case in cases] for method in methods},
        runs=list(runs),  # type: ignore[arg-type]
    )


def _outcomes(runs: Sequence[Finished]) -> Outcomes:
    """Instances of the same name but other data get a number."""
    names: dict[tuple[str, str | None], str] = {}
    counts = Counter[str]()
    outcomes: Outcomes = defaultdict(lambda: defaultdict(dict))
    for run in runs:
        if (key := (run.instance, run.instance_hash)) not in names:
            counts[run.instance] += 1
            names[key] = run.instance + (f" ({counts[run.instance]})" if counts[run.instance] > 1 else "")
        for row in run_rows(run):
            outcomes[names[key]][run.seed][row["method"]] = _outcome(run, row)
    return outcomes


def _outcome(run: Finished, row: dict[str, Any]) -> _Outcome:
    objective = row["objective"]
    loss = None if objective is None else SIGN[run.sense] * objective
    bound = run.bound if isinstance(run, records.Comparison) else row["bound"]
    gaps = (_percent(row.get(name), objective) for name in ("gap", "gap_limit"))
    return _Outcome(objective, loss, bound, next(gaps), next(gaps), row["seconds"])


def _percent(part: float | None, whole: float | None) -> float | None:
    if part is None or whole is None:
        return None
    if whole == 0:
        return 0.0 if part == 0 else None
    return 100 * part / abs(whole)


def _worse_by(ours: _Outcome | None, theirs: float | None) -> float | None:
    if ours is None or ours.loss is None or theirs is None:
        return None
    return 0.0 if meets(ours.loss, theirs) else _percent(ours.loss - theirs, theirs)


def _excess(case: dict[str, _Outcome], method: str) -> float | None:
    return _worse_by(
        case.get(method), min((each.loss for each in case.values() if each.loss is not None), default=None)
    )


def _mean(values: Iterable[float | None]) -> float | None:
    """None unless all are known, since a mean of some would flatter."""
    listed = list(values)
    return fmean(each for each in listed if each is not None) if listed and None not in listed else None


def _paired(differences: Iterable[float | None]) -> dict[str, Any]:
    known = [each for each in differences if each is not None]
    if len(known) < 2:
        return {"difference": _mean(known)}
    found = estimate(known, _CONFIDENCE)
    return {"difference": found.mean, "lower": found.lower, "upper": found.upper}


def _score(instance: str, method: str, first: str, cases: list[dict[str, _Outcome]]) -> Score:
    """The figures are over the runs that gave a plan."""
    own = [case[method] for case in cases if method in case]
    planned = [each for each in own if each.objective is not None]
    pairs = [(case.get(method), case[first].loss) for case in cases if first in case and method != first]
    return Score(
        instance=instance,
        method=method,
        runs=len(own),
        plans=len(planned),
        objective=_mean(each.objective for each in planned),
        bound=_mean(each.bound for each in planned),
        gap=_mean(each.gap for each in planned),
        gap_limit=_mean(each.gap_limit for each in planned),
        seconds=fmean(each.seconds for each in own),
        **_paired(_worse_by(*pair) for pair in pairs),
    )


def _overall(scores: list[Score]) -> Score:
    """Each instance is one observation, since its seeds are not independent of it."""
    planned = [each for each in scores if each.plans]
    return Score(
        instance=None,
        method=scores[0].method,
        runs=sum(each.runs for each in scores),
        plans=sum(each.plans for each in scores),
        gap=_mean(each.gap for each in planned),
        gap_limit=_mean(each.gap_limit for each in planned),
        seconds=fmean(each.seconds for each in scores),
        **_paired(each.difference for each in scores),
    )


def _failures(runs: Sequence[Finished]) -> list[str]:
    """Once for each method, the first thing that went wrong."""
    found: dict[str, str] = {}
    for run in runs:
        place = f"{run.instance}, seed {run.seed}"
        if isinstance(run, records.Comparison):
            faults = [(entry.method, entry.violations[0]) for entry in run.entries if entry.violations]
        else:
            errors = (each.error for each in (*run.candidates, *run.replications) if each.error)
            faults = [(run_rows(run)[0]["method"], error) for error in errors]
        for method, fault in faults:
            found.setdefault(method, f"{method} failed on {place}: {fault}.")
    return list(found.values())


def _status(runs: Sequence[Finished], is_cut_short: bool) -> Status:
    statuses = {run.status for run in runs}
    worst_first: tuple[Status, ...] = ("interrupted", "no_solution", "infeasible", "feasible", "optimal")
    return "interrupted" if is_cut_short else next(status for status in worst_first if status in statuses)
