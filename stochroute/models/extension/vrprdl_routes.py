"""The routes that an extended model over routes needs.

Without an extension, the cheapest route of each set of customers will do. A user's rules can tell two routes of a set
apart only by what each adds to those rules. So the model needs the cheapest route of each set and such contribution.
"""

from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from stochroute.arrays import Flags, Floats, Ints, Keys
from stochroute.budget import Budget, check_time
from stochroute.errors import InputError
from stochroute.evaluation.vrprdl.checker import TOLERANCE
from stochroute.evaluation.vrprdl.objective import recourse_costs
from stochroute.instances.vrprdl.data import DEPOT, Route
from stochroute.instances.vrprdl.sample import Sample
from stochroute.models.decompositions.vrprdl.all_routes import MOST_SETS, all_routes
from stochroute.models.extension.changes import Changes

MOST_ROUTES = 5_000_000
_MOST_CUSTOMERS = 62
_AT_ONCE = 20_000


def needed_routes(sample: Sample, model: pyo.ConcreteModel, changes: Changes, budget: Budget) -> list[Route]:
    size = sample.instance.location_count
    is_open = np.zeros((size, size), dtype=bool)
    for arc, variable in model.drive.items():
        is_open[arc] = variable.ub >= 1
    keys = _arc_keys(model, changes, size)
    if is_open.sum() == len(model.drive) and not keys[is_open].any():
        return all_routes(sample, budget).routes()
    routes: list[Route] = []
    for stops, members in feasible_routes(sample, is_open, budget, _too_many):
        ends = np.pad(stops, ((0, 0), (1, 1)), constant_values=DEPOT)
        contributions = keys[ends[:, :-1], ends[:, 1:]].sum(axis=1)
        costs = np.concatenate([_costs(sample, part, budget) for part in _parts(stops)])
        order = np.lexsort((costs, contributions, members))
        is_first = np.append(True, (np.diff(members[order]) != 0) | (np.diff(contributions[order]) != 0))
        routes += map(tuple, stops[order[is_first]].tolist())
        if len(routes) > MOST_SETS:
            raise _too_many(f"its rules tell more than {MOST_SETS:,} routes apart")
    return routes


def cost_factor(model: pyo.ConcreteModel, changes: Changes) -> float:
    """How often the routes' cost counts in the new objective."""
    return 1 + changes.surcharge.terms.get(id(model.routes.cost), (None, 0.0))[1]


def route_costs(sample: Sample, routes: list[Route]) -> Floats:
    """The expected cost of each."""
    stops = np.full((len(routes), max(map(len, routes), default=0)), DEPOT)
    for row, route in zip(stops, routes, strict=True):
        row[: len(route)] = route
    return _costs(sample, stops, Budget())


def _costs(sample: Sample, stops: Ints, budget: Budget) -> Floats:
    check_time(budget)
    ends = np.pad(stops, ((0, 0), (1, 1)), constant_values=DEPOT)
    return sample.instance.distance[ends[:, :-1], ends[:, 1:]].sum(axis=1) + recourse_costs(sample, stops)


def _parts(stops: Ints) -> list[Ints]:
    return np.array_split(stops, 1 + len(stops) // _AT_ONCE)


def _too_many(cause: str) -> InputError:
    return InputError(
        f"--extend: under r0 to r4 the model lists routes, and {cause}; "
        "use fewer customers, rules on `together` alone, or --recourse full"
    )


def _arc_keys(model: pyo.ConcreteModel, changes: Changes, size: int) -> Keys:
    """By arc: numbers whose sums, modulo 2^64, are equal for two routes only if the extension treats them alike.

    An expression with whole coefficients adds multiples of one random number. Any other gives each of its arcs its
    own. Unlike routes thus meet on one sum with a chance of about 2^-60. If the extension may gain from a dearer
    route, all routes differ.
    """
    rng = np.random.default_rng(0)
    keys = np.zeros((size, size), dtype=np.uint64)
    arc_of = {id(variable): arc for arc, variable in model.drive.items()}
    if changes.ties_scenarios or cost_factor(model, changes) < 0:
        return _random_keys(rng, size * size).reshape(size, size)
    rows = [{id(variable): 1.0} for variable in changes.narrowed if variable.ub >= 1]
    for expression in (changes.surcharge, *(rule.body for rule in changes.rules)):
        rows.append({key: coefficient for key, (_, coefficient) in expression.terms.items()})
    for row in rows:
        terms = {arc_of[key]: coefficient for key, coefficient in row.items() if key in arc_of}
        if not terms or _is_for_every_route(terms, model):
            continue
        coefficients = np.array(list(terms.values()))
        arcs = tuple(np.array(list(terms)).T)
        if np.ptp(coefficients) == 0:
            keys[arcs] += _random_keys(rng, 1)
        elif (coefficients % 1 == 0).all() and np.abs(coefficients).max() < 2**31:
            keys[arcs] += coefficients.astype(np.int64).astype(np.uint64) * _random_keys(rng, 1)
        else:
            keys[arcs] += _random_keys(rng, len(terms))
    return keys


def _random_keys(rng: np.random.Generator, count: int) -> Keys:
    return rng.integers(2**64, size=count, dtype=np.uint64) | np.uint64(1)


def _is_for_every_route(terms: dict[tuple[int, int], float], model: pyo.ConcreteModel) -> bool:
    """Whether the terms only count the routes, by the arcs that leave the depot."""
    return len(set(terms.values())) == 1 and terms.keys() == {arc for arc in model.drive if arc[0] == DEPOT}


def feasible_routes(
    sample: Sample, is_open: Flags, budget: Budget, too_many: Callable[[str], InputError]
) -> list[tuple[Ints, Ints]]:
    """For each length, every route that keeps its windows and the capacity: its stops, and its customers as bits."""
    instance = sample.instance
    if len(instance.customers) > _MOST_CUSTOMERS:
        raise too_many(f"takes up to {_MOST_CUSTOMERS} customers")
    time = sample.planning_time
    opens, closes = instance.windows
    stops = np.full((1, 1), DEPOT)
    members = np.zeros(1, dtype=np.int64)
    clock = np.zeros(1)
    load = np.zeros(1)
    found = []
    count = 0
    while len(stops):
        longer = []
        for there, customer in instance.owner.items():
            check_time(budget)
            start = np.maximum(clock + time[stops[:, -1], there], opens[there])
            carried = load + instance.customers[customer].demand
            fits = (start <= closes[there] + TOLERANCE) & (carried <= instance.capacity + TOLERANCE)
            fits &= is_open[stops[:, -1], there] & (members >> customer & 1 == 0)
            if (count := count + int(fits.sum())) > MOST_ROUTES:
                raise too_many(f"there are over {MOST_ROUTES:,}")
            extended = np.pad(stops[fits], ((0, 0), (0, 1)), constant_values=there)
            longer.append((extended, members[fits] | 1 << customer, start[fits], carried[fits]))
        stops, members, clock, load = map(np.concatenate, zip(*longer, strict=True))
        is_back = is_open[stops[:, -1], DEPOT] & (clock + time[stops[:, -1], DEPOT] <= instance.horizon + TOLERANCE)
        if is_back.any():
            found.append((stops[is_back, 1:], members[is_back]))
    return found
