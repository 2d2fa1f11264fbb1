"""What is too large is refused before it is built."""

import tracemalloc
import zipfile

import pytest

import stochroute as sr
from stochroute.instances.limits import FILE_BYTES


@pytest.fixture(autouse=True)
def in_little_memory():
    for problem in ("vrprdl", "smtwap", "stsm"):
        sr.build_model(
            sr.generate(
                problem, **{"vrprdl": {"customers": 2}, "smtwap": {"class_": "B"}}.get(problem, {"customers": 2})
            )
        )
    tracemalloc.start()
    yield
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50 * 2**20


def test_a_huge_file(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(FILE_BYTES + 1)
    with pytest.raises(sr.InputError, match="larger than the limit of 256 MB"):
        sr.read(tmp_path / "huge.json")


def test_a_workbook_that_unpacks_to_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr("stochroute.instances.sheets.cells.FILE_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", bytes(5 * 2**20))
    with pytest.raises(sr.InputError, match="unpacks to more than the limit of 4 MB"):
        sr.import_tables("stsm", tmp_path / "a.xlsx")


def test_deep_nesting_but_not_brackets_in_text(tmp_path):
    (path := tmp_path / "a.json").write_text('{"a": ' + "[" * 100_000)
    with pytest.raises(sr.InputError, match="limit is 32 levels"):
        sr.read(path)
    sr.write(sr.from_dict(sr.to_dict(sr.generate("stsm")) | {"name": '\\"' + "[" * 99}), path)
    assert sr.read(path).name.endswith("[[")


def test_too_many_nodes(tmp_path):
    data = {"horizon": 1, "slots": [[0, 1]], "probability": [1] * 9000, "revenue": [1] * 9000}
    with pytest.raises(sr.InputError, match="9,001 locations, and the limit is 3,000"):
        sr.from_dict({"problem": "stsm", "coordinates": [[0, 0]] * 9001, **data})
    (tmp_path / "a.csv").write_text("name,p,x,y\n" + "".join(f"c{at},1,0,0\n" for at in range(9000)))
    with pytest.raises(sr.InputError, match="9,001 locations"):
        sr.import_tables("stsm", tmp_path / "a.csv")
    week = sr.to_dict(sr.generate("smtwap"))
    week["zones"][0]["customers"] = 90_000
    with pytest.raises(sr.InputError, match="customers a week, and the limit is 5,000"):
        sr.from_dict(week)


@pytest.mark.parametrize("problem", ["vrprdl", "smtwap", "stsm"])
def test_too_large_a_sample(problem):
    with pytest.raises(sr.InputError, match=r"scenarios: one sample of this instance can hold .* saa and evaluate"):
        sr.solve(sr.generate(problem), scenarios=10**7)
    with pytest.raises(sr.InputError, match="sample_size: one sample"):
        sr.run_saa(sr.generate(problem), sample_size=10**9)


@pytest.mark.parametrize(
    ("problem", "family", "options"),
    [
        ("vrprdl", {"customers": 30}, {"recourse": "full"}),
        ("smtwap", {"group": 4}, {}),
        ("stsm", {"customers": 25}, {}),
    ],
)
def test_too_large_a_model(problem, family, options):
    for call in (sr.build_model, lambda instance, **options: sr.solve(instance, "mip", **options)):
        with pytest.raises(sr.InputError, match='limit is 2,000,000; use fewer scenarios, or method="heuristic"'):
            call(sr.generate(problem, **family), scenarios=1000, **options)
