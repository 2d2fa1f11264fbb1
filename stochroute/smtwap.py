"""The types of `smtwap` data, for annotations. docs/data.md lists their fields."""

from stochroute.instances.smtwap.data import Customers, Instance
from stochroute.problems import sample

Scenario = Customers
Sample = sample.Sample[Instance, Scenario]

__all__ = ["Instance", "Sample", "Scenario"]
