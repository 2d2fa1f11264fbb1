from pathlib import Path

import pytest

import stochroute as sr

MINE = Path(__file__).with_name("mine.py")
SMALL = {"sample_size": 4, "replications": 3, "eval_size": 40, "evpi_size": 0}
FAMILIES = {
    "vrprdl": {"customers": 4},
    "smtwap": {"class_": "B", "group": 2},
    "stsm": {"customers": 4},
    "smcvrppd": {"requests": 3, "depots": 2},
    "tdvrptw": {"customers": 8},
}


def small(problem, seed=1):
    return sr.generate(problem, seed=seed, **FAMILIES[problem])


@pytest.fixture
def day():
    return small("vrprdl")


@pytest.fixture
def day_file(day, tmp_path):
    sr.write(day, tmp_path / "day.json")
    return tmp_path / "day.json"
