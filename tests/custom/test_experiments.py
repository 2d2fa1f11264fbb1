"""Many instances and seeds, in one table."""

import csv
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats

import stochroute as sr
from tests.conftest import ROOT
from tests.custom.conftest import MINE, SMALL, small
from tests.custom.mine import alone, moody, telltale

DAYS = [small("vrprdl", seed) for seed in (1, 2, 3)]


@pytest.fixture(scope="module")
def experiment():
    days = [*DAYS[:2], sr.from_dict(sr.to_dict(DAYS[2]) | {"name": "R&D_100% #1"})]
    return sr.compare(days, ["exact", alone, moody], scenarios=3, seeds=[2, 3, 5, 8])


def test_the_table_is_made_of_the_single_comparisons(experiment):
    def worse(day):
        pairs = [sr.compare(day, ["exact", alone], scenarios=3, seed=seed).entries for seed in experiment.seeds]
        return [100 * (ours.objective / best.objective - 1) for best, ours in pairs]

    *rows, overall = (score for score in experiment.scores if score.method == "alone")
    by_day = list(map(worse, DAYS))
    for score, observations in [*zip(rows, by_day, strict=True), (overall, np.mean(by_day, axis=1))]:
        assert score.difference == pytest.approx(np.mean(observations))
        if np.ptp(observations) > 1e-9:
            assert (score.lower, score.upper) == pytest.approx(stats.ttest_1samp(observations, 0).confidence_interval())
    assert experiment.profile["alone"] == pytest.approx(np.ravel(by_day))
    assert experiment.profile["exact"] == [0] * 12


def test_failures_count_against_a_method(experiment):
    overall = experiment.scores[-1]
    assert (overall.method, overall.runs, overall.plans) == ("moody", 12, 9)
    assert experiment.profile["moody"].count(None) == 3
    assert experiment.notes[0].startswith("moody failed on")


def test_it_is_written_in_every_format(experiment, tmp_path):
    for ending in ("json", "csv", "md", "html"):
        sr.write(experiment, tmp_path / f"table.{ending}")
    assert sr.read_result(tmp_path / "table.json") == experiment
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert [(row["instance"], row["method"]) for row in rows[-2:]] == [("All", "alone"), ("All", "moody")]
    assert "| exact | 100% | 100% |" in (tmp_path / "table.md").read_text()
    assert "Performance profile</h2>" in (tmp_path / "table.html").read_text()
    assert len(experiment.to_frame()) == 12 and len(experiment.to_frame("runs")) == 36


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_within_the_margins(experiment, tmp_path):
    sr.write(experiment, tmp_path / "table.tex")
    paper = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}\input{table}\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout.decode()


def test_it_resumes_and_may_grow(tmp_path, monkeypatch):
    monkeypatch.setenv("TELLTALE", str(log := tmp_path / "calls"))
    options = {"methods": [telltale], "scenarios": 2, "checkpoint": tmp_path / "saved.json"}

    def stop_after_three(progress):
        if progress.done == 3:
            raise KeyboardInterrupt

    stopped = sr.compare(DAYS[:2], seeds=2, callback=stop_after_three, **options)
    assert (stopped.status, len(stopped.runs)) == ("interrupted", 3)
    resumed = sr.compare(DAYS, seeds=2, resume=True, **options)
    assert (resumed.runs[:3], len(resumed.runs), log.read_text().count("called")) == (stopped.runs, 6, 6)
    with pytest.raises(sr.InputError, match="was made with no recourse"):
        sr.compare(DAYS, seeds=2, resume=True, recourse="r1", **options)


def test_a_stored_checkpoint_still_resumes(tmp_path):
    folder = ROOT / "tests" / "fixtures" / "format-1"
    path = shutil.copy(folder / "vrprdl-checkpoint-experiment.json", tmp_path)
    day = sr.read(folder / "vrprdl-instance.json")
    resumed = sr.compare(day, ["heuristic", "exact"], scenarios=2, seeds=2, checkpoint=path, resume=True)
    assert resumed.runs == sr.read_result(folder / "vrprdl-experiment.json").runs


def test_studies_make_a_table_too(cli, day_file, tmp_path):
    sizes = [word for name, size in SMALL.items() for word in ("--" + name.replace("_", "-"), size)]
    methods = ["--plan-method", "heuristic", "--plan-method", f"{MINE}:alone"]
    table = cli("saa", day_file, *methods, *sizes, "--seeds", "4-5", "--workers", 1, "-o", tmp_path / "t.md", "--json")
    studies = [sr.run_saa(sr.read(day_file), plan_method=alone, seed=seed, **SMALL) for seed in (4, 5)]
    score = table["scores"][1]
    assert (table["kind"], table["seeds"], score["method"]) == ("experiment", [4, 5], "alone")
    assert score["gap_limit"] == pytest.approx(np.mean([100 * each.gap.upper / each.objective for each in studies]))
    assert "Limit %" in (tmp_path / "t.md").read_text()
    assert [path.name for path in tmp_path.glob("*checkpoint*")] == []


def test_an_unproven_gap_is_not_in_the_table():
    (score,) = sr.run_saa(DAYS[0], method=alone, seeds=2, **SMALL).scores
    assert (score.plans, score.bound, score.gap, score.gap_limit) == (2, None, None, None)


@pytest.mark.parametrize("seeds", ["0", "1,1", "5-1", "x", "-1", "1-99999999999"])
def test_bad_seeds_are_refused(cli, day_file, seeds):
    assert "--seeds: expected" in cli("compare", day_file, f"--seeds={seeds}", status=2).stderr
