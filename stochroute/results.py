"""What the commands return: the records of `records.py`, which here also show themselves and answer questions."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field

from stochroute import records
from stochroute.errors import InputError
from stochroute.reports import risk
from stochroute.reports.frames import frame_of
from stochroute.reports.text import describe


class Printable(records.Record):
    """A record whose `str` is what the command line prints, and which a notebook shows as tables."""

    def __str__(self) -> str:
        return describe(self)

    def _repr_html_(self) -> str:
        from stochroute.reports.markup import fragment_of

        return fragment_of(self)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def to_frame(self, part: str | None = None) -> Any:
        """A pandas DataFrame.

        Parameters
        ----------
        part
            The first that the result has is the default: `scores`, `profile` and `runs` of an experiment; `entries`
            of a comparison; `replications` and `candidates` of a study; `weeks` of a backtest; `scenarios` of an
            evaluation; or the `plan`.
        """
        return frame_of(self, part)


class Result(records.Result, Printable):
    """The outcome of `solve`. `objective` is the plan's value on the scenarios that it was made for."""


class Study(records.Study, Result):
    """The outcome of `run_saa`. `objective` is the plan's value out of sample, and `gap` its optimality gap."""


class Evaluation(records.Evaluation, Printable):
    """The outcome of `evaluate`. A plan that breaks a rule is not evaluated."""

    def quantile(self, level: float) -> float:
        """The least objective that is not exceeded with probability `level`."""
        self._check_spread(level, 0 <= level <= 1)
        return risk.quantile(self, level)

    def cvar(self, level: float = 0.95) -> float:
        """The mean objective over the worst 1 − `level` of the scenarios: the dearest, or those that earn least."""
        self._check_spread(level, 0 <= level < 1)
        return risk.cvar(self, level)

    def _check_spread(self, level: float, is_allowed: bool) -> None:
        if not is_allowed:
            raise InputError(f"level: should be a probability such as 0.95, not {level!r:.40}")
        if not self.values:
            raise InputError("this evaluation has no scenarios; evaluate a feasible plan with --scenarios 10000")


class Comparison(records.Comparison, Printable):
    """The outcome of `compare`: every entry is valued on the same scenarios."""


class Experiment(records.Experiment, Printable):
    """The outcome of `compare` or `run_saa` on several instances or seeds: one table, and the `runs` behind it."""

    runs: Sequence[Comparison | Study] = Field(repr=False)


class Simulation(records.Simulation, Printable):
    """The outcome of `simulate`. `plan` is the schedule after the last booking."""
