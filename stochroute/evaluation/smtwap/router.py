"""Our router for one day: cheapest insertion, then annealing over string removals.

Its random choices are seeded by the day's contents, so a day's cost depends on nothing else.
"""

import math

import numpy as np

from stochroute.evaluation.smtwap.chains import insert_chains
from stochroute.evaluation.smtwap.day import (
    ACCEPTED,
    BEST,
    DEPOT,
    UNSERVED,
    Day,
    best_position,
    enqueue,
    insert,
    objective,
    refresh,
    restore,
    save,
    totals,
)
from stochroute.evaluation.smtwap.granular import STEP_SHARE, find_neighbours, is_large, step_nearby
from stochroute.jit import helper, inlined
from stochroute.randomness import below, uniform
from stochroute.string_removal import (
    draw_string_length,
    remove_string,
)

LONGEST_STRING = 8
LONGEST_PACKING_STRING = 4
HASTE = 0.3
"""On a full day, the first routes count a minute of a vehicle's day as this many minutes of driving."""
PACKING_SHARE = 0.6
"""For this share of the steps, plans that serve equally many compete on the time that they leave free."""


@helper
def route_day(day: Day, steps: int, key: np.uint64) -> None:
    """Route a freshly loaded day."""
    route_day_sparingly(day, steps, steps, 0, key)


@helper
def route_day_sparingly(day: Day, steps: int, shortening: int, fewest: int, key: np.uint64) -> None:
    """As `route_day`, but with at most `shortening` steps for the distance once only the `fewest` are unserved."""
    if day.vehicles[0] == 0:
        return
    day.generator[0] = key
    waiting = 0
    service = 0.0
    for node in range(1, day.customers[0] + 1):
        waiting = enqueue(day, waiting, node, day.closes[node] + day.service[node])
        service += day.service[node]
    busy = service / (day.vehicles[0] * (day.closes[DEPOT] - day.opens[DEPOT]))
    _insert_queue(day, waiting, day.penalty, HASTE * day.minute * min(max(3 * busy - 1, 0.0), 1.0))
    if steps > 0 and is_large(day):
        find_neighbours(day)
        steps = math.ceil(STEP_SHARE * steps)
    if steps > 0:
        packing = int(PACKING_SHARE * steps) if totals(day)[1] > fewest else 0
        save(day, BEST)
        taken = _anneal(day, packing, True, fewest)
        left = steps - taken
        _anneal(day, left if totals(day)[1] > fewest else min(left, shortening), False, fewest)


@helper
def _anneal(day: Day, steps: int, packing: bool, fewest: int) -> int:
    """Start from the routes saved as BEST, and end on them. Packing ends once only the `fewest` are unserved."""
    save(day, ACCEPTED)
    best = objective(day)
    current = _score(day, packing)
    scale = 0.0
    for node in range(1, day.customers[0] + 1):
        nearby = max(node - 1, DEPOT)  # customers of a zone are numbered together
        if packing or day.by_duration:
            scale += min(day.time[nearby, node], day.service[nearby] + day.longest_time) / day.customers[0]
        else:
            scale += min(day.distance[nearby, node], day.longest_distance) / day.customers[0]
    hot = scale * (0.3 if packing else 0.5) * min(1.0, steps / (20 * day.customers[0]))
    temperature = 2 * hot if is_large(day) else hot
    cooling = 0.05 ** (1 / max(steps, 1))
    taken = 0
    while taken < steps and not (packing and totals(day)[1] == fewest):
        taken = taken + 1
        temperature = temperature * cooling
        if is_large(day):
            step_nearby(day)
        else:
            _ruin(day, LONGEST_PACKING_STRING if packing else LONGEST_STRING)
            _recreate(day)
        if objective(day) < best:
            best = objective(day)
            save(day, BEST)
        score = _score(day, packing)
        if score < current - temperature * math.log(uniform(day.generator)):
            current = score
            save(day, ACCEPTED)
        else:
            restore(day, ACCEPTED)
    restore(day, BEST)
    return taken


@inlined
def _score(day: Day, packing: bool) -> float:
    if not packing:
        return objective(day)
    minutes = 0.0
    for route in range(day.vehicles[0]):
        minutes += day.work[route]
    return minutes + totals(day)[1] * (day.closes[DEPOT] - day.opens[DEPOT])


@inlined
def _ruin(day: Day, longest: int) -> None:
    """Remove a string from up to four routes, at the stops nearest to a random customer in place or in time."""
    centre = 1 + below(day.generator, day.customers[0])
    vehicles = day.vehicles[0]
    moment = day.opens[centre] + uniform(day.generator) * (day.closes[centre] - day.opens[centre])
    by_time = uniform(day.generator) < 0.5
    route = day.route_of[centre] if day.route_of[centre] != UNSERVED else below(day.generator, vehicles)
    for _ in range(1 + below(day.generator, 4 if vehicles > 1 else 2)):
        stops = day.stops[route]
        size = day.size[route]
        anchor = 1
        least = np.inf
        for position in range(1, size + 1):
            gap = abs(day.earliest[route, position] - moment) if by_time else day.distance[centre, stops[position]]
            if gap < least:
                anchor = position
                least = gap
        if size > 0:
            length = draw_string_length(size, longest, day.generator)
            first = min(max(1, anchor - below(day.generator, length)), size - length + 1)
            remove_string(stops, size, first, length, day.queue)
            for node in day.queue[:length]:
                day.route_of[node] = UNSERVED
            day.size[route] -= length
            refresh(day, route)
        if vehicles > 1:
            route = (route + 1 + below(day.generator, vehicles - 1)) % vehicles
        else:
            centre = 1 + below(day.generator, day.customers[0])
            by_time = False


@inlined
def _recreate(day: Day) -> None:
    order = uniform(day.generator)
    waiting = 0
    for node in range(1, day.customers[0] + 1):
        if day.route_of[node] != UNSERVED:
            continue
        noise = uniform(day.generator)
        if order < 0.25:
            rank = noise
        elif order < 0.75:
            rank = day.service[node] * (1 + 0.5 * noise) + day.demand[node] * (order < 0.3)
        elif order < 0.88:
            rank = day.closes[node] + noise
        else:
            rank = -min(day.distance[DEPOT, node], day.longest_distance) * (1 + 0.2 * noise)
        waiting = enqueue(day, waiting, node, rank)
    # Under a small penalty, a group of customers can be worth a trip that none is worth alone.
    _insert_queue(day, waiting, day.penalty if uniform(day.generator) < 0.5 else np.inf, 0.0)


@helper
def _insert_queue(day: Day, waiting: int, most: float, haste: float) -> None:
    """Insert the queued customers. Closed arcs are a last resort, after chains of customers along open ones."""
    if day.longest_distance < np.inf and not day.by_duration:
        _insert_singly(day, waiting, min(most, 3 * day.longest_distance), haste)
    if day.longest_distance < np.inf:
        insert_chains(day)
    _insert_singly(day, waiting, most, haste)


@helper
def _insert_singly(day: Day, waiting: int, most: float, haste: float) -> None:
    """Insert each queued customer where it is cheapest, if that adds less than `most`.

    `haste` is a charge on waiting and on a route's late end. It spreads a full day over the vehicles.
    """
    for node in day.queue[:waiting]:
        if day.route_of[node] != UNSERVED:
            continue
        best_route = UNSERVED
        best_at = 0
        least = np.inf
        for route in range(day.vehicles[0]):
            at, added = best_position(day, node, route)
            if added < most:
                idle = max(day.opens[node] - day.earliest[route, at], 0.0)
                added += haste * (idle + day.earliest[route, day.size[route]])
                if added < least:
                    best_route = route
                    best_at = at
                    least = added
        if best_route != UNSERVED:
            insert(day, node, best_route, best_at)
