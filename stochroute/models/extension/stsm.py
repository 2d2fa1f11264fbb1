"""The stages of the STSM model."""

from collections import defaultdict

import pyomo.environ as pyo

from stochroute.evaluation.stsm.checker import scenarios_of
from stochroute.instances.stsm.data import Design, Route, Sample
from stochroute.models.extension.stages import Stages
from stochroute.models.formulations.stsm.design import read_design, set_design
from stochroute.models.formulations.stsm.formulation import blocks_of, formulation


def stages(sample: Sample) -> Stages[Design]:
    instance = sample.instance

    def set_plan(model: pyo.ConcreteModel, design: Design) -> None:
        set_design(model, instance, design[0])

    def shows_plan(model: pyo.ConcreteModel, design: Design) -> bool:
        """Every customer, and the depot, is left once, and every customer has a slot."""
        chosen = sum(variable.value for variable in (*model.follows.values(), *model.slot.values()))
        return bool(chosen == 2 * len(instance.customers) + 1) and (read_design(model, instance),) == design

    def scenarios_by_block(model: pyo.ConcreteModel) -> dict[int, frozenset[int]]:
        scenarios: dict[Route, set[int]] = defaultdict(set)
        for scenario, sequence in enumerate(scenarios_of(sample)):
            for orders in blocks_of(sample, sequence):
                scenarios[orders].add(scenario)
        return {id(block): frozenset(scenarios[block.orders]) for block in model.after.values()}

    return Stages(
        formulation=formulation(sample),
        decisions=lambda model: [*model.follows.values(), *model.slot.values()],
        set_plan=set_plan,
        shows_plan=shows_plan,
        read_plan=lambda model: (read_design(model, instance),),
        second_stage=("after", "fits", "need_compatible_slots"),
        scenarios_by_block=scenarios_by_block,
        is_multistage=not sample.settings.anticipative,
    )
