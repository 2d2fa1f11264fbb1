"""Early bounds. Duals that are feasible in a relaxation are feasible under the true costs, so a proof starts there."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.budget import Budget
from stochroute.evaluation.vrprdl.traffic import Traffic
from stochroute.heuristics.vrprdl.state import Network
from stochroute.models.decompositions.branch_cut_price.column_generation import ColumnGeneration
from stochroute.models.decompositions.branch_cut_price.columns import Columns
from stochroute.models.decompositions.branch_cut_price.duals import Duals, better
from stochroute.models.decompositions.branch_cut_price.ng_routes import visits_of
from stochroute.models.decompositions.vrprdl.graph import Graph, day_graph
from stochroute.models.decompositions.vrprdl.ng_pricer import NgPricer

_TOLERANCE = 0.005  # of the incumbent's cost
_SUBGROUPS = 6
_INHERITED_COLUMNS = 1500


def under_arc_bounds(graph: Graph, start: Columns, centre: Duals, budget: Budget) -> Duals:
    """The deterministic problem on the planning graph, whose costs are lower bounds. `start` is a plan."""
    return _solved(graph, start, centre, float(start.cost.sum()), budget).centre


def _solved(graph: Graph, columns: Columns, centre: Duals, ceiling: float, budget: Budget) -> ColumnGeneration:
    columns = Columns(graph.cost_of(columns.stops), columns.stops)
    generation = ColumnGeneration(NgPricer.on(graph), columns, centre, ceiling)
    generation.converge(budget, _TOLERANCE * ceiling)
    return generation


@dataclass(frozen=True)
class _Group:
    """Some scenarios, duals that are feasible in each of them, and routes that may help to find better ones."""

    scenarios: Ints
    centre: Duals
    columns: Columns


@dataclass(frozen=True)
class WaitAndSee:
    """The relaxation in which each scenario has its own routes. It holds where vans skip, and detours count.

    A planned route then costs what its van drives and pays, and that is a path in the day's graph. So the mean of the
    days' feasible duals is feasible, if none is above its customer's penalty.

    A *group* of scenarios is relaxed further, to one day with the least of their times. All scenarios start as one
    group, and groups split while there is time.
    """

    network: Network
    traffic: Traffic
    times: Floats  # by scenario

    def duals(self, start: Columns, nothing: Duals, budget: Budget) -> tuple[Duals, Floats]:
        """The mean duals, and the customers' duals by scenario. `start` is a plan, and `nothing` has duals of 0."""
        ceiling = float(start.cost.sum())
        by_customer = np.zeros((len(self.times), nothing.covering.customers))
        vehicle = np.zeros(len(self.times))
        waiting = deque([_Group(np.arange(len(self.times)), nothing, start)])
        while waiting and not budget.spent:
            group = self._improved(waiting.popleft(), ceiling, budget)
            by_customer[group.scenarios] = group.centre.by_customer
            vehicle[group.scenarios] = group.centre.vehicle
            if len(group.scenarios) > 1:
                parts = np.array_split(group.scenarios, min(_SUBGROUPS, len(group.scenarios)))
                waiting.extend(replace(group, scenarios=part) for part in parts)
        weights = self.traffic.weights
        return replace(nothing, by_customer=weights @ by_customer, vehicle=float(weights @ vehicle)), by_customer

    def _improved(self, group: _Group, ceiling: float, budget: Budget) -> _Group:
        time = self.times[group.scenarios].min(axis=0)
        opens = self.traffic.opens[:, group.scenarios].min(axis=1)
        graph = day_graph(self.network, group.centre.covering, self.traffic, time, opens)
        visits = visits_of(graph)
        stops = visits.argmax(axis=1)  # one of each customer
        penalties = self.traffic.penalty[stops]
        columns = group.columns[graph.return_times(group.columns.stops) < np.inf]
        in_reach = visits @ graph.arcs.any(axis=0)
        alone = Columns.of((0.0, (stop,)) for stop in stops[~in_reach].tolist())  # only to cover their rows
        generation = _solved(graph, Columns.joined([alone, columns]), group.centre, ceiling, budget)
        by_customer = np.where(in_reach, np.minimum(generation.centre.by_customer, penalties), penalties)
        centre = better(group.centre, replace(generation.centre, by_customer=by_customer))
        return _Group(group.scenarios, centre, generation.master.cheapest(centre, _INHERITED_COLUMNS))
