"""Branch and bound over designs: one customer after another gets a slot and a place among those before it.

Under a partial design, a set of placed customers either fits or does not. A set with others in it may fit, unless
it is too much even without their slots. The bound books each scenario, and lets every order whose fate is still
open go whichever way earns more. For a whole design it is the revenue itself.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.evaluation.stsm.market import DEPOT, Market
from stochroute.jit import helper, inlined, kernel, lowest_bit, record

UNPLACED = -1
_NO, _YES, _MAYBE = range(3)
_GAIN = 1e-9


@record
class Question(NamedTuple):
    """A sample problem. Sets of customers are bits by node."""

    market: Market
    fastest: Floats  # shortest paths, which are valid whoever else comes between two stops
    reachable: Flags  # by set: whether some order of it fits the horizon
    allowed: Flags
    orders: Ints  # by scenario: who orders, ended by the depot; the last entry is their set
    rest: Floats  # by scenario and position: the revenue of the orders from there on
    weights: Floats
    turn: Ints  # the order in which customers are placed
    lone_orders_fit: bool  # in each allowed slot, unless out of reach
    fixed_route: bool
    ascending: bool
    anticipative: bool


@record
class Tree(NamedTuple):
    """The partial design, and by depth the open children, best last."""

    route: Ints
    slot_of: Ints
    sizes: Ints  # the route's length, the placed customers, and a number that changes with the design
    verdict: Ints  # by set: that number times 4, plus _NO, _YES or _MAYBE
    earliest: Floats  # working memory for a set's delivery route
    latest: Floats
    stops: Ints
    pending: Ints  # for booking: position and accepted set
    earned: Floats
    ceilings: Floats  # by depth and scenario: the node's bound on each
    children: Ints  # by depth and child: position and slot
    bounds: Floats
    remaining: Ints
    best_route: Ints
    best_slots: Ints
    best: Floats  # one entry


@kernel
def branch_and_bound(question: Question, tree: Tree, stop: Flags) -> float:
    """Improve on `tree.best`. Returns a bound on every design, which is `tree.best` unless it was stopped."""
    count, depth = len(question.turn), 0
    _bound(question, tree, 0, -np.inf)
    _list_children(question, tree, 0)
    while depth >= 0 and not stop[0]:
        if tree.remaining[depth] == 0 or tree.bounds[depth, tree.remaining[depth] - 1] <= tree.best[0] + _GAIN:
            depth -= 1
            if depth >= 0:
                _unplace(question, tree, question.turn[depth])
            continue
        child = tree.remaining[depth] = tree.remaining[depth] - 1
        _place(question, tree, question.turn[depth], tree.children[depth, child, 0], tree.children[depth, child, 1])
        if depth + 1 < count:
            depth += 1
            _bound(question, tree, depth, -np.inf)
            _list_children(question, tree, depth)
            continue
        tree.best[0] = tree.bounds[depth, child]
        for position in range(count):
            tree.best_route[position] = tree.route[position]
            tree.best_slots[position] = tree.slot_of[tree.route[position]]
        _unplace(question, tree, question.turn[depth])
    bound = tree.best[0]
    for level in range(depth + 1):
        if tree.remaining[level]:
            bound = max(bound, tree.bounds[level, tree.remaining[level] - 1])
    return bound


@helper
def _list_children(question: Question, tree: Tree, depth: int) -> None:
    customer, children, bounds, count = question.turn[depth], tree.children[depth], tree.bounds[depth], 0
    for position in range(1 if question.fixed_route else depth + 1):
        for slot in range(question.allowed.shape[1]):
            if not question.allowed[customer, slot]:
                continue
            _place(question, tree, customer, position, slot)
            keeps_rules = not question.ascending or _ascends(question, tree)
            bound = _bound(question, tree, depth + 1, tree.best[0] + _GAIN) if keeps_rules else -np.inf
            _unplace(question, tree, customer)
            if bound > tree.best[0] + _GAIN:
                at, count = count, count + 1
                while at > 0 and bounds[at - 1] > bound:
                    bounds[at], children[at, 0], children[at, 1] = (
                        bounds[at - 1],
                        children[at - 1, 0],
                        children[at - 1, 1],
                    )
                    at -= 1
                bounds[at], children[at, 0], children[at, 1] = bound, position, slot
    tree.remaining[depth] = count


@helper
def _place(question: Question, tree: Tree, customer: int, position: int, slot: int) -> None:
    """A fixed route holds every customer from the start."""
    if not question.fixed_route:
        for at in range(tree.sizes[0], position, -1):
            tree.route[at] = tree.route[at - 1]
        tree.route[position] = customer
        tree.sizes[0] += 1
    tree.slot_of[customer] = slot
    tree.sizes[1] |= 1 << customer
    tree.sizes[2] += 1


@helper
def _unplace(question: Question, tree: Tree, customer: int) -> None:
    if not question.fixed_route:
        tree.sizes[0] -= 1
        passed = False
        for at in range(tree.sizes[0]):
            passed |= tree.route[at] == customer
            tree.route[at] = tree.route[at + passed]
    tree.slot_of[customer] = UNPLACED
    tree.sizes[1] ^= 1 << customer


@inlined
def _ascends(question: Question, tree: Tree) -> bool:
    slots, start, end = question.market.slots, 0.0, 0.0
    for customer in tree.route[: tree.sizes[0]]:
        slot = tree.slot_of[customer]
        if slot != UNPLACED:
            if slots[slot, 0] < start or slots[slot, 1] < end:
                return False
            start, end = slots[slot, 0], slots[slot, 1]
    return True


@helper
def _bound(question: Question, tree: Tree, depth: int, needed: float) -> float:
    """Tighten the parent's ceilings, scenario by scenario. Gives up once their sum is not above `needed`."""
    total, ceilings = 0.0, tree.ceilings[depth]
    for scenario in range(len(ceilings)):
        ceilings[scenario] = tree.ceilings[depth - 1, scenario] if depth else question.rest[scenario, 0]
        total += question.weights[scenario] * ceilings[scenario]
    for scenario in range(len(ceilings)):
        if total <= needed:
            break
        if depth == 0 or question.orders[scenario, -1] >> question.turn[depth - 1] & 1:
            most = _most_revenue(question, tree, scenario, ceilings[scenario])
            total, ceilings[scenario] = total - question.weights[scenario] * (ceilings[scenario] - most), most
    return total


@inlined
def _most_revenue(question: Question, tree: Tree, scenario: int, ceiling: float) -> float:
    orders, rest, pending = question.orders[scenario], question.rest[scenario], tree.pending
    pending[0, 0], pending[0, 1], tree.earned[0] = 0, 0, 0.0
    most, count = 0.0, 1
    while count and most < ceiling:
        count -= 1
        position, accepted, earned = pending[count, 0], pending[count, 1], tree.earned[count]
        while earned + rest[position] > most:
            customer = orders[position]
            if customer == DEPOT:
                most = earned if not question.anticipative or _verdict(question, tree, accepted) != _NO else most
                break
            position += 1
            larger = accepted | 1 << customer
            verdict = _open_verdict(question, larger) if question.anticipative else _verdict(question, tree, larger)
            if verdict == _MAYBE:
                pending[count, 0], pending[count, 1], tree.earned[count] = position, accepted, earned
                count += 1
            if verdict != _NO:
                accepted, earned = larger, earned + question.market.revenue[customer]
    return min(most, ceiling)


@inlined
def _open_verdict(question: Question, customers: int) -> int:
    """With anticipation any order may be refused, and only the final set need fit."""
    return _MAYBE if question.reachable[customers] else _NO


@inlined
def _verdict(question: Question, tree: Tree, customers: int) -> int:
    if not question.reachable[customers]:
        return _NO
    if tree.verdict[customers] >> 2 != tree.sizes[2]:
        tree.verdict[customers] = tree.sizes[2] << 2 | _judge(question, tree, customers)
    return tree.verdict[customers] & 3


@helper
def _judge(question: Question, tree: Tree, customers: int) -> int:
    market, unplaced = question.market, customers & ~tree.sizes[1]
    time = question.fastest if unplaced else market.time
    length, clock = 0, 0.0
    for customer in tree.route[: tree.sizes[0]]:
        if customers >> customer & 1:
            clock, slot, closes = clock + time[tree.stops[length], customer], tree.slot_of[customer], market.horizon
            if slot != UNPLACED:
                clock, closes = max(clock, market.slots[slot, 0]), market.slots[slot, 1]
            if clock > closes:
                return _NO
            length += 1
            tree.stops[length], tree.earliest[length], tree.latest[length] = customer, clock, closes
    if clock + time[tree.stops[length], DEPOT] > market.horizon:
        return _NO
    if unplaced == 0 or (question.lone_orders_fit and customers & customers - 1 == 0):
        return _YES
    return _MAYBE if question.fixed_route or _each_has_a_gap(question, tree, unplaced, length) else _NO


@inlined
def _each_has_a_gap(question: Question, tree: Tree, unplaced: int, length: int) -> bool:
    time, stops = question.fastest, tree.stops
    stops[length + 1], tree.latest[length + 1] = DEPOT, question.market.horizon
    for at in range(length, 0, -1):
        tree.latest[at] = min(tree.latest[at], tree.latest[at + 1] - time[stops[at], stops[at + 1]])
    while unplaced:
        customer, unplaced, fits = lowest_bit(unplaced), unplaced & unplaced - 1, False
        for at in range(length + 1):
            fits |= tree.earliest[at] + time[stops[at], customer] + time[customer, stops[at + 1]] <= tree.latest[at + 1]
        if not fits:
            return False
    return True


@kernel
def reachable_sets(fastest: Floats, horizon: float) -> Flags:
    """Held and Karp's programme: `shortest[s, j]` drives from the depot through the set s, and ends at j."""
    nodes = len(fastest)
    shortest, reachable = np.full((1 << nodes - 1, nodes), np.inf), np.zeros(1 << nodes, dtype=np.bool_)
    shortest[0, DEPOT] = 0.0
    for customers in range(0, 1 << nodes, 2):
        for here in range(nodes):
            if shortest[customers >> 1, here] + fastest[here, DEPOT] > horizon:
                continue
            reachable[customers] = True
            for there in range(1, nodes):
                larger = (customers | 1 << there) >> 1
                if not customers >> there & 1:
                    shortest[larger, there] = min(
                        shortest[larger, there], shortest[customers >> 1, here] + fastest[here, there]
                    )
    return reachable
