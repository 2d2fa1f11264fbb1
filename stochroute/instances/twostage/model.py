"""A two-stage problem that is given as a function from a scenario to a Pyomo model."""

import pickle
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.schema import check_probabilities


class TwoStageModel:
    """Any linear or mixed-integer two-stage problem. Every function that takes an instance takes it.

    Listed scenarios are built once, on first use. If their data change after that, make a new `TwoStageModel`.

    Parameters
    ----------
    build
        A function of one scenario that returns its Pyomo model, with the whole objective of both stages.
    first_stage
        The names of the variables that are decided before the scenario is known, such as `acres` or `acres[corn]`.
        The name of a block stands for all its variables.
    scenarios, probabilities
        All scenarios, as objects of any kind. They are equally likely unless `probabilities` are given.
    sampler
        In place of those: a function of a NumPy generator that returns one scenario.
    name
        For results.
    """

    problem: ClassVar[str] = "twostage"
    imported: ClassVar[None] = None

    def __init__(
        self,
        build: Callable[[Any], Any],
        first_stage: Iterable[str],
        scenarios: Iterable[Any] | None = None,
        probabilities: Iterable[float] | None = None,
        sampler: Callable[[np.random.Generator], Any] | None = None,
        name: str = "model",
    ) -> None:
        for keyword, function in {"build": build, "sampler": sampler or build}.items():
            if not callable(function):
                raise InputError(f"{keyword}: expected a function, not {function!r:.40}")
        if (scenarios is None) == (sampler is None):
            raise InputError("TwoStageModel: needs either scenarios or a sampler")
        if sampler is not None and probabilities is not None:
            raise InputError("probabilities: belong to scenarios, and not to a sampler")
        self.build = build
        self.first_stage = _names(first_stage)
        self.scenarios = () if scenarios is None else _listed(scenarios)
        self.probabilities = _probabilities(probabilities, len(self.scenarios))
        self.sampler = sampler
        self.name = name
        self._arrays: Any = None  # `problems/twostage` keeps here what it has built

    def __repr__(self) -> str:
        distribution = f"{len(self.scenarios):,} scenario(s)" if self.scenarios else "a sampler"
        return f"<TwoStageModel with {distribution}, and the first stage {', '.join(self.first_stage)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Functions and scenarios reach a worker by value, where they cannot be imported."""
        import cloudpickle

        try:
            return _received, (cloudpickle.dumps(vars(self)),)
        except Exception as error:  # any object's own reduction may fail
            raise InputError(f"TwoStageModel: cannot be sent to a worker ({error}); use --workers 1") from None


def _received(shipped: bytes) -> TwoStageModel:
    model = TwoStageModel.__new__(TwoStageModel)
    vars(model).update(pickle.loads(shipped))
    return model


def _names(first_stage: Any) -> tuple[str, ...]:
    names = (
        tuple(first_stage) if isinstance(first_stage, Iterable) and not isinstance(first_stage, str) else (first_stage,)
    )
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f'first_stage: expected names of variables, such as ["acres"], not {first_stage!r:.40}')
    return names


def _listed(scenarios: Any) -> tuple[Any, ...]:
    if not isinstance(scenarios, Iterable) or not (listed := tuple(scenarios)):
        raise InputError(f"scenarios: expected a list of at least one, not {scenarios!r:.40}")
    return listed


def _probabilities(given: Any, count: int) -> Floats:
    if given is None:
        return np.ones(count) / max(count, 1)
    try:
        probabilities = np.array(list(given), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"probabilities: expected a list of numbers, not {given!r:.40}") from None
    if probabilities.shape != (count,) or not (probabilities >= 0).all():
        raise InputError(f"probabilities: expected a number of 0 or more for each of the {count} scenario(s)")
    check_probabilities(probabilities.tolist(), "probabilities")
    return probabilities / probabilities.sum()
