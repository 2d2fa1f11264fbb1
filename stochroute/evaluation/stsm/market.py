"""An instance as flat arrays. Kernels take a design as a route, and each node's index into `slots`."""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.instances.stsm.data import TOLERANCE, Design, Instance
from stochroute.jit import inlined, record

DEPOT = 0


@record
class Market(NamedTuple):
    time: Floats
    slots: Floats  # the ends, and the horizon, include the tolerance
    probability: Floats
    revenue: Floats
    horizon: float


def pack_market(instance: Instance) -> Market:
    slots = np.array(instance.slots, dtype=float) + np.array([0, TOLERANCE])
    return Market(instance.travel_time, slots, instance.probability, instance.revenue, instance.horizon + TOLERANCE)


def slot_indices(instance: Instance, design: Design) -> Ints:
    slot_of = np.zeros(len(instance.travel_time), dtype=np.int64)
    for route, slots in design:
        slot_of[list(route)] = [instance.slots.index(slot) for slot in slots]
    return slot_of


@inlined
def start_at(market: Market, here: int, clock: float, there: int, slot: int) -> float:
    """When a van that leaves `here` at `clock` serves `there`, or infinity if the slot is over by then."""
    start = max(clock + market.time[here, there], market.slots[slot, 0])
    return start if start <= market.slots[slot, 1] else np.inf


@inlined
def is_home_in_time(market: Market, here: int, clock: float) -> bool:
    return clock + market.time[here, DEPOT] <= market.horizon
