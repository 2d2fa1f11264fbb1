"""A first timetable for weeks that overflow, by annealing on a fluid model that needs no routes.

A day's vans pass through its zones together, in the order of the windows. Work that is left when a window closes is
lost, and counts as fractions of customers. So the cost is smooth, and a move takes microseconds on any sample.
"""

import math
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints, Keys
from stochroute.budget import Budget
from stochroute.evaluation.smtwap.orders import NO_VISIT, Orders, day_of
from stochroute.heuristics.annealing import cooling
from stochroute.heuristics.smtwap.moves import Choices, propose, random_timetable, zone_distances, zone_means
from stochroute.instances.smtwap.scenarios import Sample
from stochroute.instances.smtwap.strain import AverageDay
from stochroute.jit import helper, inlined, kernel, record
from stochroute.randomness import new_generator, uniform

_CURRENT, _TRIAL, _BEST = range(3)
_MINUTES, _LOAD = range(2)
_OVERHANG = 0.75  # of a customer's minutes: how long a van works past a window's closing
_BLUR = 0.5  # customers: by about so much the model is off
_LEG = 0.7  # of an average day's, since a full day has its customers closer together
_HOT = 0.2  # unserved customers
_COLD = 0.003


@record
class Fluid(NamedTuple):
    """Invariant: between steps, the _CURRENT and _TRIAL rows of `work` and `costs` agree."""

    timetables: Ints  # by _CURRENT, _TRIAL or _BEST
    values: Floats
    work: Floats  # by _CURRENT or _TRIAL, _MINUTES or _LOAD, zone, day and scenario
    costs: Floats  # by _CURRENT or _TRIAL, and day
    by_zone: Ints  # the orders, sorted by zone
    zone_starts: Ints
    scenario_of: Ints  # by order
    drives: Floats  # minutes between the depot, in row 0, and the zones, beyond those within a zone
    visits: Ints  # working memory: a day's zones in order
    clock: Floats  # working memory, by scenario
    lost: Floats
    load: Floats
    generator: Keys
    hours: Floats
    capacity: float
    leg: float  # minutes from one customer to the next
    minutes: float  # these two are a typical customer's
    demand: float
    minute_cost: float  # of driving, in unserved customers


def fluid_timetable(
    sample: Sample, orders: Orders, choices: Choices, steps: int, usual_weight: float, budget: Budget
) -> Ints:
    """The best timetable found. Temperatures scale with `usual_weight`."""
    instance = sample.instance
    day = AverageDay(instance)
    start = random_timetable(instance, np.random.default_rng(budget.seed))
    drives = zone_means(sample, by_time=True)
    minute_cost = zone_distances(sample).sum() / max(drives.sum(), 1e-9) / instance.penalty
    scenarios = len(orders.weights)
    zones, days = start.shape
    by_zone = 1 + np.argsort(orders.zone[1:], kind="stable")
    within = np.diag(drives)
    fluid = Fluid(
        timetables=np.stack([start] * 3),
        values=np.zeros(3),
        work=np.zeros((2, 2, zones, days, scenarios)),
        costs=np.zeros((2, days)),
        by_zone=by_zone,
        zone_starts=np.searchsorted(orders.zone[by_zone], np.arange(zones + 1)),
        scenario_of=np.searchsorted(orders.first, np.arange(len(orders.zone)), side="right") - 1,
        drives=np.maximum(drives - (within[:, None] + within) / 2, 0.0),
        visits=np.zeros(zones, dtype=np.int64),
        clock=np.zeros(scenarios),
        lost=np.zeros(scenarios),
        load=np.zeros(scenarios),
        generator=new_generator(budget.seed),
        hours=np.array(instance.hours, dtype=float),
        capacity=float(instance.capacity),
        leg=_LEG * day.leg,
        minutes=day.minutes,
        demand=day.demand,
        minute_cost=float(minute_cost),
    )
    _begin(orders, fluid)
    for stretch, heat in cooling(steps, budget, _HOT * usual_weight, _COLD * usual_weight):
        _take_steps(orders, choices, fluid, stretch, heat)
    return fluid.timetables[_BEST]


@kernel
def _begin(orders: Orders, fluid: Fluid) -> None:
    zones, days = fluid.timetables[_TRIAL].shape
    for zone in range(zones):
        _share_out(orders, fluid, zone)
        _copy_zone(fluid, zone, _TRIAL, _CURRENT)
    for weekday in range(days):
        fluid.costs[_CURRENT, weekday] = _day_cost(orders, fluid, weekday)
        fluid.values[_CURRENT] += fluid.costs[_CURRENT, weekday]
    fluid.values[_BEST] = fluid.values[_CURRENT]


@kernel
def _take_steps(orders: Orders, choices: Choices, fluid: Fluid, steps: int, heat: float) -> None:
    current = fluid.timetables[_CURRENT]
    trial = fluid.timetables[_TRIAL]
    zones, days = trial.shape
    for _ in range(steps):
        propose(choices, trial, fluid.generator)
        change = _evaluate_trial(orders, fluid)
        is_accepted = change <= -heat * math.log(uniform(fluid.generator))
        source = _TRIAL if is_accepted else _CURRENT
        target = _CURRENT if is_accepted else _TRIAL
        for zone in range(zones):
            if _has_other_days(fluid, zone):
                _copy_zone(fluid, zone, source, target)
            for weekday in range(days):
                fluid.timetables[target, zone, weekday] = fluid.timetables[source, zone, weekday]
        for weekday in range(days):
            fluid.costs[target, weekday] = fluid.costs[source, weekday]
        if is_accepted:
            fluid.values[_CURRENT] += change
        if fluid.values[_CURRENT] < fluid.values[_BEST]:
            fluid.values[_BEST] = fluid.values[_CURRENT]
            for zone in range(zones):
                for weekday in range(days):
                    fluid.timetables[_BEST, zone, weekday] = current[zone, weekday]


@inlined
def _evaluate_trial(orders: Orders, fluid: Fluid) -> float:
    """By how much the trial is dearer. A zone that changes its days changes all days that it visits."""
    current = fluid.timetables[_CURRENT]
    trial = fluid.timetables[_TRIAL]
    zones, days = trial.shape
    for zone in range(zones):
        if _has_other_days(fluid, zone):
            _share_out(orders, fluid, zone)
    change = 0.0
    for weekday in range(days):
        is_changed = False
        for zone in range(zones):
            is_changed |= current[zone, weekday] != trial[zone, weekday]
            is_changed |= trial[zone, weekday] != NO_VISIT and _has_other_days(fluid, zone)
        before = fluid.costs[_CURRENT, weekday]
        fluid.costs[_TRIAL, weekday] = _day_cost(orders, fluid, weekday) if is_changed else before
        change += fluid.costs[_TRIAL, weekday] - before
    return change


@inlined
def _has_other_days(fluid: Fluid, zone: int) -> bool:
    differs = False
    for weekday in range(fluid.timetables.shape[2]):
        was_visited = fluid.timetables[_CURRENT, zone, weekday] != NO_VISIT
        differs |= was_visited != (fluid.timetables[_TRIAL, zone, weekday] != NO_VISIT)
    return differs


@helper
def _share_out(orders: Orders, fluid: Fluid, zone: int) -> None:
    """Add up the zone's work on each day of the trial."""
    minutes = fluid.work[_TRIAL, _MINUTES, zone]
    load = fluid.work[_TRIAL, _LOAD, zone]
    for weekday in range(minutes.shape[0]):
        for scenario in range(minutes.shape[1]):
            minutes[weekday, scenario] = 0.0
            load[weekday, scenario] = 0.0
    for order in fluid.by_zone[fluid.zone_starts[zone] : fluid.zone_starts[zone + 1]]:
        weekday = day_of(orders, fluid.timetables[_TRIAL], order)
        if weekday != NO_VISIT:
            minutes[weekday, fluid.scenario_of[order]] += orders.service[order] + fluid.leg
            load[weekday, fluid.scenario_of[order]] += orders.demand[order]


@helper
def _copy_zone(fluid: Fluid, zone: int, source: int, target: int) -> None:
    for kind in range(2):
        for weekday in range(fluid.work.shape[3]):
            for scenario in range(fluid.work.shape[4]):
                fluid.work[target, kind, zone, weekday, scenario] = fluid.work[source, kind, zone, weekday, scenario]


@helper
def _day_cost(orders: Orders, fluid: Fluid, weekday: int) -> float:
    """The trial's expected unserved customers on the day, and its drives between zones."""
    count = _order_visits(orders, fluid, weekday)
    vans = max(orders.vehicles[weekday], 1e-9)
    crossing = (1 + vans) / 2  # the vans that drive from one zone to the next
    for scenario in range(len(fluid.clock)):
        fluid.clock[scenario] = fluid.hours[0]
        fluid.lost[scenario] = 0.0
        fluid.load[scenario] = 0.0
    driving = 0.0
    here = 0
    for place in range(count):
        zone = fluid.visits[place]
        drive = fluid.drives[here, zone + 1]
        _work_in_zone(orders, fluid, zone, weekday, vans, drive * (crossing / vans if here > 0 else 1.0))
        driving += crossing * drive
        here = zone + 1
    unserved = 0.0
    room = vans * fluid.capacity
    customers_a_unit = 1 / fluid.demand
    for scenario in range(len(fluid.clock)):
        overload = _excess((fluid.load[scenario] - room) * customers_a_unit)
        unserved += orders.weights[scenario] * _larger(fluid.lost[scenario], overload)
    return unserved + fluid.minute_cost * (driving + crossing * fluid.drives[here, 0])


@inlined
def _work_in_zone(orders: Orders, fluid: Fluid, zone: int, weekday: int, vans: float, drive: float) -> None:
    slot = fluid.timetables[_TRIAL, zone, weekday]
    opens = orders.slots[slot, 0]
    closes = min(orders.slots[slot, 1] + _OVERHANG * fluid.minutes, fluid.hours[1] - fluid.drives[zone + 1, 0])
    minutes = fluid.work[_TRIAL, _MINUTES, zone, weekday]
    load = fluid.work[_TRIAL, _LOAD, zone, weekday]
    clock = fluid.clock
    lost = fluid.lost
    carried = fluid.load
    pace = 1 / vans
    customers_a_minute = 1 / fluid.minutes
    delay_a_customer = fluid.minutes / vans
    for scenario in range(len(minutes)):
        finish = _larger(clock[scenario] + drive, opens) + minutes[scenario] * pace
        beyond = _excess((finish - closes) * vans * customers_a_minute)
        dropped = _smaller(beyond, minutes[scenario] * customers_a_minute)
        lost[scenario] += dropped
        clock[scenario] = finish - dropped * delay_a_customer
    for scenario in range(len(load)):
        carried[scenario] += load[scenario]


@inlined
def _excess(customers: float) -> float:
    """The positive part, with its corner rounded off."""
    rounded = _smaller(_larger(customers + _BLUR, 0.0), 2 * _BLUR)
    return rounded * rounded * (0.25 / _BLUR) + _larger(customers - _BLUR, 0.0)


@inlined
def _larger(first: float, second: float) -> float:
    """Unlike `max`, this lets a loop be vectorised."""
    return first if first > second else second


@inlined
def _smaller(first: float, second: float) -> float:
    return first if first < second else second


@inlined
def _order_visits(orders: Orders, fluid: Fluid, weekday: int) -> int:
    """Sort the day's zones into `visits`, by the middles of their windows. Returns their number."""
    slots = fluid.timetables[_TRIAL, :, weekday]
    count = 0
    for zone in range(len(slots)):
        if slots[zone] == NO_VISIT:
            continue
        place = count
        while place > 0 and _twice_middle(orders, slots[fluid.visits[place - 1]]) > _twice_middle(orders, slots[zone]):
            fluid.visits[place] = fluid.visits[place - 1]
            place -= 1
        fluid.visits[place] = zone
        count += 1
    return count


@inlined
def _twice_middle(orders: Orders, slot: int) -> float:
    return orders.slots[slot, 0] + orders.slots[slot, 1]
