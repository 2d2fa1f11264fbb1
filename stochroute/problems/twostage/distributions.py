"""Where a two-stage program's scenarios come from: independent factors, or a user's Pyomo models."""

from functools import cached_property
from typing import Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import give_way
from stochroute.errors import SolverError
from stochroute.instances.sampling import Draw
from stochroute.instances.twostage.data import Core, Instance, Sample
from stochroute.instances.twostage.model import TwoStageModel
from stochroute.instances.twostage.scenarios import all_scenarios, draw_sample, mean_scenario
from stochroute.problems.functions import OwnFunction
from stochroute.streams import stream

_MOST_LISTED = 100_000
_MOST_LISTED_NUMBERS = 50_000_000  # in all of their models together
_TYPICAL_SCENARIOS = 200


class Factors:
    """Their combinations are listed if they are few enough, or if the file spells them out."""

    seconds_a_draw = 0.0

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.core = instance.core
        count = instance.scenario_count
        is_spelled_out = len(instance.factors) <= 1 and count < np.inf
        self.is_listed = is_spelled_out or (count <= _MOST_LISTED and count * self.core.size <= _MOST_LISTED_NUMBERS)
        self.random_entries = sum(len(factor.entries) for factor in instance.factors)

    def sample(self, draw: Draw) -> Sample:
        return draw_sample(self._instance, draw)

    @cached_property
    def listed(self) -> Sample | None:
        return all_scenarios(self._instance) if self.is_listed else None

    def mean(self) -> Sample:
        return mean_scenario(self._instance)


class PyomoModels:
    """A list of scenarios is built once. A sampler's are built as they are drawn."""

    def __init__(self, model: TwoStageModel) -> None:
        self._build = OwnFunction(model.build, "build")
        self._sampler = None if model.sampler is None else OwnFunction(model.sampler, "sampler")
        self._first_stage = model.first_stage
        self._reference: Core | None = None
        self.is_listed = model.sampler is None
        self.listed: Sample | None = None
        if self.is_listed:
            likely = np.flatnonzero(model.probabilities).tolist()
            self.listed = self._built({at: model.scenarios[at] for at in likely}, model.probabilities[likely])
        self.some = self.listed or self.sample(Draw(8, 0))
        """All scenarios, or a few by which to know the sampler."""
        self.core = self._reference = self.some.core
        self.random_entries = self.core.size
        self.seconds_a_draw = 0.0 if self.is_listed else 5e-4 + 1.5e-5 * self.core.size

    def sample(self, draw: Draw) -> Sample:
        if self.listed is not None:
            return self.listed.take(draw.choices(self.listed.weights))
        assert self._sampler
        rng = np.random.default_rng(stream(draw.seed, "sampler"))
        scenarios = {at: _called(self._sampler, rng) for at in range(draw.size)}
        return self._built(scenarios, np.full(draw.size, 1 / draw.size))

    def _built(self, scenarios: dict[int, Any], weights: Floats) -> Sample:
        from stochroute.models.formulations.twostage.from_pyomo import Collector

        collector = Collector(self._first_stage, self._reference)
        for at, scenario in scenarios.items():
            give_way()
            place = f"the model of scenario {at}"
            collector.add(_called(self._build, scenario), place)
        return collector.sample(weights, list(scenarios.values()))

    def mean(self) -> Sample:
        """The means of the models' numbers, since the scenarios themselves may be anything."""
        return (self.listed or self.sample(Draw(_TYPICAL_SCENARIOS, stream(0, "typical")))).mean()


def _called(function: OwnFunction, argument: Any) -> Any:
    try:
        return function(argument)
    except (Exception, SystemExit) as error:
        when = f", for the scenario {argument!r:.80}" if function.flag == "build" else ""
        raise SolverError(f"{function.flag}: {function.failure(error)}{when}") from error


def distribution_of(instance: Instance | TwoStageModel) -> Factors | PyomoModels:
    if isinstance(instance, Instance):
        return Factors(instance)
    if instance._arrays is None:
        instance._arrays = PyomoModels(instance)
    return instance._arrays
