"""The types of `vrprdl` data, for annotations. docs/data.md lists their fields."""

from stochroute.instances.vrprdl.data import Instance, Scenario
from stochroute.problems import sample

Sample = sample.Sample[Instance, Scenario]

__all__ = ["Instance", "Sample", "Scenario"]
