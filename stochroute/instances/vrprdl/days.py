"""A sample's scenarios, one by one, for users."""

from collections.abc import Sequence
from functools import cached_property
from typing import overload

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.limits import SAMPLE_NUMBERS
from stochroute.instances.read_only import read_only
from stochroute.instances.vrprdl.data import Scenario
from stochroute.instances.vrprdl.sample import Sample


class Days(Sequence[Scenario]):
    """A drawn sample holds only the arcs that plans have used. All others are drawn when a scenario is first read."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample

    def __len__(self) -> int:
        return 1 if self._sample.deterministic else len(self._sample.weights)

    @overload
    def __getitem__(self, index: int) -> Scenario: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Scenario]: ...

    def __getitem__(self, index: int | slice) -> Scenario | Sequence[Scenario]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        sample = self._sample
        opens = sample.instance.windows[0] if sample.deterministic else sample.opens[:, index]
        return read_only(Scenario(self._matrices[index], opens))

    @cached_property
    def _matrices(self) -> Sequence[Floats] | Floats:
        sample = self._sample
        if sample.draw is None:
            return [each.travel_time for each in sample.listed] or [sample.instance.travel_time]
        if len(self) > (most := SAMPLE_NUMBERS // sample.instance.location_count**2):
            raise InputError(f"--scenarios: all travel times of this instance fit for {most:,.0f}, not {len(self):,}")
        return sample.matrices()
