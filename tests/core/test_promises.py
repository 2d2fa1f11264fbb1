"""Stored files keep opening, the public names stay, imports run one way, and the docs' examples work."""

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
PAGES = [
    page for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))] if "```python" in page.read_text()
]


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
    instance, stored = sr.read(path.with_name(f"{problem}-instance.json")), json.loads(path.read_text())
    if kind.startswith("instance"):
        assert holds(sr.to_dict(sr.read(path)), stored)
    elif kind not in ("plan", "checkpoint"):  # test_surviving.py resumes the checkpoint
        assert holds(sr.read_result(path).to_dict(), stored)
        assert str(sr.read_result(path))
    if "plan" in stored and kind != "simulation":
        evaluation = sr.evaluate(instance, path)
        assert (evaluation.feasible, evaluation.notes) == (True, [])


def test_the_public_names_are_the_documented_ones():
    documented = set(re.findall(r"^\| `sr\.(\w+)", (ROOT / "docs" / "python.md").read_text(), re.MULTILINE))
    assert documented == set(sr.__all__)


def test_imports_run_one_way():
    for path in (ROOT / "stochroute").glob("*/**/*.py"):
        folder = path.relative_to(ROOT / "stochroute").parts[0]
        modules = [node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        used = {module.split(".")[1] for module in modules if module.startswith("stochroute.")}
        above = LAYERS[LAYERS.index(folder) + 1 :] if folder in LAYERS else LAYERS[2:]
        assert not used & set(above), path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_python_examples_run(page, tmp_path):
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    (tmp_path / "example.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)))
    done = subprocess.run([sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout


def test_a_stored_xml_instance_opens_whole():
    folder = ROOT / "tests" / "fixtures" / "format-1"
    assert sr.to_dict(sr.read(folder / "stsm-instance.xml")) == sr.to_dict(sr.read(folder / "stsm-instance.json"))
