"""The unit in which proofs count distances or durations."""

from stochroute.evaluation.tdvrptw.network import Network
from stochroute.instances.tdvrptw.data import Conditions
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
