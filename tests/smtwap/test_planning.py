"""From tables to a schedule that holds up: learnt demand, a planner's rules, and the value out of sample."""

import numpy as np
import pytest

import stochroute as sr
from stochroute.evaluation.smtwap.checker import Week
from stochroute.evaluation.smtwap.objective import WeekRouter
from stochroute.instances.smtwap.importing.history import favourite_days
from stochroute.saa.short_history import History, history_error
from tests.conftest import ROOT
from tests.smtwap.tiny import all_schedules, schedule_evaluator, tiny_data

# North orders on Mondays only, and South on Fridays. Both lie on one road, so a shared day halves the driving.
ORDERS = "Date,Zone,x,y\n" + "".join(
    f"2026-03-{day + 7 * week:02},{zone},{10 + order},{week / 10}\n"
    for week in range(4)
    for day, zone in ((2, "North"), (6, "South"))
    for order in range(3)
)
APART = "Zone,Day,Window\nNorth,Mon,09:00-12:00\nSouth,Fri,09:00-12:00\n"
QUICK = {"iterations": 300, "routing_effort": 2}


@pytest.fixture
def town(tmp_path):
    def imported(today=APART, rules=None, **options):
        texts = {"orders.csv": ORDERS, "today.csv": today, "rules.csv": rules}
        for name in filter(texts.get, texts):
            (tmp_path / name).write_text(texts[name])
        files = [tmp_path / name for name in texts if texts[name]]
        return sr.import_tables("smtwap", files, depot="0,0", speed=60, vehicles=2, penalty=100, **options)

    return imported


def days_of(result, zone):
    return [day for day, _, _ in result.plan["schedule"][zone]]


def test_the_default_solve_shows_what_its_plan_costs_elsewhere(town):
    result = sr.solve(town(), **QUICK)
    value = result.out_of_sample
    assert result.options["scenarios"] == len(sr.sample(town(), routing_effort=2).scenarios) == 300
    assert result.objective == pytest.approx(sr.evaluate(town(), result, in_sample=True).objective)
    assert value.lower < sr.evaluate(town(), result, scenarios=2000, seed=5).objective < value.upper
    assert days_of(result, "North") == days_of(result, "South")
    assert value.saving.lower > 0
    assert value.saving.baseline == pytest.approx(value.mean + value.saving.mean)
    assert 0 < value.history_error < value.stderr
    figures = str(result).split(result.plan_text)[1]
    assert figures.strip().startswith("Cost out of sample")
    assert "No saving" not in figures

    usual = result.details["usual_days"]
    (loser,) = usual["zones"]
    assert loser["lost_days"] == [loser["usual_day"]] == [{"North": "Monday", "South": "Friday"}[loser["zone"]]]
    assert (usual["moved"], usual["moved_today"]) == pytest.approx((3, 0), abs=0.05)


def test_where_today_cannot_be_beaten_the_result_says_so(town):
    rules = "Zone,Rule,Day,Window\nNorth,fix,Mon,09:00-12:00\nSouth,fix,Fri,09:00-12:00\n"
    result = sr.solve(town(rules=rules), eval_size=50, **QUICK)
    assert result.out_of_sample.is_current
    assert "No saving over today's plan can be shown" in str(result)


def test_todays_schedule_is_compared_though_it_breaks_a_new_rule(town):
    together = APART.replace("Fri", "Mon")
    rules = "Zone,Rule,Day\nNorth,fix,Mon\nSouth,forbid,Mon\n"
    result = sr.solve(town(together, rules), scenarios=5, eval_size=100, **QUICK)
    assert (days_of(result, "North"), days_of(result, "South")) == ([0], [1])
    assert result.out_of_sample.saving.upper < 0
    assert "this plan costs more out of sample" in str(result)
    comparison = sr.compare(town(together, rules), ["heuristic"], scenarios=5, **QUICK)
    assert (comparison.winner.method, comparison.saving.upper < 0) == ("heuristic", True)
    assert comparison.entries[-1].violations == ['zone "South": Monday 09:00-12:00 is not one of its candidate windows']


def test_the_choice_among_plans_is_made_on_scenarios_that_the_search_has_not_seen(town, monkeypatch):
    instance = town()
    poor = sr.sample(instance, scenarios=1)._problem.read_plan(
        {"schedule": {"North": [[0, 540, 720]], "South": [[1, 480, 660]]}}, "poor"
    )
    good = type(poor)((poor.windows[0], poor.windows[0]))
    monkeypatch.setattr("stochroute.problems.smtwap.shortlist", lambda *_: [poor, good])
    assert days_of(sr.solve(instance, eval_size=0, **QUICK), "South") == [0]


@pytest.mark.parametrize("workers", [1, 2])
def test_out_of_sample_scenarios_follow_from_the_seed(workers):
    day = sr.read(ROOT / "instances" / "vrprdl-15.json")
    result = sr.solve(day, scenarios=3, iterations=500, eval_size=2000, workers=workers)
    assert result.out_of_sample == sr.solve(day, scenarios=3, iterations=500, eval_size=2000).out_of_sample
    assert result.out_of_sample.lower < sr.evaluate(day, result).objective < result.out_of_sample.upper
    assert result.objective < result.out_of_sample.lower


def test_a_problem_that_is_not_sampled_has_no_value_out_of_sample():
    listed = sr.read(ROOT / "instances" / "smtwap-b2.json")
    assert sr.solve(listed, **QUICK).out_of_sample is None
    with pytest.raises(sr.InputError, match="eval_size: is for sampled scenarios"):
        sr.solve(listed, eval_size=100)
    exact = sr.solve(listed, scenarios=1, **QUICK)
    assert exact.out_of_sample.stderr == 0
    assert exact.out_of_sample.mean == pytest.approx(sr.evaluate(listed, exact).objective)


@pytest.mark.parametrize("sampling", ["mc", "weighted"])
@pytest.mark.parametrize(("plain", "variance"), [(False, 12 * 5 / 16), (True, 3)])
def test_four_weeks_of_history_add_a_quarter_to_the_variance(town, sampling, plain, variance):
    sample = sr.sample(town(plain_demand=plain), scenarios=4000, sampling=sampling)
    north = np.array([(week.zone == 0).sum() for week in sample.scenarios])
    assert sample.weights @ north == pytest.approx(3, abs=0.15)
    assert sample.weights @ (north - 3) ** 2 == pytest.approx(variance, rel=0.1)
    mondays = np.array([(week.ranking[week.zone == 0, 0] == 0).sum() for week in sample.scenarios])
    assert sample.weights @ mondays == pytest.approx(1.5 if plain else 3, abs=0.15)


def test_the_history_error_is_the_spread_of_the_true_mean():
    rng = np.random.default_rng(0)
    rates = rng.gamma(4 * np.array([3, 10, 30]), 1 / 4, (20_000, 3))
    counts = rng.poisson(rates).astype(float)
    slopes = np.array([5, 2, -1])
    values = counts @ slopes + rng.normal(0, 20, len(counts))
    assert history_error(values, History(counts, 4)) == pytest.approx((rates @ slopes).std(), rel=0.05)


def test_zones_that_differ_only_by_chance_share_the_towns_days():
    rng = np.random.default_rng(1)
    alike = rng.multinomial(30, [0.5, 0.3, 0.2], 40).astype(float)
    assert np.abs(favourite_days(alike) - [0.5, 0.3, 0.2]).max() < 0.08
    assert favourite_days(30 * np.eye(3)) == pytest.approx(np.eye(3), abs=0.02)


@pytest.mark.parametrize("method", ["heuristic", "matheuristic", "exact", "mip", "perturbation", "zones-vns"])
def test_every_method_keeps_a_fixed_day(method):
    data = tiny_data(3, customers=3)
    cost = schedule_evaluator(data)
    free = min(all_schedules(data), key=cost)
    zone = next(each for each in data["zones"] if each["visits"] < data["days"])
    day = min(set(range(data["days"])) - {window[0] for window in free[zone["name"]]})
    zone["fixed_days"] = [day]
    allowed = [each for each in all_schedules(data) if day in [window[0] for window in each[zone["name"]]]]
    result = sr.solve(sr.from_dict(data), method, iterations=300 if method == "heuristic" else 3)
    assert day in days_of(result, zone["name"])
    if method in ("exact", "mip"):
        assert (result.status, result.objective) == ("optimal", pytest.approx(min(map(cost, allowed))))
    assert "which is fixed" in sr.evaluate(sr.from_dict(data), {"schedule": free}).violations[0]


def test_a_forbidden_time_removes_the_windows_that_overlap_it(town):
    zones = town(rules="Zone,Rule,Day,Window\nall,forbid,,12:00-18:00\nsouth,fix,Fri,07:30-08:30\n").zones
    assert {window[1:] for window in zones[0].windows} == {(480, 660), (540, 720)}
    assert [window for window in zones[1].windows if window.day == 1] == [(1, 450, 510)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Nort,fix,Mon,", 'row 2: zone "Nort" has no orders \\(did you mean "North"'),
        ("North,maybe,Mon,", "row 2.*fix or forbid"),
        ("North,fix,,", "row 2: a rule needs a day, a window, or both"),
        ("North,fix,Sun,", "row 2: there are no deliveries on Sunday"),
        ("North,fix,Mon,\nNorth,forbid,Mon,", 'row 3: leaves zone "North" no window on Monday'),
        ("North,forbid,Mon-Fri,", 'row 2: zone "North" has 1 window'),
    ],
)
def test_rules_that_cannot_hold_are_refused_by_row(town, rows, message):
    with pytest.raises(sr.InputError, match=message):
        town(rules=f"Zone,Rule,Day,Window\n{rows}\n")


def test_rules_under_an_unknown_heading_do_not_pass_for_todays_windows(town):
    table = "Zone,Type,Day,Window\nNorth,forbid,Fri,09:00-12:00\n"
    with pytest.raises(sr.InputError, match=r'row 2: says "forbid".*Type'):
        town(rules=table)
    assumed = town(rules=table, columns={"rule": "Type"}).imported.assumed
    assert "that these rules hold: [North, forbid, Fri, 09:00-12:00] (your table)" in assumed
    assert {"a day from 08:00 to 18:00 (--hours)", "windows of 180 minutes (--window-width)"} < set(assumed)


@pytest.mark.parametrize("by_matrix", [False, True])
def test_the_routes_of_a_large_day_pass_the_checker_and_are_as_good_as_a_small_days(by_matrix):
    rng = np.random.default_rng(2)
    points = rng.uniform(-10, 10, (121, 2))
    places = [{"location": at} if by_matrix else {"x": x, "y": y} for at, (x, y) in enumerate(points.tolist())][1:]
    customers = [
        place | {"zone": "AB"[at % 2], "demand": at % 5, "service": 6, "ranking": [0]}
        for at, place in enumerate(places)
    ]
    windows = {"A": [[0, 0, 150]], "B": [[0, 100, 280]]}
    data = {"problem": "smtwap", "days": 1, "hours": [0, 300], "depot": [0, 0], "vehicles": [4], "capacity": 58}
    data |= {"speed": 1, "penalty": 100, "scenarios": [{"probability": 1, "customers": customers}]}
    data["zones"] = [{"name": name, "visits": 1, "windows": own} for name, own in windows.items()]
    if by_matrix:
        lengths = np.linalg.norm(points[:, None] - points, axis=2)
        data["distance"] = lengths * rng.uniform(0.5, 2, lengths.shape)
    instance = sr.from_dict(data)
    sample = sr.sample(instance)
    schedule = sample._problem.read_plan({"schedule": windows}, "plan")
    router = WeekRouter(sample._scenarios)
    totals = []
    for large_from in (70, 1000):
        router._day = router._day._replace(large_from=large_from)
        (routes,), costs = router.routes(schedule, 0)
        week = Week(instance, schedule, instance.scenarios[0])
        assert week.allows(0, routes)
        assert costs[0] == pytest.approx(sum(map(week.distance, routes)))
        totals.append(costs[0] + 100 * (120 - sum(map(len, routes))))
    assert totals[0] != totals[1]
    assert totals[0] < 1.08 * totals[1]
