"""The stages of the SMTWAP model."""

from dataclasses import replace
from functools import partial

from stochroute.budget import Budget
from stochroute.evaluation.smtwap.objective import WeekRouter
from stochroute.instances.smtwap.data import Schedule
from stochroute.instances.smtwap.scenarios import Sample
from stochroute.models.extension.stages import Stages, one_block_a_scenario
from stochroute.models.formulations.smtwap.formulation import build_model, formulation, read_schedule, set_schedule


def stages(sample: Sample) -> Stages[Schedule]:
    instance = sample.instance

    def with_routes(schedule: Schedule, budget: Budget) -> Schedule:
        return WeekRouter(sample).with_routes(schedule, budget)

    return Stages(
        formulation=replace(formulation(sample, lazy=False), build=partial(build_model, sample)),
        decisions=lambda model: list(model.offer.values()),
        set_plan=partial(set_schedule, instance),
        shows_plan=lambda model, schedule: read_schedule(instance, model) == schedule,
        read_plan=partial(read_schedule, instance),
        second_stage=("week",),
        scenarios_by_block=lambda model: one_block_a_scenario(model.week),
        with_recourse=with_routes,
    )
