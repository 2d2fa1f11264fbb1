"""SMTWAP, where a week costs its routes and its penalties."""

from stochroute.evaluation.smtwap.objective import evaluate_plan
from stochroute.instances.risk import Risk
from stochroute.instances.smtwap.data import Schedule
from stochroute.instances.smtwap.scenarios import Sample
from stochroute.models.formulations.mip import Formulation
from stochroute.models.risk.cvar import risk_averse


def with_risk(usual: Formulation[Schedule], sample: Sample, risk: Risk) -> Formulation[Schedule]:
    return risk_averse(
        usual,
        risk,
        in_model=lambda model: (model.costs_by_scenario, sample.weights.tolist()),
        evaluated=lambda schedule: evaluate_plan(sample, schedule)["objective"],
        weights=sample.weights,
    )
