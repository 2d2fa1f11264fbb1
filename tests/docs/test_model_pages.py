"""The model pages list the constraints that the models have, each with the file that builds it."""

import re
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import stochroute as sr
from stochroute.evaluation.smtwap.objective import WeekRouter
from stochroute.evaluation.smtwap.orders import schedule_of
from stochroute.heuristics.smtwap.moves import random_timetable
from stochroute.instances.smtwap.data import Settings
from stochroute.models.formulations.smtwap.patterns import build_master, patterns_of
from stochroute.models.formulations.smtwap.workload import build_relaxation
from stochroute.problems.base import MethodOptions
from stochroute.problems.smtwap import Smtwap
from tests.conftest import ROOT

FOLDER = ROOT / "docs" / "models"
ENTRY = re.compile(r"^\*\*`(\w+)`\*\* · .+ · \[.+\]\((.+)\)<br>\n\S", re.MULTILINE)


def vrprdl(**options):
    data = sr.to_dict(sr.generate("vrprdl", customers=3))
    capacity = max(customer["demand"] for customer in data["customers"])
    return sr.build_model(sr.from_dict(data | {"capacity": capacity}), vehicles=3, **options)


def stsm():
    """One constraint is for anticipation alone."""
    both = pyo.ConcreteModel()
    market = sr.generate("stsm", customers=2)
    both.booking = sr.build_model(market, ascending=True)
    both.anticipating = sr.build_model(market, anticipative=True)
    return both


def smtwap():
    week = sr.generate("smtwap", class_="B")
    first, *others = week.zones
    fixed = replace(first, fixed_days=(first.windows[0].day,))
    return sr.build_model(replace(week, zones=(fixed, *others), capacity=40))


def smtwap_side_model(build):
    week = sr.generate("smtwap", class_="B")
    sample = Smtwap(week, Settings(), MethodOptions()).mean()
    return build(sample, random_timetable(week, np.random.default_rng(0)))


def workload(sample, timetable):
    start = WeekRouter(sample).with_routes(schedule_of(sample.instance, timetable), sr.Budget())
    return build_relaxation(sample, start, sr.Budget())


def master(sample, timetable):
    return build_master(dict.fromkeys(patterns_of(timetable), 1.0), sr.Budget())


MODELS = {
    ("vrprdl", "The deterministic model"): lambda: vrprdl(deterministic=True),
    ("vrprdl", "The deterministic model", "The two-stage model"): lambda: vrprdl(scenarios=1),
    ("vrprdl", "The model over routes"): lambda: vrprdl(scenarios=1, recourse="r3"),
    ("smtwap", "The deterministic equivalent"): smtwap,
    ("smtwap", "The workload relaxation"): lambda: smtwap_side_model(workload),
    ("smtwap", "The master of the matheuristic"): lambda: smtwap_side_model(master),
    ("stsm", "The deterministic equivalent", "Valid inequalities"): stsm,
    ("smcvrppd", "Set partitioning"): lambda: sr.build_model(sr.generate("smcvrppd", requests=2)),
    ("smcvrppd", "The model over arcs"): lambda: sr.build_model(sr.generate("smcvrppd", requests=8), scenarios=1),
    ("tdvrptw", "The model over arcs"): lambda: sr.build_model(sr.generate("tdvrptw", customers=3), max_duration=500),
}


def sections_of(problem):
    parts = re.split(r"^## (.*)$", (FOLDER / f"{problem}.md").read_text(), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("key", MODELS, ids=lambda key: f"{key[0]}: {key[-1]}")
def test_the_page_names_the_models_constraints(key):
    problem, *titles = key
    entries = [entry for title in titles for entry in ENTRY.findall(sections_of(problem)[title])]
    built = {constraint.local_name for constraint in MODELS[key]().component_objects(pyo.Constraint)}
    assert {name for name, _ in entries} == built
    for name, file in entries:
        assert re.search(rf"def {name}\(|\.{name} = ", (FOLDER / file).read_text()), name


@pytest.mark.parametrize("problem", sorted({key[0] for key in MODELS}))
def test_no_section_with_constraints_escapes_that_test(problem):
    tested = {title for key in MODELS if key[0] == problem for title in key[1:]}
    assert {title for title, text in sections_of(problem).items() if ENTRY.search(text)} == tested
