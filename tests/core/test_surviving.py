"""Studies that are killed, resumed, or run elsewhere give what the undisturbed one gives."""

import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

import stochroute as sr
from stochroute.budget import interrupt
from stochroute.saa.checkpoint import Checkpoint
from tests.conftest import ROOT
from tests.core.toy import DyingOnce, Newsvendor

FILE = ROOT / "instances" / "vrprdl-15.json"
DESIGN = {"replications": 8, "iterations": 8000, "eval_size": 400, "evpi_size": 4, "seed": 3}
FLAGS = [str(word) for name, value in DESIGN.items() for word in (f"--{name.replace('_', '-')}", value)]


def essence(data):
    """All but how and how fast it ran."""
    data = data.to_dict() if isinstance(data, sr.Result | sr.Evaluation) else data
    if isinstance(data, dict):
        return {name: essence(value) for name, value in data.items() if name not in ("seconds", "workers", "scheduler")}
    return list(map(essence, data)) if isinstance(data, list) else data


@pytest.fixture(scope="module")
def undisturbed():
    return essence(sr.run_saa(sr.read(FILE), **DESIGN))


@contextmanager
def running(*command):
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, command)], cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.005)


def steps_in(path):
    return len(json.loads(path.read_text())["finished"]) if path.exists() else -1


def test_a_study_killed_again_and_again_equals_the_undisturbed_one(undisturbed, tmp_path, cli):
    output, checkpoint = tmp_path / "study.json", tmp_path / "study.checkpoint.json"
    for steps, workers in ((0, 1), (3, 2), (9, 1), (13, 1)):  # at the start, in the candidates, after selection, later
        with running("stochroute", "saa", FILE, *FLAGS, "-o", output, "--resume", "--workers", workers) as process:
            wait_until(lambda steps=steps: steps_in(checkpoint) >= steps, process)
    saved = json.loads(checkpoint.read_text())["finished"]["candidates, N = 30: 0"]["record"]
    resumed = cli("saa", FILE, *FLAGS, "-o", output, "--resume", "--workers", 1, "--json")
    assert essence(resumed) == undisturbed
    assert resumed["candidates"][0] == saved  # with its seconds, so it was not solved again
    cli("saa", FILE, *FLAGS, "-o", output, "--workers", 1)
    assert not checkpoint.exists()


def test_what_was_hurried_is_solved_again_when_there_is_time(undisturbed, tmp_path, cli):
    command = "saa", FILE, *FLAGS, "-o", tmp_path / "study.json", "--workers", 1, "--json"
    assert cli(*command, "--time-limit", 0.01)["stop_reason"] == "time limit"
    assert steps_in(tmp_path / "study.checkpoint.json") > 0
    assert essence(cli(*command, "--resume")) == undisturbed


@pytest.mark.parametrize(
    ("instance", "design"),
    [
        (Newsvendor(), {"adaptive": True}),
        (Newsvendor(), {"target_gap": "0.5%", "sample_size": 8}),
        (sr.generate("stsm", customers=4), {"method": "exact", "iterations": 50, "replications": 3, "evpi_size": 2}),
        (
            sr.generate("smtwap", class_="B", scenarios=3),
            {"method": "exact", "iterations": 50, "replications": 3, "evpi_size": 2, "sample_size": 2},
        ),
    ],
)
def test_any_beginning_of_a_checkpoint_leads_to_the_same_study(instance, design, tmp_path):
    path = tmp_path / "saved.json"
    whole = essence(sr.run_saa(instance, checkpoint=path, **design))
    stored = Checkpoint.read(path)
    assert whole == essence(sr.run_saa(instance, **design))
    for share in (0.2, 0.6, 1):
        steps = list(stored.finished.items())
        Checkpoint(path, stored.made_for, dict(steps[: int(share * len(steps))])).save()
        assert essence(sr.run_saa(instance, checkpoint=path, resume=True, **design)) == whole


def test_what_ctrl_c_cut_short_is_not_saved(tmp_path, monkeypatch):
    whole, solve, calls = essence(sr.run_saa(Newsvendor())), Newsvendor.solve, []

    def hurried(self, demands, budget):
        calls.append(1)
        if len(calls) == 4:
            interrupt.set()
            return sr.Solution(1.0, 3.0)
        return solve(self, demands, budget)

    monkeypatch.setattr(Newsvendor, "solve", hurried)
    assert sr.run_saa(Newsvendor(), checkpoint=tmp_path / "a").status == "interrupted"
    assert essence(sr.run_saa(Newsvendor(), checkpoint=tmp_path / "a", resume=True)) == whole


def test_a_checkpoint_is_neither_misused_nor_lost(tmp_path):
    path, instance, quick = tmp_path / "a.json", sr.generate("vrprdl", customers=3), DESIGN | {"iterations": 5}
    sr.run_saa(instance, checkpoint=path, **quick)
    before = path.read_text()
    with pytest.raises(sr.InputError, match='was made with recourse="r0", not r3'):
        sr.run_saa(instance, checkpoint=path, resume=True, recourse="r3", **quick)
    with pytest.raises(sr.InputError, match="another instance"):
        sr.run_saa(sr.generate("vrprdl", customers=4), checkpoint=path, resume=True, **quick)
    sr.run_saa(instance, checkpoint=path, recourse="r3", **quick)
    assert (tmp_path / "a.json.old").read_text() == before
    path.write_text(before.replace('"routes": [[', '"routes": [[99, ', 1))
    with pytest.raises(sr.InputError, match="changed or damaged"):
        sr.run_saa(instance, checkpoint=path, resume=True, **quick)
    sr.write(instance, path)
    with pytest.raises(sr.InputError, match="is not a checkpoint"):
        sr.run_saa(instance, checkpoint=path)


def test_resume_needs_something_to_go_on_from(cli):
    assert "no unfinished study" in cli("saa", FILE, "--resume", "--seed", 99, status=2).stderr


def test_a_stored_checkpoint_still_resumes(tmp_path):
    folder = ROOT / "tests" / "fixtures" / "format-1"
    stored = json.loads((folder / "vrprdl-checkpoint.json").read_text())
    (tmp_path / "a").write_text(json.dumps(stored))
    options = stored["made_for"]["options"]
    study = sr.run_saa(sr.read(folder / "vrprdl-instance.json"), checkpoint=tmp_path / "a", resume=True, **options)
    assert study.candidates[0].model_dump(exclude={"error"}) == next(iter(stored["finished"].values()))["record"]


def test_the_task_of_a_dead_worker_is_run_again(tmp_path):
    disturbed = sr.run_saa(DyingOnce(marker=tmp_path / "died"), workers=2)
    assert (tmp_path / "died").exists()
    assert essence(disturbed) == essence(sr.run_saa(DyingOnce(marker=tmp_path / "died")))


def test_any_executor_will_do(undisturbed):
    with ThreadPoolExecutor(2) as threads:
        assert essence(sr.run_saa(sr.read(FILE), executor=threads, **DESIGN)) == undisturbed
        assert threads.submit(abs, -1).result() == 1


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_leaves_a_plan_and_no_worker_though_the_evaluation_would_take_hours(workers, tmp_path):
    design = [
        "--replications",
        2,
        "--sample-size",
        1,
        "--iterations",
        20,
        "--selection-size",
        10**6,
        "--routing-effort",
        3000,
    ]
    output, week = tmp_path / "study.json", ROOT / "instances" / "smtwap-a1.json"
    with running("stochroute", "saa", week, *design, "--workers", workers, "-o", output) as process:
        wait_until(lambda: steps_in(tmp_path / "study.checkpoint.json") >= 2, process)
        time.sleep(0.5)
        family = psutil.Process(process.pid).children()
        spawned = [each for each in family if "spawn_main" in " ".join(each.cmdline())]
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    study = sr.read_result(output)
    assert (study.status, bool(study.plan), study.eval_size < 250) == ("interrupted", True, True)
    assert (len(spawned), any(each.is_running() for each in spawned)) == (2 * (workers - 1), False)


def test_a_dask_cluster_that_loses_a_worker_gives_the_same(undisturbed, tmp_path):
    distributed = pytest.importorskip("distributed")
    address, output = tmp_path / "scheduler.json", tmp_path / "study.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", address]
    worker = "distributed.cli.dask_worker", *local, "--nthreads", 1, "--no-nanny"
    with (
        running("distributed.cli.dask_scheduler", *local, "--port", 0),
        running(*worker) as doomed,
        running(*worker),
        distributed.Client(scheduler_file=str(address), set_as_default=False) as client,
    ):
        client.wait_for_workers(2)
        command = "stochroute", "saa", FILE, *FLAGS, "--scheduler", client.scheduler.address, "-o", output
        with running(*command) as study:
            wait_until(lambda: steps_in(tmp_path / "study.checkpoint.json") >= 2, study)
            doomed.kill()
            assert study.wait() == 0
        assert essence(sr.read_result(output)) == undisturbed
        assert len(client.nthreads()) == 1

        evaluated = [sr.evaluate(sr.read(FILE), output, scenarios=200, **where) for where in ({}, {"executor": client})]
        assert essence(evaluated[0]) == essence(evaluated[1])
        assert sr.reproduce("cote-3", tmp_path, scheduler=str(address)) == sr.reproduce("cote-3", tmp_path)


def test_a_missing_scheduler_is_explained(cli, tmp_path):
    pytest.importorskip("distributed")
    assert "is the scheduler running?" in cli("saa", FILE, "--scheduler", tmp_path / "none.json", status=2).stderr


def test_a_study_that_began_by_sampling_a_short_list_goes_on_in_that_way(tmp_path, monkeypatch):
    listed = sr.from_dict(sr.to_dict(sr.sample(sr.generate("smcvrppd", requests=3), scenarios=2)))
    sizes = {"sample_size": 3, "replications": 2, "candidates": 1, "evpi_size": 0, "iterations": 20}
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("stochroute.api.study._whole", lambda *_: None)
        began = sr.run_saa(listed, checkpoint=tmp_path / "study.ckpt", **sizes)
    resumed = sr.run_saa(listed, checkpoint=tmp_path / "study.ckpt", resume=True, **sizes)
    assert (len(resumed.replications), resumed.replications) == (2, began.replications)
    assert len(sr.run_saa(listed, **sizes).replications) == 1
