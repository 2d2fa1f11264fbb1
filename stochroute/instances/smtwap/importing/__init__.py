"""Weekly instances and schedules from tables."""

from stochroute.instances.smtwap.importing.assembly import IMPORTER

__all__ = ["IMPORTER"]
