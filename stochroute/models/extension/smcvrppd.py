"""The stages of the SMCVRPPD's model over arcs."""

from functools import partial

from stochroute.instances.smcvrppd.data import Routes, Sample
from stochroute.models.extension.stages import Stages, one_block_a_scenario
from stochroute.models.formulations.smcvrppd.arcs import arcs_of, formulation, read_routes, set_routes


def stages(sample: Sample) -> Stages[Routes]:
    return Stages(
        formulation=formulation(sample),
        decisions=lambda model: [*model.drive.values(), *model.serves.values(), *model.precedes.values()],
        set_plan=partial(set_routes, sample.instance),
        shows_plan=lambda model, routes: all(arc in model.drive for arc in arcs_of(routes)),
        read_plan=partial(read_routes, sample.instance),
        second_stage=("day",),
        scenarios_by_block=lambda model: one_block_a_scenario(model.day),
    )
