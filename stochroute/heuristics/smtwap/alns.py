"""OPTIMIZEROUTES (Algorithm 5) with its hot start and its cache: the second stage of both published searches."""

import math
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints, Keys
from stochroute.budget import Budget, check_time
from stochroute.evaluation.smtwap.day import ACCEPTED, BEST, Day, new_day, objective, refresh, restore, save, totals
from stochroute.evaluation.smtwap.orders import NO_VISIT, Orders, day_keys, load_day, pack_orders
from stochroute.heuristics.smtwap.known_days import KnownDays, lower_bounds, new_known_days, slot_of
from stochroute.heuristics.smtwap.operators import Offers, improve, insert_by_regret, remove
from stochroute.instances.smtwap.scenarios import Sample
from stochroute.jit import helper, inlined, kernel, record
from stochroute.randomness import below, uniform

COOLING = 0.8  # section 5.2
REGRET_DEPTHS = 3
# Ropke and Pisinger's values
_NEW_BEST = 33.0
_BETTER = 9.0
_ACCEPTED_WORSE = 13.0
_REACTION = 0.1
_SEGMENT = 100
_START_WORSE = 0.05
_REMOVAL = 0
_INSERTION = 1
_KNOWN_DAYS = 2**22
_NO_ROUTES = 0  # in place of a day's key


class Components(NamedTuple):
    """What follows the construction of a day's routes. The defaults are the choice of section 6.3."""

    alns_iterations: int = 100
    two_opt: bool = True
    relocate: bool = True


PUBLISHED_COMPONENTS = Components()


@record
class Memory(NamedTuple):
    """The routes last found for every scenario and day, and the roulette wheels."""

    keys: Keys  # by scenario and day
    costs: Floats
    new_keys: Keys
    known: KnownDays
    remembers_days: bool
    place: Ints  # by order: its day, route and position; the day is NO_VISIT if it is unserved
    removals: Ints
    weights: Floats  # by _REMOVAL or _INSERTION, and operator
    scores: Floats
    uses: Floats
    offers: Offers
    unlike: Floats
    alns_iterations: int
    two_opt: bool
    relocate: bool


class SecondStage:
    """The expected cost of timetables. Only the days that changed since the last call are solved again.

    With `remembers_days`, the paper's hash table of schedules holds single days too, so that no day is solved twice.
    `memory` then does not keep up with the routes.
    """

    def __init__(
        self,
        sample: Sample,
        removals: tuple[int, ...],
        budget: Budget,
        components: Components = PUBLISHED_COMPONENTS,
        remembers_days: bool = False,
    ) -> None:
        self.orders = pack_orders(sample)
        self.day = new_day(sample)
        self.budget = budget
        self.day.generator[0] = budget.seed
        self._known: dict[bytes, float] = {}
        shape = (len(sample.scenarios), sample.instance.days)
        wheels = (2, max(len(removals), REGRET_DEPTHS))
        nodes_by_routes = len(self.day.order), len(self.day.size)
        self.memory = Memory(
            keys=np.zeros(shape, dtype=np.uint64),
            costs=np.zeros(shape),
            new_keys=np.zeros(shape[1], dtype=np.uint64),
            known=new_known_days(sample.instance, self.day, _KNOWN_DAYS if remembers_days else 1),
            remembers_days=remembers_days,
            place=np.full((len(self.orders.zone), 3), NO_VISIT),
            removals=np.array(removals),
            weights=np.ones(wheels),
            scores=np.zeros(wheels),
            uses=np.zeros(wheels),
            offers=Offers(np.zeros(nodes_by_routes, np.int64), np.zeros(nodes_by_routes)),
            unlike=np.zeros(len(self.day.order)),
            **components._asdict(),
        )

    def cost(self, timetable: Ints) -> float:
        """Raises OutOfTime once the budget is spent."""
        check_time(self.budget)
        key = timetable.astype(np.int16).tobytes()
        if key not in self._known:
            self._known[key] = self.route(timetable)
        return self._known[key]

    def cheapest(self, timetables: list[Ints]) -> Ints:
        """One of least cost. Those whose lower bound shows that they cannot win are not routed."""
        bounds = lower_bounds(self.orders, np.stack(timetables), self.day, self.memory.known)
        first, *others = np.argsort(bounds, kind="stable").tolist()
        best = timetables[first]
        least = self.cost(best)
        for index in others:
            if bounds[index] < least and (cost := self.cost(timetables[index])) < least:
                best = timetables[index]
                least = cost
        return best

    def route(self, timetable: Ints) -> float:
        """As `cost`, but past the cache, so that `memory` holds this timetable's routes."""
        scenarios = len(self.orders.weights)
        for first in range(0, scenarios, 10):
            check_time(self.budget)
            _optimise_routes(self.orders, timetable, first, min(first + 10, scenarios), self.day, self.memory)
        return float(self.orders.weights @ self.memory.costs.sum(axis=1))


@kernel
def _optimise_routes(orders: Orders, timetable: Ints, first: int, end: int, day: Day, memory: Memory) -> None:
    for scenario in range(first, end):
        day_keys(orders, timetable, scenario, memory.new_keys)
        for weekday in range(len(memory.new_keys)):
            if memory.new_keys[weekday] == memory.keys[scenario, weekday]:
                continue
            slot = slot_of(memory.known, memory.new_keys[weekday], scenario)
            if memory.remembers_days and memory.known.is_routed[slot]:
                memory.keys[scenario, weekday] = _NO_ROUTES
            else:
                load_day(orders, timetable, scenario, weekday, day)
                _solve_day(day, memory, weekday)
                memory.keys[scenario, weekday] = memory.new_keys[weekday]
                memory.known.costs[slot] = objective(day)
                memory.known.is_routed[slot] = True
            memory.costs[scenario, weekday] = memory.known.costs[slot]


@inlined
def _solve_day(day: Day, memory: Memory, weekday: int) -> None:
    if day.vehicles[0] > 0:
        _recall_routes(day, memory, weekday)
        insert_by_regret(day, memory.offers, 2)
        _alns(day, memory)
        if not day.by_duration:  # both operators judge a move by its distance
            improve(day, memory.two_opt, memory.relocate)
    _remember_routes(day, memory, weekday)


@inlined
def _recall_routes(day: Day, memory: Memory, weekday: int) -> None:
    """The hot start: customers keep their order, and `refresh` drops those who no longer fit."""
    for node in range(1, day.customers[0] + 1):
        place = memory.place[day.order[node]]
        if place[0] != weekday or place[1] >= day.vehicles[0]:
            continue
        stops = day.stops[place[1]]
        at = day.size[place[1]]
        while at > 0 and memory.place[day.order[stops[at]], 2] > place[2]:
            stops[at + 1] = stops[at]
            at -= 1
        stops[at + 1] = node
        day.route_of[node] = place[1]
        day.size[place[1]] += 1
    for route in range(day.vehicles[0]):
        refresh(day, route)


@inlined
def _remember_routes(day: Day, memory: Memory, weekday: int) -> None:
    for node in range(1, day.customers[0] + 1):
        memory.place[day.order[node], 0] = NO_VISIT
    for route in range(day.vehicles[0]):
        for position in range(1, day.size[route] + 1):
            place = memory.place[day.order[day.stops[route, position]]]
            place[0] = weekday
            place[1] = route
            place[2] = position


@helper
def _alns(day: Day, memory: Memory) -> None:
    save(day, BEST)
    save(day, ACCEPTED)
    best = objective(day)
    current = best
    temperature = _START_WORSE * totals(day)[0] / math.log(2)
    for _ in range(memory.alns_iterations):
        served = day.customers[0] - totals(day)[1]
        if served == 0:
            break
        removal = _spin(day, memory, _REMOVAL, len(memory.removals))
        insertion = _spin(day, memory, _INSERTION, REGRET_DEPTHS)
        fewest = min(4, served)
        most = max(fewest, min(100, int(0.4 * day.customers[0]), served))
        remove(day, memory.unlike, memory.removals[removal], fewest + below(day.generator, most - fewest + 1))
        insert_by_regret(day, memory.offers, insertion + 1)
        cost = objective(day)
        score = 0.0
        if cost < current - temperature * math.log(uniform(day.generator)):
            score = _NEW_BEST if cost < best else _BETTER if cost < current else _ACCEPTED_WORSE * (cost > current)
            current = cost
            save(day, ACCEPTED)
            if cost < best:
                best = cost
                save(day, BEST)
        else:
            restore(day, ACCEPTED)
        _reward(memory, _REMOVAL, removal, score)
        _reward(memory, _INSERTION, insertion, score)
        temperature *= COOLING
    restore(day, BEST)


@inlined
def _spin(day: Day, memory: Memory, wheel: int, count: int) -> int:
    total = 0.0
    for weight in memory.weights[wheel, :count]:
        total += weight
    point = uniform(day.generator) * total
    for operator in range(count - 1):
        point -= memory.weights[wheel, operator]
        if point < 0:
            return operator
    return count - 1


@inlined
def _reward(memory: Memory, wheel: int, operator: int, score: float) -> None:
    """A segment is as long as one day's search, so the weights carry over from day to day."""
    weights = memory.weights[wheel]
    scores = memory.scores[wheel]
    uses = memory.uses[wheel]
    scores[operator] += score
    uses[operator] += 1
    spins = 0.0
    for count in uses:
        spins += count
    if spins < _SEGMENT:
        return
    for each in range(len(weights)):
        if uses[each]:  # the least weight keeps an operator from dying out over millions of segments
            weights[each] = max(0.1, (1 - _REACTION) * weights[each] + _REACTION * scores[each] / uses[each])
        scores[each] = 0.0
        uses[each] = 0.0
