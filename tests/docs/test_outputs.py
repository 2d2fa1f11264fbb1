"""The manual's examples run, and print what the manual shows.

A `console` block has commands after `$`, each followed by its output. A `text` block straight after a `python` block is
that block's output. With STOCHROUTE_WRITE_OUTPUTS=1 the pages are rewritten.
"""

import os
import re
import shlex
import subprocess
import sys

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PYTHON = re.compile(r"(```python\n(.*?)```\n)(\n```text\n.*?```\n)?", re.DOTALL)
CONSOLE = re.compile(r"```console\n(.*?)```\n", re.DOTALL)
SEPARATOR = "<<< next block >>>"


def pages_with(pattern):
    pages = [page for page in PAGES if pattern.search(page.read_text())]
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def without_seconds(text):
    """They end a result's heading and each row of a comparison, and follow the gaps of an experiment."""
    text = re.sub(r"(?<=\d\.\d\d) +\d+\.\d(?=  )", "", text)
    text = re.sub(r", [\d.]+ s$", "", text, flags=re.MULTILINE)
    return re.sub(r"(?<=[%-]) +\d+\.\d$", "", text, flags=re.MULTILINE)


def assert_shown(page, text):
    if os.environ.get("STOCHROUTE_WRITE_OUTPUTS") and without_seconds(text) != without_seconds(page.read_text()):
        page.write_text(text)
    assert without_seconds(page.read_text()) == without_seconds(text)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pages_with(PYTHON)
def test_the_python_examples_print_what_is_shown(page, folder):
    blocks = [code for _, code, _ in PYTHON.findall(page.read_text())]
    (folder / "example.py").write_text(f"print({SEPARATOR!r})\n".join(blocks))
    done = subprocess.run([sys.executable, "example.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout
    outputs = iter(done.stdout.split(f"{SEPARATOR}\n"))

    def with_output(match):
        output = next(outputs)
        return f"{match[1]}\n```text\n{output}```\n" if match[3] else match[1]

    assert_shown(page, PYTHON.sub(with_output, page.read_text()))


@pages_with(CONSOLE)
def test_the_commands_print_what_is_shown(page, folder, cli):
    def with_outputs(match):
        commands = re.findall(r"^\$ stochroute (.*)$", match[1], re.MULTILINE)
        shown = [f"$ stochroute {command}\n{cli(*shlex.split(command)).stdout}" for command in commands]
        return "```console\n" + "\n".join(shown) + "```\n"

    assert_shown(page, CONSOLE.sub(with_outputs, page.read_text()))


@pytest.mark.parametrize("name", ["own-method", "own-constraints", "own-distribution"])
def test_a_how_to_needs_under_30_lines(name):
    blocks = PYTHON.findall((ROOT / "docs" / f"{name}.md").read_text())
    assert 0 < sum(code.count("\n") for _, code, _ in blocks) < 30
