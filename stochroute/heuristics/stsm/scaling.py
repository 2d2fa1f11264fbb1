"""The linear scaling heuristic of section 4.5.4."""

from itertools import pairwise

import numpy as np

from stochroute.instances.stsm.data import DEPOT, Design, Instance, Route, Settings, Slot, Tour


def linear_scaling(instance: Instance, settings: Settings) -> Design | None:
    """Several vehicles get a cluster each. None means that no ascending slots were found."""
    design = [scaled(instance, route) for route in instance.fixed_routes]
    if not settings.ascending:
        return tuple(design)
    mended = [_ascending(instance, tour, may_reorder=not settings.fixed_route) for tour in design]
    return tuple(filter(None, mended)) if all(mended) else None


def scaled(instance: Instance, route: Route) -> Tour:
    """Shrink the tour's times to the horizon, and give each customer the slot that best holds its time."""
    *visits, back = np.cumsum([instance.travel_time[arc] for arc in pairwise((DEPOT, *route, DEPOT))])
    slots = []
    for customer, visit in zip(route, visits, strict=True):
        time = visit * instance.horizon / max(back, instance.horizon)
        time = min(max(time, instance.fastest[DEPOT, customer]), instance.horizon - instance.fastest[customer, DEPOT])
        scores = {(start, end): round((time - start) * (end - time), 9) for start, end in _allowed(instance, customer)}
        slots.append(max(scores, key=scores.__getitem__))  # of equal ones, the earliest
    return Tour(route, tuple(slots))


def _allowed(instance: Instance, customer: int) -> list[Slot]:
    return [slot for slot, allowed in zip(instance.slots, instance.allowed[customer], strict=True) if allowed]


def _ascending(instance: Instance, tour: Tour, may_reorder: bool) -> Tour | None:
    """The ascending slots nearest to the tour's. If the route has none, sorting it by slot may give some."""
    paths: list[tuple[float, tuple[Slot, ...]]] = [(0.0, ((0.0, 0.0),))]
    for customer, wanted in zip(*tour, strict=True):
        extended = []
        for slot in _allowed(instance, customer):
            if before := [(cost, path) for cost, path in paths if path[-1][0] <= slot[0] and path[-1][1] <= slot[1]]:
                cost, path = min(before)
                extended.append((cost + abs(slot[0] - wanted[0]), (*path, slot)))
        paths = extended
    if paths:
        return Tour(tour.route, min(paths)[1][1:])
    slots, route = zip(*sorted(zip(tour.slots, tour.route, strict=True)), strict=True)
    return _ascending(instance, Tour(route, slots), may_reorder=False) if may_reorder else None
