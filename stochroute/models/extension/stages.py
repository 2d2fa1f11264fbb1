"""What a formulation tells about its two stages, so that users can extend it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic

import pyomo.environ as pyo

from stochroute.budget import Budget
from stochroute.models.formulations.mip import Formulation
from stochroute.solution import Plan

if TYPE_CHECKING:
    from stochroute.models.extension.changes import Changes


@dataclass(frozen=True)
class Stages(Generic[Plan]):
    """The model of one sample problem, with all the components that the manual names.

    Attributes
    ----------
    decisions, set_plan, shows_plan
        The binary variables that make up a plan, a function that gives them its values, and one that says whether
        they now spell the plan out. They do not if it needs a variable that the model lacks.
    second_stage
        The names of the components that belong to the recourse.
    scenarios_by_block
        Each block of the recourse, by its `id`, with the scenarios that it stands for.
    is_multistage
        Whether scenarios share blocks, so that a choice made in one cannot be evaluated scenario by scenario.
    with_recourse
        Adds to a plan what `formulation.set_start` needs of its second stage.
    add_columns
        Completes a model whose variables depend on the user's changes. It is told a plan that they must allow, and
        whether no other is needed. Until then, the first stage does not say what a plan is.
    """

    formulation: Formulation[Plan]
    decisions: Callable[[pyo.ConcreteModel], list[pyo.Var]]
    set_plan: Callable[[pyo.ConcreteModel, Plan], None]
    shows_plan: Callable[[pyo.ConcreteModel, Plan], bool]
    read_plan: Callable[[pyo.ConcreteModel], Plan]
    second_stage: tuple[str, ...]
    scenarios_by_block: Callable[[pyo.ConcreteModel], Mapping[int, frozenset[int]]]
    is_multistage: bool = False
    with_recourse: Callable[[Plan, Budget], Plan] | None = None
    add_columns: "Callable[[pyo.ConcreteModel, Changes, Plan | None, bool, Budget], None] | None" = None


def one_block_a_scenario(blocks: pyo.Block) -> dict[int, frozenset[int]]:
    return {id(block): frozenset([scenario]) for scenario, block in blocks.items()}
