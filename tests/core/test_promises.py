"""Stored files keep opening, the public names stay, and imports run one way."""

import ast
import json
import re
import subprocess
import sys

import pytest

import stochroute as sr
from tests.conftest import ROOT

STORED = sorted((ROOT / "tests" / "fixtures").glob("format-*/*.json"))
LAYERS = ["instances", "evaluation", "heuristics", "models", "problems", "api", "experiments", "cli"]


def holds(whole, part):
    """Later releases may add fields, but lose none."""
    if isinstance(part, dict):
        return all(name in whole and holds(whole[name], value) for name, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_stored_files_open_whole(path):
    problem, kind = path.stem.split("-", 1)
    instance = sr.read(path.with_name(f"{problem}-instance{'-imported' * (kind == 'backtest')}.json"))
    stored = json.loads(path.read_text())
    if kind.startswith("instance"):
        assert holds(sr.to_dict(sr.read(path)), stored)
    elif kind not in ("plan", "checkpoint", "checkpoint-experiment"):  # test_surviving.py resumes the checkpoint
        assert holds(sr.read_result(path).to_dict(), stored)
        assert str(sr.read_result(path))
    if "plan" in stored and not kind.startswith("simulation"):
        evaluation = sr.evaluate(instance, path, deterministic=kind == "backtest")
        assert (evaluation.feasible, evaluation.notes) == (True, [])


def test_the_public_names_are_the_documented_ones():
    cells = re.findall(r"^\| (`sr\..*?) \|", (ROOT / "docs" / "python.md").read_text(), re.MULTILINE)
    documented = set(re.findall(r"`sr\.(\w+)", " ".join(cells)))
    assert documented == set(sr.__all__)


def test_imports_run_one_way():
    for path in (ROOT / "stochroute").glob("*/**/*.py"):
        folder = path.relative_to(ROOT / "stochroute").parts[0]
        modules = [node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        used = {module.split(".")[1] for module in modules if module.startswith("stochroute.")}
        above = LAYERS[LAYERS.index(folder) + 1 :] if folder in LAYERS else LAYERS[2:]
        assert not used & set(above), path


def test_decompositions_hold_no_pyomo():
    folder = ROOT / "stochroute" / "models" / "decompositions"
    modules = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in folder.rglob("[!_]*.py")]
    script = f"import sys, {', '.join(modules)}; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_reports_do_not_import_the_classes_that_call_them():
    for path in (ROOT / "stochroute" / "reports").rglob("*.py"):
        assert "stochroute.results" not in path.read_text(), path


def test_a_study_is_a_result():
    study = sr.read_result(ROOT / "tests" / "fixtures" / "format-1" / "vrprdl-study.json")
    assert isinstance(study, sr.Study) and isinstance(study, sr.Result)
    assert sr.Study.model_fields["kind"].default == "study"


def test_a_stored_xml_instance_opens_whole():
    folder = ROOT / "tests" / "fixtures" / "format-1"
    assert sr.to_dict(sr.read(folder / "stsm-instance.xml")) == sr.to_dict(sr.read(folder / "stsm-instance.json"))
