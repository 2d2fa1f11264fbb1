"""Reading SMPS: what each form means, and how a bad file is refused."""

import numpy as np
import pytest

import stochroute as sr
from tests.conftest import ROOT

CORE = """NAME shop
ROWS
 N cost
 L shelf
 G meet
 E band
COLUMNS
 stock cost 1 shelf 1
 stock meet 1
 short cost 4 meet 1
 level band 1
RHS
 limits shelf 9 meet 5
 limits band 2
RANGES
 spans band 3
BOUNDS
 UP ends short 50
ENDATA
"""
TIME = "TIME other\nPERIODS\n stock shelf ONE\n short meet TWO\nENDATA\n"
INDEP = "INDEP DISCRETE\n limits meet 2 TWO 0.5\n limits meet 6 TWO 0.5"


@pytest.fixture
def read(tmp_path):
    def write_and_read(stoch=INDEP, core=CORE, time=TIME):
        for ending, text in {"cor": core, "tim": time, "sto": f"STOCH shop\n{stoch}\nENDATA\n"}.items():
            (tmp_path / f"shop.{ending}").write_text(text)
        return sr.read(tmp_path / "shop.cor")

    return write_and_read


def listed(instance):
    sample = sr.sample(instance)
    return list(zip(sample.weights.tolist(), sample.scenarios, strict=True))


@pytest.mark.parametrize(
    "stoch",
    [
        INDEP,
        "INDEP\tDISCRETE\n* no period\n\tRHS\tmeet\t.2D+01\t.5\nRIGHT meet 6 0.5",
        "INDEP DISCRETE ADD\n limits meet -3 TWO 0.5\n limits meet 1 TWO 0.5",
        "INDEP DISCRETE MULTIPLY\n limits meet 0.4 TWO 0.5\n limits meet 1.2 TWO 0.5",
        "BLOCKS DISCRETE\n BL b TWO 0.5\n limits meet 2\n BL b TWO 0.5\n limits meet 6",
        "SCENARIOS\n SC a 'ROOT' 0.5 ONE\n limits meet 2\n SC b a 0.5 TWO\n limits meet 6\n SC c a 0 TWO",
    ],
)
def test_the_forms_of_one_distribution_agree(read, stoch):
    assert listed(read(stoch)) == [(0.5, {"row_lower[meet]": 2}), (0.5, {"row_lower[meet]": 6})]
    assert sr.solve(read(stoch)).objective == 6


@pytest.mark.parametrize("heads", [("BLOCKS DISCRETE\n BL b TWO", " BL b TWO"), ("SCENARIOS\n SC a ROOT", " SC b a")])
def test_every_kind_of_entry_can_be_random_and_later_outcomes_inherit(read, heads):
    entries = " short cost 7 meet 2\n UP ends short 8\n limits band 10 cost -3\n level meet 0.5"
    (_, first), (_, second) = listed(read(f"{heads[0]} 0.5\n{entries}\n{heads[1]} 0.5\n short cost 9"))
    assert first == {
        "costs[short]": 7,
        "offset": 3,
        "upper[short]": 8,
        "row_lower[band]": 10,
        "row_upper[band]": 13,
        "coefficients[meet, short]": 2,
        "coefficients[meet, level]": 0.5,
    }
    assert second == first | {"costs[short]": 9}


def test_continuous_entries_have_their_distributions_and_a_latin_hypercube_fills_each_interval(read):
    instance = read("INDEP NORMAL\n limits meet 5 TWO 4\nINDEP UNIFORM\n UP ends short 10 TWO 20")
    scenarios = sr.sample(instance, scenarios=1000, sampling="lhs").scenarios
    demands = np.array([each["row_lower[meet]"] for each in scenarios])
    assert (demands.mean(), demands.std()) == pytest.approx((5, 2), abs=0.02)
    assert sorted(int(100 * (each["upper[short]"] - 10)) for each in scenarios) == list(range(1000))
    assert sr.sample(instance, deterministic=True).scenarios == [{"upper[short]": 15, "row_lower[meet]": 5}]


def test_probabilities_count_as_they_are_written(read, caplog):
    instance = read(INDEP.replace("6 TWO 0.5", "6 TWO 0.502"))
    assert sr.evaluate(instance, {"variables": {"stock": 1}}).objective == pytest.approx(1 + 0.5 * 4 + 0.502 * 20)
    assert "add up to 1.002" in caplog.text


def test_an_explicit_time_file_may_have_any_order_and_the_core_may_maximise(read):
    time = "TIME\nPERIODS EXPLICIT\n ONE\n TWO\nCOLUMNS\n stock TWO\n short ONE\n level TWO\nENDATA\n"
    result = sr.solve(read(core=CORE.replace("ROWS", "OBJSENSE\n MAX\nROWS"), time=time))
    assert (result.sense, result.objective, result.plan) == ("max", 209, {"variables": {"short": 50}})


def test_the_other_files_are_found_or_named(read, tmp_path):
    instance = sr.to_dict(read()) | {"name": "shop-2"}
    (tmp_path / "shop.sto").rename(tmp_path / "shop-2.sto")
    assert sr.to_dict(sr.read(tmp_path / "shop.tim")) == sr.to_dict(sr.read(tmp_path / "shop-2.sto")) == instance
    (tmp_path / "shop-4.sto").write_text("")
    with pytest.raises(sr.InputError, match=r"shop\.sto is missing; name it with stoch_file.*shop-2\.sto, shop-4\.sto"):
        sr.read(tmp_path / "shop.cor")
    assert sr.to_dict(sr.read(tmp_path / "shop.cor", stoch_file=tmp_path / "shop-2.sto")) == instance


def test_json_holds_the_same_problem():
    vans = sr.read(ROOT / "instances" / "vans.cor")
    results = [sr.solve(each, scenarios=20, eval_size=0) for each in (vans, sr.from_dict(sr.to_dict(vans)))]
    assert results[0].instance_hash == results[1].instance_hash
    assert results[0].objective == pytest.approx(results[1].objective)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": TIME.replace("ENDATA", " level band THREE\nENDATA")}, r"tim: has 3 stages .* multistage"),
        ({"time": TIME.replace("short", "shrt")}, 'tim, line 4: the core has no column "shrt" .did you mean "short"'),
        ({"stoch": "CHANCE\n G meet set 0.9"}, "sto, line 2: the section CHANCE has chance constraints"),
        ({"stoch": "INDEP GAMMA\n limits meet 1 TWO 2"}, "INDEP GAMMA is not supported"),
        ({"stoch": INDEP.replace("6 TWO 0.5", "6 TWO 0.2")}, "sto, line 3: .* add up to 0.7"),
        ({"stoch": INDEP.replace(" 6 ", " six ")}, 'sto, line 4: "six" is not a number'),
        ({"stoch": INDEP.replace("limits", "stok")}, 'no column "stok"'),
        ({"stoch": f"{INDEP}\nINDEP NORMAL\n limits meet 1 TWO 1"}, "line 6: this entry already has a distribution"),
        ({"stoch": "INDEP NORMAL\n limits meet 1 TWO -1"}, "a variance cannot be negative"),
        ({"stoch": "INDEP DISCRETE\n UP ends stock 3 TWO 1"}, "stock is a first-stage variable"),
        ({"stoch": "INDEP DISCRETE\n spans band 3 TWO 1"}, "random RANGES"),
        ({"stoch": "SCENARIOS\n SC a b 1 TWO"}, 'the parent "b"'),
        ({"stoch": "BLOCKS DISCRETE\n limits meet 2"}, "begins with BL"),
        ({"core": CORE[:-20]}, "cor: ends without ENDATA"),
        ({"core": CORE.replace("stock meet", "stock met")}, 'cor, line 9: the core has no row "met"'),
        ({"core": CORE.replace("cost 4", "cost nan")}, 'cor, line 10: "nan" is not a number'),
        ({"core": CORE.replace("ENDATA", "QUADOBJ\n stock stock 1\nENDATA")}, "quadratic terms"),
        ({"core": CORE.replace(" UP ", " SC ")}, 'bounds of type "SC"'),
    ],
)
def test_a_bad_file_is_refused_with_its_place(read, change, message):
    with pytest.raises(sr.InputError, match=message):
        read(**change)


def test_no_damaged_line_gives_a_traceback(read):
    stoch = f"{INDEP}\nBLOCKS DISCRETE\n BL b TWO 1\n UP ends short 8\nSCENARIOS\n SC a ROOT 1 TWO\n short cost 3"
    refused = 0
    for part, text in {"core": CORE, "time": TIME, "stoch": stoch}.items():
        lines = text.split("\n")
        for at, line in enumerate(lines):
            for damaged in (
                "",
                line.rpartition(" ")[0],
                f"{line} 1",
                line.lstrip(),
                f" {line}",
                " UP",
                f"{line}\n{line}",
            ):
                try:
                    sr.sample(read(**{part: "\n".join([*lines[:at], damaged, *lines[at + 1 :]])}))
                except sr.InputError:
                    refused += 1
    assert refused > 80


def test_oversized_problems_are_refused_before_memory_is_taken(read, monkeypatch):
    with pytest.raises(sr.InputError, match="one sample of this instance can hold"):
        sr.solve(sr.read(ROOT / "instances" / "vans.cor"), scenarios=10_000_000)
    monkeypatch.setattr("stochroute.instances.twostage.assembly._MOST_OUTCOME_NUMBERS", 1)
    with pytest.raises(sr.InputError, match="sto: has 2 numbers in its outcomes"):
        read()


def test_three_public_stages_are_refused_and_a_vast_distribution_is_sampled(public_data):
    with pytest.raises(sr.InputError, match="has 3 stages"):
        sr.read(public_data("smps/pltexp/pltexpa-3.cor"))
    assert len(sr.sample(sr.read(public_data("smps/storm/storm.cor"))).scenarios) == 100


@pytest.mark.parametrize(
    ("lines", "wanted"),
    [
        ("LO 0, FX 3", (3, 3, False)),
        ("FR, UP 4", (-np.inf, 4, False)),
        ("UP 4, UP 7", (0, 7, False)),
        ("UP 4, PL", (0, np.inf, False)),
        ("BV, FX 0", (0, 0, True)),
        ("LI 2, MI, UP -1", (-np.inf, -1, True)),
    ],
)
def test_a_later_bound_replaces_an_earlier_one(read, lines, wanted):
    bounds = "".join(f" {line[:2]} ends stock{line[2:]}\n" for line in lines.split(", "))
    core = read(core=CORE.replace("ENDATA", f"{bounds}ENDATA")).core
    assert (core.lower[0], core.upper[0], core.integer[0]) == wanted


def test_a_column_may_be_called_like_a_section(read):
    assert read(core=CORE.replace("level", "NAME")).core.column_names == ("stock", "short", "NAME")


def test_the_stoch_file_of_another_size_is_not_taken(read, tmp_path):
    read()
    for ending, stem in {"cor": "shop-500", "tim": "shop-500", "sto": "shop-50"}.items():
        (tmp_path / f"shop.{ending}").rename(tmp_path / f"{stem}.{ending}")
    with pytest.raises(sr.InputError, match=r"shop-500\.sto is missing"):
        sr.read(tmp_path / "shop-500.cor")


def test_rounded_probabilities_whose_errors_multiply_are_scaled(read, caplog):
    entries = ("limits meet", "limits band", "short meet")
    thirds = "".join(f"\n {entry} {value} 0.331" for entry in entries for value in (1, 2, 3))
    assert read(f"INDEP DISCRETE{thirds}").core.costs[1] == 4
    assert "scaled to add up to 1" in caplog.text
