import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochroute as sr
from stochroute.evaluation.tdvrptw.checker import arrive, drive
from stochroute.evaluation.tdvrptw.functions import IDENTITY, best_departure, largest_function
from stochroute.evaluation.tdvrptw.network import Network, pack_network
from stochroute.heuristics.tdvrptw.fleet import Fleet
from stochroute.heuristics.tdvrptw.memory import Memory, duration_with, recall, stretch
from stochroute.heuristics.tdvrptw.routing import Routing
from stochroute.instances.tdvrptw.speeds import profile_from
from stochroute.jit import kernel
from tests.tdvrptw.tiny import least_duration, tiny_conditions

WAYS = ["naive", "tree", "fb", "tree+fb", "all"]


@kernel
def _stretch(network: Network, fleet: Fleet, memory: Memory, first, last):
    recall(network, fleet, memory, 0, 0)
    top = memory.stack.top[0]
    function = stretch(network, fleet, memory, 0, first, last, 0)
    memory.stack.top[0] = top
    return function


@kernel
def _duration_with(network: Network, fleet: Fleet, memory: Memory, gap, customer):
    return duration_with(network, fleet, memory, 0, gap, customer)


def likely_route(conditions, seed, count):
    """Roughly in the order of the windows, so that many are feasible."""
    rng = np.random.default_rng(seed)
    return tuple((1 + np.argsort(conditions.instance.windows[1 : count + 1, 0] + rng.normal(0, 6, count))).tolist())


def test_speed_changes_in_the_middle_of_a_trip():
    assert arrive(profile_from("0=1,10=0.5,20=2", (0, 99)), 4, 15) == 22  # 6 by time 10, 11 by 20, and 4 more at 2
    assert profile_from("td1", (0, 1236)) == ((0, 1), (247, 1.6), (494, 1.05), (742, 1.6), (989, 1))
    assert profile_from("06:00=1, 07:30=.5", (0, 9)) == ((360, 1), (450, 0.5))


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6), count=st.integers(1, 13), classes=st.integers(0, 3))
def test_every_stretch_in_every_way_agrees_with_a_plain_drive(seed, count, classes):
    conditions = tiny_conditions(seed, count, classes=classes)
    instance, network, route = conditions.instance, pack_network(conditions), likely_route(conditions, seed, count)
    tour, rng = (0, *route, 0), np.random.default_rng(seed)
    routings = [Routing(network, [0], count, way) for way in WAYS]
    for routing in routings:
        routing.set_route(0, route)
    for first, last in np.transpose(np.triu_indices(len(tour), 1)).tolist():
        times, expected = rng.uniform(10, 450, 4), []
        for ready in times:
            for here, there in zip(tour[first:last], tour[first + 1 :], strict=False):
                arrival = arrive(conditions.speeds_on(here, there), ready, conditions.time[here, there])
                start = max(arrival, instance.windows[there, 0])
                ready = start + instance.service[there] if start <= instance.windows[there, 1] else np.inf
            expected.append(ready)
        for routing in routings:
            function, values = (
                _stretch(network, routing.fleet, routing.memory, first, last),
                routing.memory.stack.values,
            )
            assert function != IDENTITY and 1 + 2 * values[function] <= largest_function(network, last - first)
            x, y = values[function + 1 : function + 1 + 2 * int(values[function])].reshape(-1, 2).T
            assert (np.interp(times, x, y, right=np.inf) if len(x) else [np.inf] * 4) == pytest.approx(expected)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), count=st.integers(1, 6), classes=st.integers(0, 3))
def test_every_way_evaluates_an_insertion_as_a_plain_drive_does(seed, count, classes):
    conditions = tiny_conditions(seed, count, classes=classes)
    network, route = pack_network(conditions), likely_route(conditions, seed, count)
    least, gap = least_duration(conditions, route), seed % count
    for way in WAYS:
        routing = Routing(network, [0], count, way)
        routing.set_route(0, route[:gap] + route[gap + 1 :])
        found = _duration_with(network, routing.fleet, routing.memory, gap, route[gap])
        assert found == pytest.approx(least if least <= conditions.max_duration else np.inf, abs=1e-5)
    if least < np.inf:
        departure = best_departure(network, [0, *route, 0])
        assert drive(conditions, route, departure)[-1] - departure == pytest.approx(least, abs=1e-5)


def test_a_van_waits_at_the_depot_for_the_fast_period():
    data = {"problem": "tdvrptw", "hours": [0, 100], "capacity": 1, "coordinates": [[0, 0], [10, 0]]}
    instance = sr.from_dict(data | {"customers": [{"demand": 1, "service": 4, "window": [0, 100]}]})
    best = sr.evaluate(instance, {"routes": [[1]]}, speed_profile="0=1,40=2,70=1", objective="duration")
    assert (best.plan["departures"], best.objective, best.parts["distance"].mean) == ([40], 14, 20)
    given = {"routes": [[1]], "departures": [0]}
    assert sr.evaluate(instance, given, speed_profile="0=1,40=2,70=1", objective="duration").objective == 24
    assert sr.evaluate(instance, given, max_duration=20, speed_profile="0=1,40=2").violations == [
        "route 0 lasts 24, over the limit of 20"
    ]
