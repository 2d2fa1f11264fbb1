"""The unit in which proofs count distances or durations."""

import numpy as np

from stochroute.evaluation.tdvrptw.network import Network
from stochroute.instances.tdvrptw.data import Conditions, Plan
from stochroute.models.scaling.units import round_trips, unit_of_costs


def cost_unit(conditions: Conditions) -> float:
    if conditions.settings.objective == "distance":
        return unit_of_costs(round_trips(conditions.distance)[1:])
    return unit_of_costs((round_trips(conditions.time) / conditions.top_speed + conditions.instance.service)[1:])


def in_unit(network: Network, unit: float) -> Network:
    """The same problem with every cost divided by `unit`."""
    if not network.by_duration:
        return network._replace(distance=network.distance / unit)
    times = ("time", "service", "opens", "closes", "dawn", "max_duration", "depot_service")
    speeds = network.speeds._replace(start=network.speeds.start / unit, covered=network.speeds.covered / unit)
    return network._replace(speeds=speeds, **{name: getattr(network, name) / unit for name in times})


def rounding_of(conditions: Conditions, plan: Plan) -> float:
    """How far two reckonings of the plan's duration may differ. A change of speed magnifies a time's last digit."""
    if conditions.settings.objective != "duration":
        return 0.0
    factors = [period.factor for profile in conditions.class_speeds for period in profile]
    last_digit = float(np.spacing(max(plan.departures, default=0.0)))
    return (len(conditions.time) + len(plan.routes)) * last_digit * max(factors) / min(factors)
