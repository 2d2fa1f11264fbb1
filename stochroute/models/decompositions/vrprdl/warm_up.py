"""Calling, on a toy, each kernel that a proof may need, so that it is compiled before a time limit starts."""

from stochroute.budget import Budget
from stochroute.heuristics.vrprdl.state import pack_network
from stochroute.instances.vrprdl.sample import Sample
from stochroute.models.decompositions.branch_cut_price.pricer import Pricer
from stochroute.models.decompositions.branch_cut_price.warm_up import warm_up_pricers
from stochroute.models.decompositions.vrprdl.exact import SMALL, route_problem
from stochroute.models.decompositions.vrprdl.ng_pricer import NgPricer
from stochroute.models.decompositions.vrprdl.policy_pricer import PolicyPricer
from stochroute.models.decompositions.vrprdl.r0_pricer import R0Pricer


def warm_up(toy: Sample, customers: int, method: str) -> None:
    """`customers` is the size of the real instance."""
    problem, own = route_problem(toy, pack_network(toy), Budget())
    pricers: list[Pricer] = [own]
    if method == "mip" or customers > SMALL:
        pricers.append(NgPricer.on(own.graph))
    if isinstance(own, PolicyPricer) and not own.traffic.policy.skips and customers > SMALL:
        pricers.append(R0Pricer.in_traffic(own.graph, own.traffic))
    warm_up_pricers(problem, pricers)
