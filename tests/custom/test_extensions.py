"""Extended optima against a brute force with the same rule, and what studies make of extensions."""

from functools import cache
from itertools import pairwise, permutations, product

import numpy as np
import pyomo.environ as pyo
import pytest

import stochroute as sr
from stochroute.evaluation.stsm.checker import book
from stochroute.evaluation.vrprdl.checker import route_violations
from stochroute.instances.stsm.data import Tour
from stochroute.models.solvers.solver import solve_model
from tests.custom.conftest import MINE, SMALL, small
from tests.custom.mine import alone, few_vans
from tests.smtwap import tiny as tiny_weeks
from tests.stsm import tiny as tiny_markets
from tests.vrprdl import tiny as tiny_days


def assert_optimum(result, values):
    """`values` are those of all plans that keep the rule."""
    if not values:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert result.objective == pytest.approx((min if result.sense == "min" else max)(values), abs=1e-4)


# VRPRDL


def all_plans(sample):
    """Each plan's routes, and its cost by the reference policies."""
    owner = sample.instance.owner
    routes = [route for route in tiny_days.all_routes(sample) if not route_violations(sample, route)]
    cost = cache(lambda route: tiny_days.reference_cost(sample, route))

    def plans(left):
        if not left:
            yield ()
        for route in routes:
            served = {owner[stop] for stop in route}
            if left and min(left) in served and served <= left:
                yield from ((route, *rest) for rest in plans(left - served))

    allowed = (plan for plan in plans(set(owner.values())) if len(plan) <= (sample.vehicles or 9))
    return [(plan, sum(map(cost, plan))) for plan in allowed]


def arcs_of(plan):
    return [arc for route in plan for arc in pairwise((0, *route, 0))]


def day_rules(sample, best):
    """Each is an extension, and what it adds to a plan's cost: None if it rules the plan out. All aim at `best`."""
    instance = sample.instance
    owner = instance.owner
    stop = best[0][0]
    length = sum(instance.distance[arc] + 0.1 * arc[0] for arc in arcs_of(best))
    joined = any({0, 1} <= {owner[each] for each in route} for route in best)

    def close_a_location(model):
        for arc in model.drive:
            if arc[1] == stop:
                model.drive[arc].fix(0)

    def shorten(model):
        driven = sum((instance.distance[arc] + 0.1 * arc[0]) * model.drive[arc] for arc in model.drive)
        model.shorter = pyo.Constraint(expr=driven <= length - 0.05)

    def regroup(model):
        model.regrouped = pyo.Constraint(expr=model.together[0, 1] == int(not joined))

    def charge(model):
        model.extra = pyo.Var(within=pyo.NonNegativeReals)
        uses = sum(model.drive[arc] for arc in arcs_of(best))
        model.count_extra = pyo.Constraint(expr=model.extra >= uses - 1)
        model.cost.expr += 40 * model.extra + 3 * sum(model.drive[arc] for arc in model.drive if arc[0] == 0)

    def only_if(is_allowed):
        return 0 if is_allowed else None

    return {
        close_a_location: lambda plan: only_if(all(stop not in route for route in plan)),
        shorten: lambda plan: only_if(
            sum(instance.distance[arc] + 0.1 * arc[0] for arc in arcs_of(plan)) < length - 0.05
        ),
        regroup: lambda plan: only_if(any({0, 1} <= {owner[each] for each in route} for route in plan) != joined),
        charge: lambda plan: 40 * max(len(set(arcs_of(plan)) & set(arcs_of(best))) - 1, 0) + 3 * len(plan),
    }


@pytest.mark.parametrize(("seed", "recourse"), [(0, None), (1, "r0"), (2, "r3"), (6, "r4"), (2, "full")])
def test_vrprdl_equals_brute_force(seed, recourse):
    options = {"recourse": recourse} if recourse else {}
    sample = tiny_days.tiny_sample(seed, 3, 2 if recourse else 0, **options)
    plans = all_plans(sample)
    best = min(plans, key=lambda each: each[1])[0]
    options = options or {"deterministic": True}
    for extend, added in day_rules(sample, best).items():
        result = sr.solve(sample.instance, extend=extend, iterations=20, **options)
        model = sr.build_model(sample.instance, extend=extend, **options)
        assert solve_model(model, "highs", sr.Budget()).objective == pytest.approx(result.objective, abs=1e-4)
        assert_optimum(result, [cost + added(plan) for plan, cost in plans if added(plan) is not None])
        evaluation = sr.evaluate(sample.instance, {"routes": best}, extend=extend, **options)
        assert evaluation.feasible == (added(best) is not None)
        assert not evaluation.feasible or evaluation.objective == pytest.approx(dict(plans)[best] + added(best))


def test_a_changed_recourse_is_evaluated_through_the_model():
    """Doubling the penalties in the model is the same as doubling `miss_factor`."""
    day = small("vrprdl")
    homes = [customer.itinerary[0].location for customer in day.customers]
    trips = day.distance[0, homes] + day.distance[homes, 0]

    def dearer(model):
        for weight, block in zip(model.sample.weights, model.day.values(), strict=True):
            model.cost.expr += weight * sum(0.4 * trips[c] * block.skipped[c] for c in block.skipped)

    options = {"recourse": "full", "scenarios": 2}
    extended = sr.solve(day, extend=dearer, miss_factor=0.4, **options)
    assert_optimum(extended, [sr.solve(day, "exact", miss_factor=0.8, **options).objective])
    assert extended.objective > sr.solve(day, "exact", miss_factor=0.4, **options).objective
    by_model = sr.evaluate(day, extended, extend=dearer, scenarios=4)
    assert by_model.values == pytest.approx(sr.evaluate(day, extended, miss_factor=0.8, scenarios=4).values)


def test_a_rule_on_the_cost_over_routes_sees_dearer_routes_too():
    sample = tiny_days.tiny_sample(2, 3, 2, recourse="r1")
    costs = [cost for _, cost in all_plans(sample)]

    def no_bargain(model):
        model.dearer = pyo.Constraint(expr=model.cost.expr >= min(costs) + 0.5)

    result = sr.solve(sample.instance, extend=no_bargain, recourse="r1", iterations=9)
    assert_optimum(result, [cost for cost in costs if cost >= min(costs) + 0.5])


def test_a_scaled_objective_over_routes_is_evaluated_through_the_model(day):
    def doubled(model):
        model.cost.expr = 2 * model.cost.expr

    result = sr.solve(day, extend=doubled, scenarios=3)
    assert_optimum(result, [2 * sr.solve(day, "exact", scenarios=3).objective])
    assert sr.evaluate(day, result, extend=doubled, in_sample=True).objective == pytest.approx(result.objective)


# SMTWAP


def no_shared_day(model):
    first, second = model.sample.instance.zones
    model.apart = pyo.ConstraintList()
    for (v, one), (w, other) in product(enumerate(first.windows), enumerate(second.windows)):
        if one.day == other.day:
            model.apart.add(model.offer[0, v] + model.offer[1, w] <= 1)


def late_windows_cost(model):
    zones = model.sample.instance.zones
    model.cost.expr += sum(0.5 * zones[z].windows[w].start * offer for (z, w), offer in model.offer.items())


def cheap_misses(model):
    for weight, week in zip(model.sample.weights, model.week.values(), strict=True):
        model.cost.expr -= weight * (1e6 - 4) * sum(week.unserved.values())


@pytest.mark.parametrize("seed", range(3))
def test_smtwap_equals_brute_force(seed):
    data = tiny_weeks.tiny_data(seed, customers=3)
    week = sr.from_dict(data)
    schedules = tiny_weeks.all_schedules(data)
    cost = tiny_weeks.schedule_evaluator(data)
    apart = [each for each in schedules if not {w[0] for w in each["A"]} & {w[0] for w in each["B"]}]
    assert_optimum(sr.solve(week, extend=no_shared_day, iterations=9), list(map(cost, apart)))
    charged = [cost(each) + 0.5 * sum(w[1] for own in each.values() for w in own) for each in schedules]
    assert_optimum(sr.solve(week, extend=late_windows_cost, iterations=9), charged)
    lenient = tiny_weeks.schedule_evaluator(data | {"penalty": 4})
    result = sr.solve(week, extend=cheap_misses, iterations=9)
    assert_optimum(result, list(map(lenient, schedules)))
    evaluation = sr.evaluate(week, {"schedule": schedules[0]}, extend=cheap_misses)
    assert evaluation.objective == pytest.approx(lenient(schedules[0]), abs=1e-4)


def test_a_start_that_breaks_a_rule_is_repaired():
    data = tiny_weeks.tiny_data(0, customers=3)
    data["zones"] = [zone | {"visits": 1} for zone in data["zones"]]
    shared = next(each for each in tiny_weeks.all_schedules(data) if each["A"][0][0] == each["B"][0][0])
    week = sr.from_dict(data)
    result = sr.solve(week, extend=no_shared_day, start={"schedule": shared})
    assert "The start breaks a rule, and was repaired." in result.notes
    assert result.plan["schedule"]["A"][0][0] != result.plan["schedule"]["B"][0][0]
    (violation,) = sr.evaluate(week, {"schedule": shared}, extend=no_shared_day).violations
    assert violation.startswith("it breaks apart[")


def test_with_no_time_for_the_model_the_repaired_start_stands(monkeypatch):
    monkeypatch.setattr("stochroute.models.formulations.mip._SECONDS_A_VARIABLE", 1e9)
    data = tiny_weeks.tiny_data(0, customers=3)
    week = sr.from_dict(data | {"zones": [zone | {"visits": 1} for zone in data["zones"]]})
    result = sr.solve(week, extend=no_shared_day, iterations=9, time_limit=100)
    assert (result.status, result.bound) == ("feasible", None)
    assert sr.evaluate(week, result, extend=no_shared_day).objective == pytest.approx(result.objective)


def test_a_dropped_constraint_no_longer_binds():
    def any_number_of_visits(model):
        model.visit_as_often_as_asked.deactivate()

    data = tiny_weeks.tiny_data(1, customers=3)
    result = sr.solve(sr.from_dict(data), extend=any_number_of_visits, iterations=9)
    counts = product(range(1, data["days"] + 1), repeat=2)
    others = [
        data | {"zones": [zone | {"visits": n} for zone, n in zip(data["zones"], each, strict=True)]} for each in counts
    ]
    assert_optimum(result, list(map(tiny_weeks.brute_force, others)))
    assert sr.evaluate(sr.from_dict(data), result, extend=any_number_of_visits).objective == pytest.approx(
        result.objective
    )


def chance_constraint(model):
    model.few_misses = pyo.Constraint(expr=sum(sum(week.unserved.values()) for week in model.week.values()) <= 99)


def unweighted_costs(model):
    model.cost.expr += sum(sum(week.unserved.values()) for week in model.week.values())


def through_a_shared_variable(model):
    model.worst = pyo.Var(within=pyo.NonNegativeReals)
    model.longest = pyo.Constraint(model.week.index_set(), rule=lambda _, s: model.worst >= model.week[s].length)
    model.cost.expr += model.worst


def by_the_sample(model):
    model.sized = pyo.Constraint(expr=sum(model.offer.values()) <= 9 + len(model.week))


def fixed_by_the_sample(model):
    model.offer[0, int(len(model.sample.scenarios) == 1)].fix(0)


@pytest.mark.parametrize(
    "extend", [chance_constraint, unweighted_costs, through_a_shared_variable, by_the_sample, fixed_by_the_sample]
)
def test_what_is_no_expectation_is_solved_but_not_studied(extend):
    week = sr.from_dict(tiny_weeks.tiny_data(0, customers=2))
    result = sr.solve(week, extend=extend, iterations=9)
    assert result.status == "optimal"
    assert sr.evaluate(week, result, extend=extend).objective == pytest.approx(result.objective)
    with pytest.raises(sr.InputError, match="no value out of sample"):
        sr.run_saa(week, extend=extend)
    with pytest.raises(sr.InputError, match="no value out of sample"):
        sr.evaluate(week, result, extend=extend, scenarios=10)


def test_a_plan_without_a_recourse_is_not_averaged_away():
    def serve_nobody_and_all(model):
        for week in model.week.values():
            week.impossible = pyo.Constraint(expr=week.length <= -1)

    data = tiny_weeks.tiny_data(0, customers=2)
    assert sr.solve(sr.from_dict(data), extend=serve_nobody_and_all, iterations=9).status == "infeasible"
    with pytest.raises(sr.InputError, match="without a feasible recourse"):
        sr.evaluate(sr.from_dict(data), {"schedule": tiny_weeks.all_schedules(data)[0]}, extend=serve_nobody_and_all)


def test_a_cost_in_scenarios_that_no_probe_shows_is_counted():
    def empty_weeks_cost(model):
        for weight, week in zip(model.sample.weights, model.sample.scenarios, strict=True):
            model.cost.expr += weight * 5000 * (len(week.zone) == 0)

    data = tiny_weeks.tiny_data(0, customers=2)
    for scenario, probability in zip(data["scenarios"], [0.5, 0.499, 0.001], strict=True):
        scenario["probability"] = probability
    plan = {"schedule": tiny_weeks.all_schedules(data)[0]}
    usual, extended = (sr.evaluate(sr.from_dict(data), plan, extend=each) for each in (None, empty_weeks_cost))
    assert extended.objective == pytest.approx(usual.objective + 5)


# STSM


def three_before_one(model):
    model.order = pyo.Constraint(expr=model.position[3] + 1 <= model.position[1])
    for (customer, _), slot in model.slot.items():
        if customer == 2 and sum(key[0] == 2 for key in model.slot) > 1:
            slot.fix(0)
            break


def refusals_cost(model):
    model.revenue.expr -= sum(2 * block.probability * (1 - block.accepted) for block in model.after.values())


@pytest.mark.parametrize("seed", range(3))
def test_stsm_equals_brute_force(seed):
    market = tiny_markets.tiny_instance(seed, 3, probability=[0.9, 0.8, 0.7])
    sequences = [each.orders for each in sr.sample(market, scenarios=4).scenarios]
    tours = [
        Tour(route, slots)
        for route in permutations(market.customers)
        for slots in product(*(tiny_markets.options(market, customer) for customer in route))
    ]

    def value(tour, refusal=0):
        booked = [book(market, tour, orders) for orders in sequences]
        pairs = zip(booked, sequences, strict=True)
        return np.mean([market.revenue[own].sum() - refusal * (len(orders) - len(own)) for own, orders in pairs])

    first, *others = tiny_markets.options(market, 2)
    kept = [
        tour
        for tour in tours
        if tour.route.index(3) < tour.route.index(1) and (not others or tour.slots[tour.route.index(2)] != first)
    ]
    assert_optimum(sr.solve(market, extend=three_before_one, scenarios=4, iterations=9), list(map(value, kept)))
    result = sr.solve(market, extend=refusals_cost, scenarios=4, iterations=9)
    assert_optimum(result, [value(tour, 2) for tour in tours])
    assert sr.evaluate(market, result, extend=refusals_cost, in_sample=True).objective == pytest.approx(
        result.objective
    )


def test_a_model_of_the_true_distribution_lists_its_scenarios():
    def fee(model):
        scenarios = zip(model.sample.weights, model.sample.scenarios, strict=True)
        model.revenue.expr -= sum(weight * len(scenario.orders) for weight, scenario in scenarios)

    market = tiny_markets.tiny_instance(0, 2, probability=[0.9, 0.4])
    assert_optimum(sr.solve(market, extend=fee), [sr.solve(market, "exact").objective - 1.3])


def test_a_rule_along_one_sequence_of_orders_ties_no_scenarios():
    def second_orders_cost(model):
        first = {block.orders: block for block in model.after.values()}
        for block in (block for block in model.after.values() if len(block.orders) == 2):
            block.both = pyo.Var(within=pyo.NonNegativeReals)
            block.count = pyo.Constraint(expr=block.both >= block.accepted + first[block.orders[:1]].accepted - 1)
            model.revenue.expr -= block.probability * block.both

    market = tiny_markets.tiny_instance(0, 3, probability=[1, 1, 1])
    result = sr.solve(market, extend=second_orders_cost, scenarios=6, iterations=9)
    evaluation = sr.evaluate(market, result, extend=second_orders_cost, in_sample=True)
    assert np.mean(evaluation.values) == pytest.approx(result.objective)


# The rest of the suite


def test_a_checkpoint_notices_other_rules_from_the_same_function(day, tmp_path):
    def apart(model):
        for pair in pairs:
            model.together[pair].fix(0)

    pairs = [(0, 1)]
    options = SMALL | {"extend": apart, "checkpoint": tmp_path / "saved.json", "candidates": 1, "vss": False}
    sr.run_saa(day, iterations=9, **options)
    pairs.clear()
    with pytest.raises(sr.InputError, match="another extend"):
        sr.run_saa(day, iterations=9, resume=True, **options)
    assert "The extension changed nothing in the model." in sr.solve(day, extend=apart, scenarios=1).notes


def test_an_objective_without_penalties_needs_no_allowance(day):
    def fewest_vans(model):
        model.cost.expr = sum(model.drive[arc] for arc in model.drive if arc[0] == 0)

    sizes = {"eval_size": 4, "selection_size": 4, "candidates": 1, "replications": 2}
    assert sr.run_saa(day, extend=fewest_vans, iterations=9, vss=False, **SMALL | sizes).gap.upper == 0


def test_a_study_is_of_the_extended_problem():
    day = sr.generate("vrprdl", customers=5, seed=1)
    assert len(sr.solve(day, "exact", scenarios=4).plan["routes"]) > 2
    study = sr.run_saa(day, extend=few_vans, iterations=20, **SMALL)
    same = sr.run_saa(day, method="exact", vehicles=2, candidates=4, **SMALL)
    assert (study.method, study.options["extend"], study.gap.certified) == ("mip", "few_vans", True)
    assert [each.bound for each in study.replications] == pytest.approx([each.bound for each in same.replications])
    assert len(study.plan["routes"]) <= 2
    failing = sr.run_saa(day, extend=few_vans, plan_method=alone, **SMALL)
    assert "it breaks few_vans of the extension" in failing.replications[0].error


def test_a_study_evaluates_a_new_recourse_by_the_model():
    market = tiny_markets.tiny_instance(0, 3, probability=[0.9, 0.8, 0.7], horizon=5, slots=[[0, 2], [2, 5]])
    study = sr.run_saa(
        market,
        extend=refusals_cost,
        iterations=9,
        vss=False,
        **SMALL | {"eval_size": 8, "candidates": 1, "selection_size": 4},
    )
    assert study.gap.certified and study.eval_size == 8
    assert all(each.chosen_plan_value <= each.bound + 1e-6 for each in study.replications)
    assert study.objective < sr.evaluate(market, study).objective - 1


def test_methods_that_cannot_honour_it_refuse(day):
    for method in ("heuristic", "matheuristic", "exact"):
        with pytest.raises(sr.InputError, match=f'method="{method}": cannot honour extend'):
            sr.solve(day, method, extend=few_vans)
    with pytest.raises(sr.InputError, match='plan_method="heuristic": cannot honour'):
        sr.run_saa(day, plan_method="heuristic", extend=few_vans)
    assert [entry.method for entry in sr.compare(day, extend=few_vans, scenarios=2).entries] == ["mip"]


def test_export_and_the_command_line_take_it(cli, day_file, tmp_path):
    cli("export", day_file, "--extend", f"{MINE}:few_vans", "-o", tmp_path / "model.lp")
    assert "few_vans" in (tmp_path / "model.lp").read_text()
    result = cli("solve", day_file, "--extend", f"{MINE}:few_vans", "--scenarios", 2, "--json")
    assert (result["status"], result["method"]) == ("optimal", "mip")


def unbounded(model):
    model.gift = pyo.Var(within=pyo.NonNegativeIntegers)
    model.cost.expr -= model.gift


@pytest.mark.parametrize(
    ("extend", "error", "message"),
    [
        (lambda model: model.nothing, sr.SolverError, "extend: lambda raised AttributeError"),
        (lambda model: model.cost.deactivate(), sr.InputError, "0 active objectives"),
        (lambda model: model.cost.set_sense(pyo.maximize), sr.InputError, "keep its sense"),
        (lambda model: model.cost.set_value(model.start[0] * model.start[1]), sr.InputError, "cost is not linear"),
        (lambda model: model.del_component("start"), sr.InputError, "removes or replaces"),
        (lambda model: model.clone(), sr.InputError, "it must change the given model"),
        (lambda model: pyo.Constraint(expr=model.together[0, 1] == 0), sr.InputError, "it must change the given model"),
        (lambda model: model.together[1, 0], sr.SolverError, "test them with `in`"),
        (lambda model: model.add_component("one", pyo.SOSConstraint(var=model.together, sos=1)), sr.InputError, "SOS"),
        (lambda model: setattr(model.together[0, 1], "domain", pyo.UnitInterval), sr.InputError, "stay an integer"),
        (unbounded, (sr.InputError, sr.SolverError), "(?i)unbounded"),
        ("rules", sr.InputError, "extend: expected a function"),
    ],
)
def test_a_bad_extension_is_named(day, extend, error, message):
    with pytest.raises(error, match=message):
        sr.solve(day, extend=extend, deterministic=True, iterations=9)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("vrprdl", {"deterministic": True}),
        ("vrprdl", {"scenarios": 2, "recourse": "r1"}),
        ("vrprdl", {"scenarios": 2, "recourse": "r1", "extend": lambda model: None}),
        ("smtwap", {"scenarios": 1}),
        ("stsm", {"scenarios": 2}),
        ("smcvrppd", {}),
        ("smcvrppd", {"scenarios": 3, "extend": lambda model: None}),
        ("tdvrptw", {"speed_profile": "TD1", "objective": "duration"}),
    ],
)
def test_a_model_that_the_user_solved_is_decoded(problem, options):
    instance = sr.generate("smtwap", class_="B") if problem == "smtwap" else small(problem)
    model = sr.build_model(instance, **options).clone()
    with pytest.raises(sr.InputError, match="holds no solution"):
        sr.plan_from_model(model)
    value = solve_model(model, "highs", sr.Budget()).objective
    assert model.sample.evaluate(sr.plan_from_model(model)) == pytest.approx(value)
    next(each for each in model.component_data_objects(pyo.Var) if each.is_binary()).set_value(0.5, True)
    with pytest.raises(sr.InputError, match=r"is 0\.5"):
        sr.plan_from_model(model)
