"""An instance as kernels see it.

Request r has the stops 2r, its pickup, and 2r + 1, its delivery. The depots come after all of them.
A tour is an array of stops that starts and ends with its depot.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.instances.smcvrppd.data import Instance, Route, Routes
from stochroute.jit import inlined, record


@record
class Network(NamedTuple):
    distance: Floats
    chance: Floats  # by stop; 1 for a depot
    requests: int
    capacity: int


def nodes_of(instance: Instance) -> list[int]:
    """By stop."""
    return [*(node for request in instance.requests for node in request[:2]), *instance.depots]


def pack_network(instance: Instance) -> Network:
    nodes = nodes_of(instance)
    count = len(instance.requests)
    chance = np.append(np.repeat(instance.probability, 2), np.ones(len(instance.depots)))
    return Network(instance.distance[np.ix_(nodes, nodes)], chance, count, min(instance.capacity, count))


def tours_of(instance: Instance, routes: Routes) -> list[Ints]:
    stop_at = {node: stop for stop, node in enumerate(nodes_of(instance))}
    return [np.array([stop_at[node] for node in (*route, route[0])]) for route in routes]


def route_of(instance: Instance, tour: Ints) -> Route:
    nodes = nodes_of(instance)
    return tuple(nodes[stop] for stop in tour[:-1].tolist())


@inlined
def request_of(stop: int) -> int:
    return stop >> 1


@inlined
def is_delivery(stop: int) -> bool:
    return stop & 1 == 1


@inlined
def pickup_of(stop: int) -> int:
    """Of the stop's request, as are the next two."""
    return stop - (stop & 1)


@inlined
def delivery_of(stop: int) -> int:
    return stop | 1


@inlined
def partner_of(stop: int) -> int:
    return stop ^ 1
