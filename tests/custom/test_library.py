"""Keywords, types, messages, DataFrames and notebooks."""

import pickle
import subprocess
import sys
from typing import get_type_hints

import pandas as pd
import pytest

import stochroute as sr
from stochroute import keywords
from stochroute.api.evaluating import EvaluationOptions
from stochroute.api.out_of_sample import OutOfSampleOptions
from stochroute.api.parallel import ClusterOptions
from stochroute.api.run import RunOptions, ScenarioOptions
from stochroute.api.simulating import BookingOptions
from stochroute.experiments.reproducing import TableOptions
from stochroute.instances.sheets.sheet import Dialect, Notation
from stochroute.problems import GENERATED, IMPORTED, PROBLEMS
from stochroute.problems.base import MethodOptions
from stochroute.saa.options import StudyOptions
from stochroute.spelling import with_keywords
from tests.conftest import ROOT
from tests.custom.conftest import SMALL

SETTINGS = [problem.settings_schema for problem in PROBLEMS.values()]
TABLES = ROOT / "instances" / "tables"
SCHEMAS = {
    keywords.Sample: [RunOptions, ScenarioOptions, *SETTINGS],
    keywords.Compare: [RunOptions, ScenarioOptions, MethodOptions, *SETTINGS],
    keywords.Solve: [RunOptions, ScenarioOptions, OutOfSampleOptions, MethodOptions, *SETTINGS],
    keywords.Evaluate: [RunOptions, ScenarioOptions, EvaluationOptions, Notation, ClusterOptions, *SETTINGS],
    keywords.Study: [RunOptions, StudyOptions, MethodOptions, ClusterOptions, *SETTINGS],
    keywords.Family: [kind.family_schema for kind in GENERATED.values()],
    keywords.Import: [Dialect, *(problem.importer.options for problem in IMPORTED.values())],
    keywords.Simulate: [RunOptions, BookingOptions],
    keywords.Reproduce: [TableOptions],
}


def words_in(annotation):
    return {word for word in str(annotation).split("'")[1::2] if "class" not in str(annotation)}


@pytest.mark.parametrize("typed", SCHEMAS, ids=lambda typed: typed.__name__)
def test_the_typed_keywords_are_those_of_the_schemas(typed):
    hints = get_type_hints(typed)
    fields = [(name, field) for schema in SCHEMAS[typed] for name, field in schema.model_fields.items()]
    assert set(hints) == {name for name, _ in fields} - {"method"}
    for name, field in fields:
        assert words_in(field.annotation) <= words_in(hints.get(name)), name


SCRIPT = """
from typing import Any

import numpy as np

import stochroute as sr


def alone(sample: sr.vrprdl.Sample, budget: sr.Budget) -> dict[str, Any]:
    slowest: float = max(float(day.travel_time.max()) for day in sample.scenarios)
    assert slowest > 0 and budget.seconds_left > 0
    return {"routes": [[customer.itinerary[0].location] for customer in sample.instance.customers]}


def untyped_data(sample: sr.Sample, budget: sr.Budget) -> sr.Solution:
    return sr.Solution({"routes": []}, objective=sample.evaluate({"routes": []}))


def draw(rng: np.random.Generator) -> dict[str, Any]:
    return {"travel_time": day.travel_time * rng.random()}


def show(progress: sr.Progress) -> None:
    print(progress.objective)


day: sr.vrprdl.Instance = sr.generate("vrprdl", customers=5)
result: sr.Result = sr.solve(day, alone, scenarios=30, recourse="r3", callback=show)
risk: float = sr.evaluate(day, result, sampler=draw).cvar(0.9)
study: sr.Study = sr.run_saa(day, plan_method=untyped_data, time_limit=5)
table: sr.Experiment = sr.compare([day], [alone, "exact"], seeds=3)
sr.solve(day, time_limt=3)  # wrong
sr.run_saa(day, recourse="r9")  # wrong
sr.solv(day)  # wrong
print(sr.run_saa(day).gaps)  # wrong
print(day.distances)  # wrong
"""


def test_a_script_passes_strict_checks_and_its_mistakes_fail_them(tmp_path):
    """It runs outside the repository, so the package is found as installed. It shares the lint's cache."""
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--strict",
        "--cache-dir",
        str(ROOT / ".mypy_cache" / "strict"),
        "script.py",
    ]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    failing = {int(line.split(":")[1]) for line in output.splitlines() if ": error:" in line}
    assert failing == {number for number, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# wrong")}, output
    assert 'did you mean "time_limit"' in output


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ('--time-limt: unknown (did you mean "--time-limit"?)', 'time_limt: unknown (did you mean "time_limit"?)'),
        ("use --method heuristic, or --workers 1.", 'use method="heuristic", or workers=1.'),
        ("--adaptive and --plan-method exclude --no-vss", "adaptive= and plan_method exclude vss=False"),
        ('give --decimal point or --column "x=East"', 'give decimal="point" or columns={"x": "East"}'),
        ("--class: as `import --zone-prefix` does", "class_: as `import --zone-prefix` does"),
        ("a--b.csv, /data/--x/c.csv and 1 -- 2", "a--b.csv, /data/--x/c.csv and 1 -- 2"),
    ],
)
def test_flags_become_keywords(written, shown):
    assert with_keywords(written) == shown
    error = pickle.loads(pickle.dumps(sr.InputError(written)))
    assert (str(error), error.for_shell) == (shown, written)


def test_python_is_told_the_keyword_and_the_shell_the_flag(cli, day, day_file):
    with pytest.raises(sr.InputError, match=r"^time_limit: should be greater than 0"):
        sr.solve(day, time_limit=-1)
    assert "--time-limit: should be" in cli("solve", day_file, "--time-limit=-1", status=2).stderr


def test_results_become_frames(day):
    study = sr.run_saa(day, iterations=9, **SMALL)
    assert study.to_frame()["objective"].tolist() == [each.objective for each in study.replications]
    assert study.to_frame("plan").to_dict("records") == study.plan_table
    evaluation = sr.evaluate(day, study, scenarios=20).to_frame()
    assert (len(evaluation), evaluation["weight"].sum()) == (20, pytest.approx(1))
    assert sr.compare(day, ["exact"], scenarios=1).to_frame()["status"].tolist() == ["optimal"]
    with pytest.raises(sr.InputError, match='did you mean "plan"'):
        study.to_frame("plans")


def test_pandas_stays_optional(day, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    result = sr.solve(sr.import_tables("stsm", [TABLES / "customers.csv", TABLES / "roads.csv"]), "lsh")
    assert "<table" in result._repr_html_()
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_frame()


def test_a_notebook_gets_names_as_text(day):
    named = sr.from_dict(sr.to_dict(day) | {"name": "<script>"})
    page = sr.solve(named, scenarios=1, iterations=1)._repr_html_()
    assert "&lt;script&gt;" in page and "<script>" not in page


@pytest.mark.parametrize(
    ("problem", "names", "reading"),
    [
        ("smtwap", ["orders"], {"dtype": str}),
        ("smtwap", ["orders"], {"parse_dates": [0], "dtype": {"Postcode": str}}),
        ("vrprdl", ["itineraries"], {}),
        ("stsm", ["customers", "roads"], {"index_col": 0}),
        ("smcvrppd", ["requests", "depots"], {}),
    ],
)
def test_frames_import_as_their_files_do(problem, names, reading):
    paths = [TABLES / f"{name}.csv" for name in names]
    frames = {path.stem: pd.read_csv(path, **reading) for path in paths}
    assert sr.to_dict(sr.import_tables(problem, frames)) == sr.to_dict(sr.import_tables(problem, paths))


def test_a_bad_cell_of_a_frame_is_named():
    frame = pd.read_csv(TABLES / "customers.csv", dtype=str)
    frame.loc[3, "Probability"] = "often"
    with pytest.raises(sr.InputError, match='DataFrame "table 1", row 5'):
        sr.import_tables("stsm", [frame, TABLES / "roads.csv"])
    with pytest.raises(sr.InputError, match="expected a path or a DataFrame, not int"):
        sr.import_tables("stsm", 7)
