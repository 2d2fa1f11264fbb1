"""The TDVRPTW model for users. Its times count as a second stage, which they must leave alone."""

from functools import partial

from stochroute.instances.tdvrptw.data import Conditions, Plan
from stochroute.models.extension.stages import Stages
from stochroute.models.formulations.tdvrptw import arcs_of, formulation, read_plan, set_routes


def stages(conditions: Conditions) -> Stages[Plan]:
    return Stages(
        formulation=formulation(conditions),
        decisions=lambda model: list(model.drive.values()),
        set_plan=set_routes,
        shows_plan=lambda model, plan: all(arc in model.drive for arc in arcs_of(plan)),
        read_plan=partial(read_plan, conditions),
        second_stage=("timing",),
        scenarios_by_block=lambda model: {id(model.timing): frozenset([0])},
    )
