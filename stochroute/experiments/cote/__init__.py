"""Côté, Mansini and Raffaele: weekly time windows for zones."""

from stochroute.experiments.cote import service, stochastic, tuning

TABLES = [service.WORK_TIMES, *tuning.TABLES, stochastic.TABLE, *service.TABLES]
