"""The regenerated instances, and a schedule's cost on out-of-sample scenarios."""

from typing import Any

from stochroute.api.files import generate
from stochroute.budget import Budget
from stochroute.experiments.measuring import sampled, session_of
from stochroute.experiments.table import Outcome
from stochroute.instances.smtwap.data import Instance, Schedule
from stochroute.problems.smtwap import Smtwap

GROUPS = range(1, 11)
FIVE = range(1, 6)
REGENERATED = (
    "Regenerated from the paper's description, since we did not find the authors' instances. "
    "So the published figures are context, and no contest."
)
OUR_SEARCH = "heuristic stands in for perturbation, on fewer scenarios in all. Its effort is its moves for each window."
ROUTING_EFFORT = 10
"""A tenth of the default, since these tables route thousands of weeks."""


def regenerated(class_: Any, group: int, instance: int, **family: Any) -> Instance:
    return generate("smtwap", class_=class_, group=group, seed=instance, **family)


def search_budget(problem: Smtwap, seed: int, effort: int) -> Budget:
    """`effort` is itMax for `perturbation`, and the moves for each window for `heuristic`."""
    windows = sum(zone.visits for zone in problem.instance.zones)
    return Budget(seed, effort * (windows if problem.options.method == "heuristic" else 1))


def out_of_sample(problem: Smtwap, schedule: Schedule, size: int, seed: int) -> Outcome:
    values = session_of(problem).evaluate("evaluation", [schedule], size, Budget(seed)).plans[0]
    return sampled("unserved", values["unserved_customers"]) | sampled("distance", values["distance"])
