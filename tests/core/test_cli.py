import json
import os
import signal
import subprocess
import sys
import time

import highspy
import pytest

import stochroute as sr
from stochroute.api.run import Run, RunOptions, command_started
from tests.vrprdl.tiny import brute_force, tiny_sample

RESULT_FIELDS = {"format", "problem", "method", "sense", "status", "objective", "bound", "plan", "seconds", "seed"}


@pytest.fixture
def file(cli, tmp_path):
    cli("generate", "vrprdl", "--customers", 6, "--seed", 2, "-o", tmp_path / "six.json")
    return tmp_path / "six.json"


def test_a_result_is_stored_and_can_be_run_again(cli, file, tmp_path):
    result = cli("solve", file, "--scenarios", 7, "--recourse", "r3", "--seed", 4, "--json", "-o", tmp_path / "r.json")
    assert RESULT_FIELDS | {"options", "versions", "instance_hash"} <= set(result)
    assert sr.read_result(tmp_path / "r.json").to_dict() == result
    again = sr.solve(sr.read(file), **result["options"])
    assert (again.plan, again.objective) == (result["plan"], result["objective"])


def test_evaluate_takes_a_results_settings_and_other_scenarios(cli, file, tmp_path):
    result = cli("solve", file, "--scenarios", 7, "--recourse", "r3", "--json", "-o", tmp_path / "r.json")
    fresh = cli("evaluate", file, tmp_path / "r.json", "--scenarios", 7, "--json")
    assert (fresh["feasible"], fresh["violations"], fresh["options"]["recourse"]) == (True, [], "r3")
    assert fresh["stderr"] > 0
    assert fresh["objective"] != result["objective"]
    same = cli("evaluate", file, tmp_path / "r.json", "--in-sample", "--json")
    assert same["objective"] == result["objective"]
    assert "on 10,000 out-of-sample scenarios" in cli("evaluate", file, tmp_path / "r.json", "--recourse", "r1").stdout


def test_an_infeasible_plan_ends_with_status_1(cli, file, tmp_path):
    (tmp_path / "plan.json").write_text('{"plan": {"routes": []}}')
    assert "customer 5 is not visited" in cli("evaluate", file, tmp_path / "plan.json", status=1).stdout


def test_saa_prints_the_plan_its_cost_the_gap_and_the_saving(cli, file):
    printed = cli("saa", file, "--replications", 3, "--eval-size", 100, "--workers", 1)
    assert all(word in printed.stdout for word in ("Route", "95% interval", "Gap", "not a bound", "Saving (VSS)"))
    assert "Candidates" in printed.stderr


def test_a_study_of_listed_scenarios_is_exact_and_its_bound_certified():
    sample = tiny_sample(1, scenarios=3, recourse="full")
    study = sr.run_saa(sample.instance, method="mip", recourse="full", sample_size=3, replications=4, evpi_size=2)
    assert (study.stderr, study.gap.certified) == (0, True)
    assert {each.status for each in study.replications} == {"optimal"}
    assert study.objective == sr.evaluate(sample.instance, study).objective >= brute_force(sample) - 1e-9


def test_compare_sets_plans_beside_the_proven_bound(cli, file, tmp_path):
    cli("solve", file, "--scenarios", 50, "--eta", 0, "--miss-factor", 0, "-o", tmp_path / "good.json")
    (tmp_path / "bad.json").write_text('{"plan": {"routes": [[1]]}}')
    plans = "--plan", tmp_path / "good.json", "--plan", tmp_path / "bad.json"
    table = cli("compare", file, "--deterministic", *plans, "--json")
    statuses = ["feasible", "feasible", "optimal", "optimal", "feasible", "infeasible"]
    assert [entry["status"] for entry in table["entries"]] == statuses
    assert [entry["bound"] for entry in table["entries"]] == [None, None, table["bound"], table["bound"], None, None]
    assert [entry["gap"] for entry in table["entries"]] == [0, 0, 0, 0, 0, None]


def test_compare_takes_several_files_and_says_what_it_left_out(cli, file, tmp_path, monkeypatch):
    monkeypatch.setattr("stochroute.models.decompositions.vrprdl.all_routes.MOST_SETS", 1)
    printed = cli("compare", file, file, "--scenarios", 3, "-o", tmp_path / "both.json").stdout
    assert printed.count("Gaps are to the best proven bound") == printed.count("mip was left out") == 2
    assert len(sr.read_result(tmp_path / "both.json")) == 2
    assert "No method proved a bound" in cli("compare", file, "--method", "heuristic").stdout


@pytest.mark.parametrize("ending", ["mps", "lp"])
@pytest.mark.parametrize(
    "options", [("--deterministic",), *(("--scenarios", 2, "--recourse", each) for each in ("full", "r3"))]
)
def test_an_exported_model_has_the_same_optimum(cli, file, tmp_path, ending, options):
    path = tmp_path / f"model.{ending}"
    cli("export", file, "-o", path, *options)
    assert "visit_once" in path.read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    best = cli("solve", file, "--method", "mip", "--json", *options)["objective"]
    assert highs.getInfo().objective_function_value == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.json", "missing.json: cannot be read"),
        ("solve six.json --method heuristc", 'did you mean "heuristic"?'),
        ("solve six.json --method mip --recourse full --scenarios 100000", "use fewer scenarios"),
        ("saa six.json --adaptive --candidates 3", "excludes --candidates"),
        ("solve six.json --solver nothing", "unknown solver"),
        ("solve six.json --recourse r9", "--recourse: should be 'r0'"),
        ("solve six.json --scenarios 0", "--scenarios: should be greater than or equal to 1"),
        ("solve six.json --time-limit nan", "--time-limit"),
        ("solve six.json --scenarios 3 --deterministic", "exclude each other"),
        ("solve six.json -o six.json", "is an input of this command"),
        ("solve six.json -o nowhere/result.json", "the folder nowhere does not exist"),
        ("saa six.json --replications 1", "--replications"),
        ("evaluate six.json six.json", '"plan" is missing'),
        ("export six.json -o model.txt", "end the name in .mps or .lp"),
        ("generate vrprdl --customers 0", "--customers"),
    ],
)
def test_bad_input_ends_with_a_message_and_status_2(cli, file, monkeypatch, arguments, message):
    monkeypatch.chdir(file.parent)
    before = file.read_bytes()
    result = cli(*arguments.split(), status=2)
    assert message in result.stderr
    assert (result.stdout, file.read_bytes()) == ("", before)


def test_a_misspelt_keyword_is_refused(file):
    with pytest.raises(sr.InputError, match='did you mean "scenarios"'):
        sr.solve(sr.read(file), scenaros=3)


def test_a_time_limit_counts_from_the_start_of_the_command():
    token = command_started.set(time.time() - 60)
    try:
        assert Run({"time_limit": 50}, RunOptions).budget().spent
    finally:
        command_started.reset(token)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal to a process group")
def test_ctrl_c_ends_a_study_with_its_best_plan_and_no_traceback(file):
    command = [sys.executable, "-m", "stochroute", "saa", file, "--replications", "100000", "--workers", "2", "--json"]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    while "Candidates" not in (line := process.stderr.readline()):
        assert line
    time.sleep(0.3)
    os.killpg(process.pid, signal.SIGINT)
    printed, errors = process.communicate(timeout=120)
    assert (process.returncode, json.loads(printed)["status"]) == (130, "interrupted")
    assert json.loads(printed)["plan"]
    assert "Traceback" not in errors
