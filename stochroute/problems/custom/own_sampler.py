"""A distribution of the user's in place of the instance's."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from stochroute.budget import Budget
from stochroute.errors import InputError, SolverError
from stochroute.instances.sampling import Draw, Sampling
from stochroute.problems.base import Problem
from stochroute.problems.custom.layer import Layer
from stochroute.saa.checkpoint import digest_of
from stochroute.saa.rare_events import Stake
from stochroute.solution import Solution
from stochroute.streams import stream

_TYPICAL_SCENARIOS = 100


class OwnSampler(Layer):
    """Nothing is known of the distribution but its draws, so no value is exact and no sample is weighted."""

    def sample(self, draw: Draw) -> Any:
        sampler = self.custom.sampler
        assert sampler
        rng = np.random.default_rng(stream(draw.seed, "sampler"))
        listed = []
        for _ in range(draw.size):
            try:
                data = sampler(rng)
            except (Exception, SystemExit) as error:
                raise SolverError(f"--sampler: {sampler.failure(error)}") from error
            source = f"--sampler: the scenario of {sampler.name}"
            if not isinstance(data, dict):
                raise InputError(
                    f'{source}: should be a dict, as in a file\'s "scenarios", not a {type(data).__name__}'
                )
            listed.append(self.read_scenario(data, source))
        return self.sample_of(listed, np.full(draw.size, 1 / draw.size))

    @cached_property
    def _typical(self) -> Problem:
        """The problem with some draws as its distribution, for what needs no more than their means."""
        instance = self.listing(self.sample(Draw(_TYPICAL_SCENARIOS, stream(0, "typical"))))
        return type(self).make(self.adapter, instance, self.settings, self.options, replace(self.custom, sampler=None))

    def behaviour(self) -> dict[str, str]:
        return super().behaviour() | {"--sampler": digest_of(self.to_dict(self.listing(self.sample(Draw(8, 0)))))}

    def check_sampling(self, sampling: Sampling) -> None:
        if sampling != "mc":
            raise InputError(f"--sampling: a --sampler draws independent scenarios, so {sampling} does not apply")

    def listed(self) -> None:
        return None

    @property
    def lists_scenarios(self) -> bool:
        return False

    def whole_within(self, seconds: float) -> None:
        return None

    def exact_value(self, plan: Any) -> None:
        return None

    def exact_value_within(self, plan: Any, seconds: float) -> None:
        return None

    def rare_event_cost(self, plan: Any) -> Stake:
        return self._typical.stake_of_any_distribution(plan)

    def solve_mean(self, budget: Budget) -> Solution[Any]:
        return self._typical.solve_mean(budget)
