"""The types of `tdvrptw` data, for annotations. docs/data.md lists their fields."""

from stochroute.instances.tdvrptw.data import Instance
from stochroute.problems import sample

Sample = sample.Sample[Instance, None]

__all__ = ["Instance", "Sample"]
