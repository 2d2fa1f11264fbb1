"""Random changes to a timetable that keep it feasible."""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints, Keys
from stochroute.evaluation.smtwap.orders import NO_VISIT, slots_of
from stochroute.instances.smtwap.data import Customers, Instance
from stochroute.instances.smtwap.scenarios import Sample
from stochroute.jit import helper, inlined, record
from stochroute.randomness import below, uniform


@record
class Choices(NamedTuple):
    options: Ints  # by zone and day: the candidate slots
    offered: Ints  # how many
    slots: Floats
    neighbours: Ints  # by zone: the others, nearest first
    is_fixed: Flags  # by zone and day


def candidate_slots(instance: Instance) -> list[list[list[int]]]:
    """Each zone's candidate windows by day, as indices into `slots_of`."""
    index = {slot: at for at, slot in enumerate(slots_of(instance))}
    return [
        [[index[start, end] for day, start, end in zone.windows if day == weekday] for weekday in range(instance.days)]
        for zone in instance.zones
    ]


def fixed_days(instance: Instance) -> Flags:
    """By zone and day."""
    return np.array([[day in zone.fixed_days for day in range(instance.days)] for zone in instance.zones])


def random_timetable(instance: Instance, rng: np.random.Generator) -> Ints:
    timetable = np.full((len(instance.zones), instance.days), NO_VISIT)
    for zone, by_day in enumerate(candidate_slots(instance)):
        fixed = instance.zones[zone].fixed_days
        free = np.array([day for day, slots in enumerate(by_day) if slots and day not in fixed], dtype=np.int64)
        for day in (*fixed, *rng.choice(free, instance.zones[zone].visits - len(fixed), replace=False)):
            timetable[zone, day] = rng.choice(by_day[day])
    return timetable


def zone_distances(sample: Sample) -> Floats:
    """What the drives of `zone_means` cost."""
    return zone_means(sample, by_time=sample.settings.cost == "duration")


def zone_means(sample: Sample, by_time: bool) -> Floats:
    """Mean distances or times between the depot, in row 0, and the zones, from a few customers of each."""
    everyone = Customers.join(list(sample.scenarios[:50]))
    zones = len(sample.instance.zones)
    few = everyone.take(np.concatenate([np.flatnonzero(everyone.zone == zone)[:8] for zone in range(zones)]))
    member = np.append(0, few.zone + 1) == np.arange(zones + 1)[:, None]
    share = member / np.maximum(member.sum(axis=1, keepdims=True), 1)
    return share @ sample.instance.opened.matrices(few)[by_time] @ share.T


def widest_slots(instance: Instance) -> list[list[list[int]]]:
    """A window that lies inside another candidate of its day can never be the better one, and is left out."""
    slots = np.array(slots_of(instance))
    inside = (slots[:, None, 0] >= slots[:, 0]) & (slots[:, None, 1] <= slots[:, 1]) & ~np.eye(len(slots), dtype=bool)
    return [
        [[slot for slot in day if not inside[slot, day].any()] for day in zone] for zone in candidate_slots(instance)
    ]


def pack_choices(instance: Instance, distances: Floats) -> Choices:
    slots = np.array(slots_of(instance), dtype=float)
    widest = widest_slots(instance)
    count = np.array([list(map(len, zone)) for zone in widest])
    options = np.full((*count.shape, count.max()), NO_VISIT)
    for (zone, day), size in np.ndenumerate(count):
        options[zone, day, :size] = widest[zone][day]
    apart = distances[1:, 1:] + distances[1:, 1:].T
    np.fill_diagonal(apart, np.inf)
    return Choices(options, count, slots, np.argsort(apart, axis=1, kind="stable"), fixed_days(instance))


@helper
def propose(choices: Choices, timetable: Ints, generator: Keys) -> None:
    """Change one or two windows, or a whole day. The result may equal the input."""
    zones, days = timetable.shape
    zone = below(generator, zones)
    kind = uniform(generator)
    day = _random_day(timetable, zone, True, generator)
    other = choices.neighbours[zone, int((zones - 1) * uniform(generator) ** 2)]
    if day == NO_VISIT:
        return
    if kind < 0.25:
        timetable[zone, day] = choices.options[zone, day, below(generator, choices.offered[zone, day])]
    elif kind < 0.5:
        _move_to_day(choices, timetable, zone, day, other, generator)
    elif kind < 0.97:
        _exchange(choices, timetable, zone, day, other, generator)
    elif kind < 0.985:
        _swap_days(choices, timetable, day, below(generator, days))
    else:
        _mirror_day(choices, timetable, day)


@inlined
def _random_day(timetable: Ints, zone: int, visited: bool, generator: Keys) -> int:
    chosen = NO_VISIT
    seen = 0
    for day in range(timetable.shape[1]):
        if (timetable[zone, day] != NO_VISIT) == visited:
            seen += 1
            chosen = day if below(generator, seen) == 0 else chosen
    return chosen


@helper
def _nearest(choices: Choices, zone: int, day: int, middle: float) -> int:
    """The zone's candidate on that day whose middle is nearest to a time."""
    best = NO_VISIT
    least = np.inf
    for slot in choices.options[zone, day, : choices.offered[zone, day]]:
        if abs(_middle(choices, slot) - middle) < least:
            best = slot
            least = abs(_middle(choices, slot) - middle)
    return best


@inlined
def _middle(choices: Choices, slot: int) -> float:
    return (choices.slots[slot, 0] + choices.slots[slot, 1]) / 2


@inlined
def _move_to_day(choices: Choices, timetable: Ints, zone: int, day: int, other: int, generator: Keys) -> None:
    """Now and then, a neighbour's window of the same day comes along."""
    target = _random_day(timetable, zone, False, generator)
    if target == NO_VISIT or choices.offered[zone, target] == 0 or choices.is_fixed[zone, day]:
        return
    slot = choices.options[zone, target, below(generator, choices.offered[zone, target])]
    timetable[zone, day] = NO_VISIT
    timetable[zone, target] = slot
    follows = timetable[other, day] != NO_VISIT and timetable[other, target] == NO_VISIT
    if follows and choices.offered[other, target] > 0 and not choices.is_fixed[other, day] and uniform(generator) < 0.3:
        timetable[other, day] = NO_VISIT
        timetable[other, target] = _nearest(choices, other, target, _middle(choices, slot))


@inlined
def _exchange(choices: Choices, timetable: Ints, zone: int, day: int, other: int, generator: Keys) -> None:
    """Two zones take each other's day and time."""
    target = _random_day(timetable, other, True, generator)
    if target == NO_VISIT or choices.offered[zone, target] == 0 or choices.offered[other, day] == 0:
        return
    if timetable[other, day] != NO_VISIT:
        target = day
    elif timetable[zone, target] != NO_VISIT:
        day = target
    if day != target and (choices.is_fixed[zone, day] or choices.is_fixed[other, target]):
        return
    mine = _middle(choices, timetable[zone, day])
    theirs = _middle(choices, timetable[other, target])
    if day != target and uniform(generator) < 0.3:
        mine, theirs = theirs, mine  # only the days change hands
    timetable[zone, day] = NO_VISIT
    timetable[other, target] = NO_VISIT
    timetable[zone, target] = _nearest(choices, zone, target, theirs)
    timetable[other, day] = _nearest(choices, other, day, mine)


@inlined
def _swap_days(choices: Choices, timetable: Ints, first: int, second: int) -> None:
    for zone in range(len(timetable)):
        is_free = not (choices.is_fixed[zone, first] or choices.is_fixed[zone, second])
        if is_free and choices.offered[zone, first] > 0 and choices.offered[zone, second] > 0:
            one = timetable[zone, first]
            two = timetable[zone, second]
            timetable[zone, first] = two if two == NO_VISIT else _nearest(choices, zone, first, _middle(choices, two))
            timetable[zone, second] = one if one == NO_VISIT else _nearest(choices, zone, second, _middle(choices, one))


@inlined
def _mirror_day(choices: Choices, timetable: Ints, day: int) -> None:
    """Drive the day the other way round."""
    noon = (choices.slots[0, 0] + choices.slots[-1, 1]) / 2
    for zone in range(len(timetable)):
        if timetable[zone, day] != NO_VISIT:
            timetable[zone, day] = _nearest(choices, zone, day, 2 * noon - _middle(choices, timetable[zone, day]))
