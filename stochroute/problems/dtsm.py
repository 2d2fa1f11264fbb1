"""Dynamic time slot management. It is simulated, and has no plan to solve for."""

from functools import cache

from stochroute.heuristics.dtsm.manager import Manager
from stochroute.instances.dtsm import data, generator
from stochroute.problems.kind import Kind


class Dtsm(Kind):
    name = "dtsm"
    family_schema = generator.Family

    from_dict = staticmethod(data.from_dict)
    to_dict = staticmethod(data.to_dict)
    generate = staticmethod(generator.generate)


@cache
def compile_kernels() -> None:
    """So that no customer waits for them."""
    toy = generator.generate(generator.Family(arrivals=12), 0)
    for method in ("INSCON", "INS+NS"):
        manager = Manager(toy, method, 0)
        for order in toy.orders:
            manager.offer(order)
            manager.accept(order, 1 if order.id else 0)
        manager.propose()
        manager.schedule()
