"""What a run says when its time limit is too short. How long runs take is measured in benchmarks/time_limits.py."""

import time

import pytest

import stochroute as sr
from stochroute.api.run import command_started
from stochroute.problems.smtwap import Smtwap
from tests.conftest import ROOT


def test_a_sample_that_cannot_be_evaluated_in_time_is_refused(monkeypatch):
    monkeypatch.setattr(Smtwap, "seconds_a_scenario", lambda self: 1.0)
    week = sr.read(ROOT / "instances" / "smtwap-a1.json")
    with pytest.raises(sr.InputError, match="scenarios: 2,000 scenarios take about 2000 s"):
        sr.solve(week, scenarios=2000, time_limit=300)
    with pytest.raises(sr.InputError, match="sample_size: 2,000 scenarios take about 2000 s"):
        sr.run_saa(week, sample_size=2000, time_limit=300)


def test_a_search_that_start_up_left_no_time_says_so():
    day = sr.read(ROOT / "instances" / "vrprdl-15.json")
    token = command_started.set(time.time() - 1000)
    try:
        hurried = sr.solve(day, deterministic=True, time_limit=3)
    finally:
        command_started.reset(token)
    assert hurried.status == "feasible"
    assert "left the search only 0.0 of the 3 s" in hurried.notes[0]
    assert not any("left the search" in note for note in sr.solve(day, iterations=10, time_limit=1000).notes)


def test_an_exact_evaluation_that_has_no_time_gives_way_to_sampling(monkeypatch):
    market = sr.generate("stsm", customers=8, vehicles=2)
    exact = sr.solve(market, "lsh")
    monkeypatch.setattr("stochroute.problems.stsm._GRACE", -1e6)
    sampled = sr.solve(market, "lsh", time_limit=1000)
    assert "found by sampling" in sampled.notes[0]
    assert exact.stderr == 0 < sampled.stderr
    assert sampled.objective == pytest.approx(exact.objective, abs=4 * sampled.stderr)
