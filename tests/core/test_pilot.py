import json
import time
from dataclasses import dataclass
from statistics import mean

import pytest

import stochroute as sr
from stochroute.budget import count_work
from stochroute.saa import pilot
from stochroute.saa.options import StudyOptions
from stochroute.saa.session import Session
from stochroute.saa.workers import Workers

DAY = sr.generate("vrprdl", customers=5, seed=2)
CHOSEN = ("sample_size", "replications", "candidates", "sampling")


@dataclass
class Noise:
    """Its only plan costs 1, plus noise of a given size, which is odd or even about its middle."""

    spread: float
    seconds_a_scenario: float = 0.0
    is_odd: bool = False
    sense = "min"

    def sample(self, draw):
        noise = draw.uniforms(2) - 0.5
        return noise.sum(axis=1) if self.is_odd else 12 * noise.prod(axis=1)

    def solve(self, scenarios, budget):
        count_work(self.seconds_a_scenario * len(scenarios))
        return sr.Solution(0, 1.0)

    def evaluate(self, plan, scenarios):
        return 1 + self.spread * scenarios


def design_for(problem, seed=0):
    return pilot.piloted(Session(problem, "mc", Workers(1)), StudyOptions(), None, sr.Budget(seed))


def test_the_sample_size_follows_the_variance():
    """A standard error of 0.75% takes 178 scenarios at a deviation of 10%, and four times as many at 20%."""
    calm, wild = (mean(design_for(Noise(spread), seed).sample_size for seed in range(20)) for spread in (0.1, 0.2))
    assert calm == pytest.approx(178, rel=0.2)
    assert wild == pytest.approx(4 * calm, rel=0.1)
    assert design_for(Noise(0.0)).sample_size == pilot.SMALLEST_SAMPLE


def test_the_effort_limits_the_sample_size():
    design = design_for(Noise(1.0, seconds_a_scenario=0.01))
    assert 60 < 0.01 * design.sample_size * (design.candidates + design.replications) <= 80
    assert design_for(Noise(1.0, seconds_a_scenario=10)).sample_size == pilot.SMALLEST_SAMPLE


@pytest.mark.parametrize(
    ("seconds", "least", "most"),
    [(lambda size: 2.5 + size / 1000, 1000, 2900), (lambda size: 0.1 if size <= 700 else 99, 256, 700)],
    ids=["a high fixed cost", "a cliff"],
)
def test_a_timed_pilot_takes_a_large_size_that_it_has_seen_solved(seconds, least, most, monkeypatch):
    """A sample problem may take 4.3 of the 150 seconds."""
    monkeypatch.setattr(pilot, "_try_size", lambda _, size, *rest: pilot._Trial(size, seconds(size), 0))
    session = Session(Noise(1.0), "mc", Workers(1))
    design = pilot.piloted(session, StudyOptions(), None, sr.Budget(deadline=time.time() + 150))
    assert least <= design.sample_size <= most


def test_the_sampling_is_the_one_that_removes_the_variance():
    assert design_for(Noise(0.1, is_odd=True)).sampling == "antithetic"
    assert design_for(Noise(0.1)).sampling == "lhs"


def outcome(study):
    return study.plan, study.objective, study.gap, study.sample_size


def test_a_piloted_study_is_repeatable_and_its_options_give_it_again():
    study = sr.run_saa(DAY, method="exact", evpi_size=0)
    design = {name: study.options[name] for name in CHOSEN}
    assert f"--sample-size {study.sample_size}" in study.notes[0]
    assert (len(study.candidates), len(study.replications)) == (design["candidates"], design["replications"])
    assert study.gap.certified
    assert study.gap.upper < 0.02 * study.objective
    assert outcome(sr.run_saa(DAY, method="exact", evpi_size=0, workers=2)) == outcome(study)
    assert outcome(sr.run_saa(DAY, method="exact", evpi_size=0, **design)) == outcome(study)


@pytest.mark.parametrize("given", [{"sample_size": 30}, {"replications": 20}, {"eval_size": 100}])
def test_any_given_size_means_no_pilot(given):
    study = sr.run_saa(DAY, iterations=20, evpi_size=0, **given)
    assert [study.options[name] for name in CHOSEN] == [30, 20, None, "mc"]
    assert len(study.candidates) == 20


def test_a_resumed_study_keeps_its_pilot(tmp_path, monkeypatch):
    options = {"iterations": 20, "evpi_size": 0, "checkpoint": tmp_path / "kept.json", "sampling": "antithetic"}
    study = sr.run_saa(DAY, **options)
    assert study.options["sampling"] == "antithetic"
    monkeypatch.setattr(pilot, "_design", None)
    assert outcome(sr.run_saa(DAY, resume=True, **options)) == outcome(study)
    with pytest.raises(sr.InputError, match="sample_size left open, not 30"):
        sr.run_saa(DAY, resume=True, sample_size=30, **options)


def test_a_checkpoint_with_the_fixed_default_sizes_goes_on_without_a_pilot(tmp_path):
    path = tmp_path / "kept.json"
    study = sr.run_saa(DAY, iterations=20, evpi_size=0, checkpoint=path, sample_size=30)
    stored = json.loads(path.read_text())
    del stored["made_for"]["options"]["candidates"]  # as format 1 was first written
    path.write_text(json.dumps(stored))
    assert outcome(sr.run_saa(DAY, iterations=20, evpi_size=0, checkpoint=path, resume=True)) == outcome(study)


def test_a_small_stsm_problem_is_solved_whole():
    market = sr.generate("stsm", customers=5, seed=1)
    study = sr.run_saa(market, plan_method="lsh")
    best = sr.solve(market, "exact").objective
    assert study.gap.certified
    assert study.gap.upper == pytest.approx(best - study.objective)
