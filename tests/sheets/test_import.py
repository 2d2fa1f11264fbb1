import csv
import json

import numpy as np
import pytest

import stochroute as sr
from tests.sheets.forms import EXAMPLES, TABLES


@pytest.fixture
def load(tmp_path):
    def run(problem, *contents, **options):
        paths = [tmp_path / f"{letter}.csv" for letter in "abc"[: len(contents)]]
        for path, content in zip(paths, contents, strict=True):
            path.write_text(content.replace(" / ", "\n"), encoding="utf-8")
        return sr.to_dict(sr.import_tables(problem, paths, **options))

    return run


def test_two_commands_give_a_schedule_and_its_report(cli, tmp_path):
    week, page, table = (tmp_path / name for name in ("week.json", "week.html", "week.csv"))
    said = cli("import", "smtwap", TABLES / "orders.csv", "-o", week).stdout
    assert "418 orders in 10 zones" in said and "8 weeks" in said and "Assumed 30 km/h (--speed)" in said
    cli("solve", week, "--scenarios", 3, "--iterations", 300, "-o", page, "-o", table)
    assert "01001" in page.read_text() and "<img" in page.read_text()
    assert table.read_text().startswith("zone,day,start,end\n01001,")


def test_compare_shows_the_saving_over_todays_schedule():
    week = sr.import_tables("smtwap", [TABLES / name for name in EXAMPLES["smtwap"]])
    comparison = sr.compare(week, ["heuristic"], scenarios=30, iterations=5000, routing_effort=2)
    assert [(each.method, each.status) for each in comparison.entries] == [
        ("heuristic", "feasible"),
        ("current", "feasible"),
    ]
    assert comparison.entries[1].plan["schedule"]["01001"] == [[0, 540, 720], [2, 840, 1020]]
    ours, today = (sr.evaluate(week, each.plan, scenarios=200, routing_effort=2) for each in comparison.entries)
    assert comparison.saving.mean == pytest.approx(today.objective - ours.objective)
    assert comparison.saving.mean > 0
    assert "over the current one, on fresh scenarios" in str(comparison)


@pytest.mark.parametrize("problem", EXAMPLES)
def test_a_plan_goes_out_as_csv_and_comes_back(problem, tmp_path):
    instance = sr.import_tables(problem, [TABLES / name for name in EXAMPLES[problem]])
    result = sr.solve(sr.from_dict(sr.to_dict(instance)), deterministic=True, iterations=50)
    sr.write(result, tmp_path / "plan.csv")
    back = sr.evaluate(instance, tmp_path / "plan.csv", deterministic=True)
    assert (back.feasible, back.plan, back.instance_hash) == (True, result.plan, result.instance_hash)


@pytest.mark.parametrize("problem", EXAMPLES)
def test_a_generated_instances_plan_comes_back_too(problem, tmp_path):
    result = sr.solve(instance := sr.generate(problem), deterministic=True, iterations=50)
    sr.write(result, tmp_path / "plan.csv")
    assert sr.evaluate(instance, tmp_path / "plan.csv", deterministic=True).plan == result.plan


def test_orders_become_zones_weeks_and_visits(load):
    days = ["2026-03-04", "2026-03-06", "2026-03-11", "2026-03-13", "2026-06-03"]  # Wednesdays and Fridays, and a gap
    rows = [f"{day},{code},3,4,1800" for day in days for code in ("1067", "10115", "10115", "10115", "10115")]
    data = load("smtwap", " / ".join(["Order date,ZIP,x,y,Service (s)", *rows]), depot="0,0", speed=60)
    assert (data["day_names"], data["weeks"], data["speed"]) == (["Wednesday", "Friday"], 2.5, 1)
    assert [(zone["name"], zone["visits"]) for zone in data["zones"]] == [("01067", 1), ("10115", 2)]
    assert data["orders"][0] == {"zone": "01067", "x": 3, "y": 4, "demand": 1, "service": 30}
    assert data["penalty"] == 100


def test_postcodes_are_one_zone_in_any_case_and_can_be_joined(load):
    codes = "t5k 1a1", "T5K1A1", "T5K 2B2"
    orders = "date,postcode,lat,lng" + "".join(f" / 2026-03-02,{code},53.5,-113.5" for code in codes)
    assert [zone["name"] for zone in load("smtwap", orders)["zones"]] == ["T5K 1A1", "T5K 2B2"]
    data = load("smtwap", orders, zone_prefix=3, depot="53.45, -113.45")
    assert ([zone["name"] for zone in data["zones"]], data["depot"], data["metric"]) == (
        ["T5K"],
        [-113.45, 53.45],
        "haversine",
    )


PEOPLE = "name,p,service / a,0.5,10 / b,25%,0"


def test_a_matrix_is_read_from_row_to_column_in_any_order(load):
    data = load("stsm", PEOPLE, "Seconds,b,Depot,a,Sum / depot,120,,60,0 / A,300,180,-,0 / b,0,240,360,0")
    assert (data["travel_time"], data["probability"]) == ([[0, 1, 2], [13, 0, 15], [4, 6, 0]], [0.5, 0.25])


def test_roads_give_the_fastest_way_and_its_length(load):
    roads = "from,to,metres,minutes,oneway / depot,a,1000,9,no / depot,j,2000,2, / j,a,3000,3,yes / j,depot,2000,7,"
    data = load("vrprdl", "customer,from,to / a,08:00,17:00", roads)
    assert (data["distance"], data["travel_time"]) == ([[0, 5], [1, 0]], [[0, 5], [9, 0]])


def test_orders_can_lie_on_a_matrix_of_their_zones(load):
    data = load("smtwap", "date,zone / 2026-03-02,01 / 2026-03-03,02", "km,depot,1,2 / depot,0,1,2 / 1,1,0,3 / 2,2,3,0")
    assert ([order["location"] for order in data["orders"]], data["travel_time"][1][2]) == ([1, 2], 6)
    assert sr.solve(sr.from_dict(data), scenarios=5, iterations=50).status == "feasible"


def test_degrees_give_great_circle_kilometres(load):
    data = load("vrprdl", "id,latitude,longitude,start,end / depot,60,10,, / a,60,11,8:00,18:00", speed=60)
    assert np.array(data["distance"])[0, 1] == pytest.approx(55.6, abs=0.05) == data["travel_time"][1][0]


ORDER = "date,zone,x,y / 2026-03-02,T5J,1,1"


@pytest.mark.parametrize(
    ("problem", "contents", "options", "words"),
    [
        ("smtwap", [ORDER + " / 2026-02-30,A,1,1"], {}, 'a.csv, row 3: "date" is "2026-02-30", which is not a date'),
        ("smtwap", [ORDER + " / 2026-03-02,A,1,5,1,5"], {}, "row 3: has 6 cells under 4 headings"),
        ("smtwap", [ORDER + ' / 2026-03-02,"A,1,1 / 2026-03-02,A,1,1'], {}, "row 3: a quotation mark opens here"),
        ("smtwap", [ORDER, "zone,day,window / T5K,Mon,8-11"], {}, 'has orders, but no window here (did you mean "T5K"'),
        ("smtwap", [ORDER, "zone,day,window / T5J,Mon,8-9 / T5J,Mo,9-10"], {}, 'row 3: zone "T5J" has a second'),
        ("smtwap", ["zone,day,window / T5J,Mon,8-9"], {}, "none of the files holds orders"),
        ("smtwap", [ORDER], {"depot": "5000,9000"}, "check --depot, --speed and --hours"),
        ("smtwap", [ORDER], {"days": "Mon-Frx"}, "--days"),
        ("smtwap", [ORDER], {"hours": "18-8"}, "--hours: should be two times"),
        ("smtwap", [ORDER], {"columns": {"dat": "x"}}, 'did you mean "date"'),
        ("smtwap", [ORDER], {"columns": {"demand": "crates"}}, 'has the heading "crates"'),
        ("smtwap", [ORDER], {"encoding": "klingon"}, "--encoding"),
        ("smtwap", ["date,zone / 2026-03-02,A"], {}, "needs columns for latitude and longitude"),
        ("stsm", ["name,p,x,y / a,50,1,1"], {}, "write a percentage with %"),
        ("stsm", ["name,p,x,y / a,1,1,1 / A,1,2,2"], {}, 'row 3: the customer "a" stands twice'),
        ("stsm", [PEOPLE, ",depot,a,b / depot,0,1,1 / a,1,0,1 / b,1,1,0"], {}, "--distances or with --times"),
        ("stsm", [PEOPLE, "from,to,km / depot,a,1"], {}, 'a.csv, row 3: "b" is not in'),
        ("stsm", [PEOPLE, "from,to,km / depot,a,1 / b,c,1"], {}, 'no road leads from "depot" to "b"'),
        ("stsm", [PEOPLE, "from,to,km / a,b,1"], {}, "--depot: name its place"),
        ("vrprdl", ["id,x,y,from,to / a,1,1,8:00,9:00 / a,2,2,8:30,10:00"], {}, "is elsewhere until 09:00"),
        ("vrprdl", ["id,x,y,from,to,qty / a,1,1,8:00,9:00,1 / a,2,2,9:30,10:00,2"], {}, "the demands 1 and 2"),
    ],
)
def test_a_fault_is_named_with_its_place(load, problem, contents, options, words):
    with pytest.raises(sr.InputError) as refusal:
        load(problem, *contents, **options)
    assert words in str(refusal.value)


def test_without_an_output_the_instance_alone_is_printed(cli):
    printed = cli("import", "vrprdl", TABLES / "itineraries.csv", "--capacity", 20)
    assert (json.loads(printed.stdout)["capacity"], "8 customers" in printed.stderr) == (20, True)


def test_users_text_stays_text(tmp_path):
    names = ["=HYPERLINK(1)", "<script>alert(1)</script>", r"$\frac{$ & 50%", "@a b\x1b[2J", "+1"]
    with (tmp_path / "orders.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [["date", "zone", "x", "y"], *(["2026-03-02", n, i, 1] for i, n in enumerate(names))]
        )
    week = sr.import_tables("smtwap", tmp_path / "orders.csv")
    result = sr.solve(week, scenarios=2, iterations=20)
    sr.write(result, tmp_path / "plan.csv")
    sr.report(result, tmp_path / "plan.html")
    sr.export(week, tmp_path / "model.mps")
    zones = [row[0] for row in csv.reader((tmp_path / "plan.csv").read_text().splitlines())]
    assert len(zones) == 6 and not any(zone.startswith(("=", "@", "+")) for zone in zones)
    assert sr.evaluate(week, tmp_path / "plan.csv", scenarios=2).plan == result.plan
    assert "<script" not in (tmp_path / "plan.html").read_text().lower()
    assert "HYPERLINK" not in (tmp_path / "model.mps").read_text()
