import csv
import io
import json

import numpy as np
import openpyxl
import pytest

import stochroute as sr
from tests.sheets.forms import EXAMPLES, TABLES, workbook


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
    assert "over the current one, on out-of-sample scenarios" in str(comparison)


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
        ("smtwap", ["date,zone,x,y / 26-03-02,A,1,1"], {}, "--date-order dmy or ymd"),
        ("tdvrptw", ["id,x,y,start,end / a,1,1,800,1030"], {}, "give --time-unit"),
        ("tdvrptw", ["id,x,y,start,end,service / a,1,1,8:00,18:00,5:30"], {}, "a duration such as 0:05:30"),
        ("tdvrptw", ["Shop,From,To,x,y / a,8:00,9:00,1,1"], {}, "no column for the customer"),
        ("stsm", ["name,p,x,y / depot,,0,0 / Hub,,1,1 / a,1,2,2"], {}, "row 3: is a second depot"),
        ("stsm", [PEOPLE, "min,depot,a,b / depot,0,1,n/a / a,1,0,1 / b,1,1,0"], {}, 'row 2: "b" is "n/a"'),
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
    assert words in refusal.value.for_shell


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


TIMES = ",depot,a,b / depot,0,15,17 / a,15,0,13 / b,17,13,0"


@pytest.mark.parametrize(
    "travel",
    [
        f"Today's travel times / {TIMES}",
        f"Driving minutes in peak hours / {TIMES}",
        f"Travel times in minutes at 30 km/h / {TIMES}",
        f"Times in the rush hour / {TIMES}",
        "min,depot,a,b / depot,0 / a,15,0 / b,17,13,0",
        "Times in hours / ,depot,a,b / depot,0,0.25,1 / a,1,0,1 / b,1,1,0",
        "id,from,to,Rush hour time / 1,depot,a,15 / 2,a,b,13",
        "from,to,Time (min) at 50 km/h / depot,a,15 / a,b,13",
    ],
)
def test_an_ordinary_word_is_no_unit(load, travel):
    assert load("stsm", PEOPLE, travel)["travel_time"][0][1] == 15


@pytest.mark.parametrize(
    ("headings", "cells", "options", "window", "service"),
    [
        ("start,end,Driver's stop time", "1300,1700,10", {}, [780, 1020], 10),
        ("Start (hrs),End (hrs),Service (mm:ss)", "0800,1000,05:30", {}, [480, 600], 5.5),
        ("start,end,Service (min)", "8.30,10.00,5:30", {"time_unit": "hhmm"}, [510, 600], 5.5),
        ("start,end,service", "2026-03-02T08:00:00,2026-03-02 09:15,0:20", {}, [480, 555], 20),
        ("Time window,Service (h:mm)", "1-4pm,1:30", {}, [780, 960], 90),
        ("Time window,Window duration", "0800-1100,180", {"columns": {"service": ""}}, [480, 660], 0),
        ("Arrival,Departure,Window start,Window end", "1:00,2:00,20:00,00:00", {}, [1200, 1440], 0),
    ],
)
def test_times_as_people_write_them(load, headings, cells, options, window, service):
    (customer,) = load("tdvrptw", f"customer,x,y,{headings} / a,1,1,{cells}", **options)["customers"]
    assert (customer["window"], customer["service"]) == (window, service)


def test_the_depots_hours_count_and_a_customer_may_be_called_total(load):
    data = load("tdvrptw", "customer,x,y,start,end / Depot,0,0,6:00,20:00 / Total,1,1,8:00,9:00 / Esso,1,2,8:00,9:00")
    assert (data["hours"], len(data["customers"])) == ([360, 1200], 2)


def test_a_sheets_name_outranks_the_files(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(workbook([row.split(",") for row in TIMES.split(" / ")])))
    book.worksheets[1].title = "Distances"
    book.save(path := tmp_path / "Sam's times M.xlsx")
    (tmp_path / "a.csv").write_text("name,p\na,1\n")
    assert sr.to_dict(sr.import_tables("stsm", [tmp_path / "a.csv", path]))["travel_time"][0][1] == 30


@pytest.mark.parametrize(
    ("codes", "options", "zones"),
    [
        (["E1 6AN", "E16 1AA"], {"zone_prefix": 4}, ["E1 6", "E16"]),
        (["2134", "2139.0"], {"zone_prefix": 3, "postcode_digits": 5}, ["021"]),
    ],
)
def test_prefixes_of_postcodes_in_an_export_with_slots(load, codes, options, zones):
    rows = [f"2026-03-02,Mon,{code},08:00,11:00,52.3,4.9" for code in codes]
    data = load("smtwap", " / ".join(["Delivery date,Day,Postcode,Start,End,Lat,Lon", *rows]), **options)
    assert [zone["name"] for zone in data["zones"]] == zones
