"""Samples of a program's independent factors. Only `all_scenarios` enumerates them."""

import numpy as np

from stochroute.arrays import Floats
from stochroute.instances.sampling import Draw
from stochroute.instances.twostage.data import FIELDS, Factor, Instance, Sample, Varying


def draw_sample(instance: Instance, draw: Draw) -> Sample:
    """Each factor inverts one uniform number, so a Latin hypercube stratifies each of them."""
    uniforms = draw.uniforms(len(instance.factors))
    tables = [_inverse(factor, uniforms[:, at]) for at, factor in enumerate(instance.factors)]
    return _assembled(instance, tables, np.full(draw.size, 1 / draw.size))


def _inverse(factor: Factor, uniforms: Floats) -> Floats:
    from scipy.special import ndtri

    if factor.distribution == "discrete":
        cumulative = np.cumsum(factor.probabilities)
        return factor.table[np.searchsorted(cumulative / cumulative[-1], uniforms)]
    standard = ndtri(uniforms) if factor.distribution == "normal" else uniforms
    return factor.table[0] + np.outer(standard, factor.table[1])


def all_scenarios(instance: Instance) -> Sample:
    """Every combination of the outcomes of discrete factors."""
    rest = np.arange(int(instance.scenario_count))
    weights = np.ones(len(rest))
    tables = []
    for factor in instance.factors:
        rest, outcome = np.divmod(rest, len(factor.table))
        weights *= factor.probabilities[outcome]
        tables.append(factor.table[outcome])
    return _assembled(instance, tables, weights / weights.sum())


def mean_scenario(instance: Instance) -> Sample:
    return _assembled(instance, [_mean(factor)[None] for factor in instance.factors], np.ones(1))


def _mean(factor: Factor) -> Floats:
    if factor.distribution == "discrete":
        return factor.probabilities @ factor.table
    return factor.table[0] + (factor.table[1] / 2 if factor.distribution == "uniform" else 0)


def _assembled(instance: Instance, tables: list[Floats], weights: Floats) -> Sample:
    entries = [entry for factor in instance.factors for entry in factor.entries]
    values = np.hstack([np.zeros((len(weights), 0)), *tables])
    varying = {}
    for name in FIELDS:
        if own := [at for at, entry in enumerate(entries) if entry[0] == name]:
            varying[name] = Varying(np.array([entries[at][1] for at in own]), np.ascontiguousarray(values[:, own]))
    return Sample(instance.core, varying, weights)


def as_instance(sample: Sample, name: str) -> Instance:
    """An instance whose distribution is the sample."""
    entries = tuple((field, place) for field, each in sample.varying.items() for place in each.places.tolist())
    table = np.hstack([np.zeros((len(sample), 0)), *(each.values for each in sample.varying.values())])
    return Instance(sample.core, (Factor(entries, "discrete", table, sample.weights),), name)
