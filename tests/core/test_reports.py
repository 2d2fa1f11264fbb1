"""Output to act on: van sheets, pages, workbooks and GeoJSON, for instances that come from users' tables."""

import base64
import csv
import html
import json
import re
import shutil
import subprocess
import warnings
from itertools import groupby, pairwise

import numpy as np
import openpyxl
import pytest
from matplotlib.text import Text

import stochroute as sr
from stochroute.reports.layout import table
from tests.conftest import ROOT

TABLES = ROOT / "instances" / "tables"
FILES = {
    "vrprdl": (["itineraries.csv"], {"capacity": 20}, {"scenarios": 5}),
    "stsm": (["customers.csv", "roads.csv"], {"hours": "8-11"}, {}),
    "smcvrppd": (["requests.csv", "depots.csv"], {"capacity": 1}, {}),
    "tdvrptw": (["deliveries.csv"], {}, {}),
    "smtwap": (["orders.csv"], {}, {"scenarios": 1, "show_routes": 0, "routing_effort": 1}),
}
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def imported(problem):
    files, options, _ = FILES[problem]
    return sr.import_tables(problem, [TABLES / name for name in files], **options)


@pytest.fixture(scope="module")
def results():
    return {problem: sr.solve(imported(problem), iterations=50, **FILES[problem][2]) for problem in FILES}


def minutes(clock):
    hours, rest = clock.split(":")
    return 60 * int(hours) + int(rest)


def sheets_of(result):
    return [list(stops) for _, stops in groupby(result.van_sheets, lambda stop: stop["van"])]


def texts_of(figure):
    return {text.get_text() for text in figure.findobj(Text)}


def two_customers(folder, depot="0,0", names=("Aster", "Birch")):
    """At 60 km/h a kilometre takes a minute."""
    rows = f"depot,{depot},,,,\n{names[0]},10,0,08:00,08:00,3,5\n{names[1]},10,20,09:00,10:00,4,15\n"
    (folder / "day.csv").write_text(f"Customer,x,y,From,Until,Parcels,Service\n{rows}", encoding="utf-8")
    return sr.import_tables("tdvrptw", folder / "day.csv", speed=60, hours="07:00-12:00")


def test_a_sheet_has_the_times_and_loads_that_follow_from_the_table(tmp_path):
    sheet = sr.evaluate(two_customers(tmp_path), {"routes": [[1, 2]], "departures": [470]}).van_sheets
    assert [(stop["name"], stop["arrives"], stop["leaves"], stop["load"]) for stop in sheet] == [
        ("Depot", None, "07:50", 7),
        ("Aster", "08:00", "08:05", 4),
        ("Birch", "08:25", "09:15", 0),
        ("Depot", "09:37", None, None),
    ]


@pytest.mark.parametrize("problem", ["vrprdl", "tdvrptw", "smtwap"])
def test_each_van_is_at_its_stops_within_their_windows_and_comes_back_empty(results, problem):
    for sheet in sheets_of(results[problem]):
        assert sheet[0]["name"] == sheet[-1]["name"] == "Depot"
        assert sheet[-2]["load"] == 0 < sheet[0]["load"]
        assert all(minutes(here["leaves"]) <= minutes(there["arrives"]) for here, there in pairwise(sheet))
        for stop in sheet[1:-1]:
            opens, closes = map(minutes, stop["window"].split(" to "))
            assert minutes(stop["arrives"]) <= closes
            assert minutes(stop["leaves"]) >= max(opens, minutes(stop["arrives"]))


def test_the_risks_on_the_sheets_explain_the_plans_values(results):
    market = imported("stsm")
    revenue = dict(zip(market.names, market.revenue[1:], strict=True))
    stops = [stop for stop in results["stsm"].van_sheets if stop["window"]]
    earned = sum(revenue[stop["name"]] * stop["chance_of_an_order"] * (1 - stop["risk_of_a_miss"]) for stop in stops)
    assert earned == pytest.approx(results["stsm"].objective, rel=0.02)

    requests = [{"pickup": 1, "delivery": 3, "probability": 0.3}, {"pickup": 2, "delivery": 4, "probability": 0.5}]
    points = [[at, 0] for at in range(5)]
    data = {"problem": "smcvrppd", "depots": [0], "capacity": 1, "requests": requests, "coordinates": points}
    sheet = sr.evaluate(sr.from_dict(data), {"routes": [[0, 1, 2, 3, 4]]}).van_sheets
    assert [stop["load"] for stop in sheet[1:-1]] == [1, 1, 0, 0]
    assert [stop["risk_of_a_miss"] for stop in sheet[1:3]] == pytest.approx([0, 0.3], abs=0.03)


def test_geojson_has_the_places_of_the_table(cli, results, tmp_path):
    sr.write(results["smcvrppd"], tmp_path / "plan.json")
    cli("report", tmp_path / "plan.json", "-o", tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    pickups = {
        each["properties"]["name"]: each["geometry"]["coordinates"]
        for each in features
        if each["properties"].get("action") == "pickup"
    }
    with (TABLES / "requests.csv").open() as file:
        given = {row["Request"]: [row["Pickup longitude"], row["Pickup latitude"]] for row in csv.DictReader(file)}
    assert pickups == {name: list(map(float, point)) for name, point in given.items()}
    lines = [each["geometry"]["coordinates"] for each in features if each["geometry"]["type"] == "LineString"]
    assert [len(line) for line in lines] == [len(sheet) for sheet in sheets_of(results["smcvrppd"])]
    assert all(line[0] == line[-1] for line in lines)


def test_without_latitudes_the_result_is_kept_and_the_reason_given(results, tmp_path, caplog):
    sr.write(results["vrprdl"], tmp_path / "plan.geojson")
    assert sr.read_result(tmp_path / "plan.geojson").plan == results["vrprdl"].plan
    assert "tables with latitudes" in caplog.text


def test_a_workbook_has_the_plan_and_the_sheets(results, tmp_path):
    sr.write(results["vrprdl"], tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Plan", "Vans", "Summary"]
    summary = [cell.value for cell in book["Summary"]["A"]]
    assert {"Cost out of sample", "30 km/h (--speed)"} < set(summary) and "without any traffic" in str(summary)
    assert [cell.value for cell in book["Vans"]["B"][1:]] == [stop["name"] for stop in results["vrprdl"].van_sheets]


def test_sheets_and_messages_have_the_tables_names_units_and_clock(tmp_path):
    rows = "Hub 東京,0,0,,,\n渋谷,10,0,08:00,08:30,3\nBirch,10,20,09:00,10:00,4\n"
    (tmp_path / "day.csv").write_text(f"Customer,x,y,From,Until,Weight (kg)\n{rows}", encoding="utf-8")
    day = sr.import_tables("tdvrptw", tmp_path / "day.csv", depot="Hub 東京", speed=60, hours="07:00-12:00")
    sr.report(sr.evaluate(day, {"routes": [[1, 2]]}), tmp_path / "day.html")
    page = (tmp_path / "day.html").read_text(encoding="utf-8")
    assert ">load (kg)</th>" in page and ">Hub 東京</td>" in page
    late = sr.evaluate(day, {"routes": [[1, 2]], "departures": [500.5]})
    assert late.violations == ['route 0 reaches customer "渋谷" at 08:30:30, after its window closes at 08:30']
    assert table([["渋谷", "a"], ["Birch", "b"]]) == "渋谷   a\nBirch  b"


@pytest.mark.parametrize("problem", ["vrprdl", "stsm"])
def test_a_missing_customer_is_named(results, problem):
    plan = {name: stops[1:] for name, stops in results[problem].plan.items()}  # less a route, or the first stop
    name = results[problem].van_sheets[1]["name"]
    assert any(f'customer "{name}" is' in each for each in sr.evaluate(imported(problem), plan).violations)


def test_a_simulation_has_van_sheets_and_geojson(tmp_path):
    shift = {"problem": "dtsm", "hours": [360, 900], "slots": [[480, 600]], "capacity": 5, "service": 5, "speed": 1}
    places = {
        "metric": "haversine",
        "depots": [{"name": "West", "x": 0, "y": 0, "vehicles": 1}],
        "arrivals": [{"name": "Aster", "x": 0.09, "y": 0, "demand": 2, "preferences": [0]}],  # 10 km away
    }
    run = sr.simulate(sr.from_dict(shift | places), "INS")
    assert [(stop["name"], stop["arrives"], stop["leaves"], stop["load"]) for stop in run.van_sheets] == [
        ("West", None, "07:50", 2),
        ("Aster", "08:00", "08:05", 0),
        ("West", "08:15", None, None),
    ]
    assert {"Aster", "08:00"} < texts_of(sr.plot(run, tmp_path / "run.svg"))
    sr.write(run, tmp_path / "run.geojson")
    line = json.loads((tmp_path / "run.geojson").read_text())["features"][0]["geometry"]
    assert line["coordinates"] == [[0, 0], [0.09, 0], [0, 0]]


def test_what_the_import_assumed_reaches_the_report_and_leaves_the_hash_alone(results, tmp_path):
    sr.write(imported("tdvrptw"), tmp_path / "day.json")
    stored = sr.read(tmp_path / "day.json")
    sr.report(result := sr.evaluate(stored, results["tdvrptw"]), tmp_path / "day.html")
    assert "<li>30 km/h (--speed)</li>" in (tmp_path / "day.html").read_text()
    bare = sr.from_dict(sr.to_dict(stored) | {"imported": None})
    assert sr.evaluate(bare, result).instance_hash == result.instance_hash
    with pytest.raises(sr.InputError, match=r"imported.*origin"):
        sr.from_dict(sr.to_dict(stored) | {"imported": {"origin": [0, 91]}})


def test_a_comparisons_report_shows_the_winning_plan(results, tmp_path):
    day = imported("tdvrptw")
    singles = {"routes": [[node] for node in range(1, len(day.demand))]}
    comparison = sr.compare(day, ["insertion"], [singles, results["tdvrptw"]])
    best = min(comparison.entries, key=lambda entry: entry.objective)
    assert (comparison.winner.method, comparison.winner.plan) == (best.method, best.plan)
    sr.write(comparison, tmp_path / "methods.html")
    page = (tmp_path / "methods.html").read_text()
    assert f"The best plan on these scenarios: {best.method}" in page
    assert page.count("<h3>Van ") == len(best.plan["routes"]) < len(singles["routes"])
    sr.write(comparison, tmp_path / "methods.xlsx")
    assert sr.evaluate(day, tmp_path / "methods.xlsx").objective == pytest.approx(best.objective)


@pytest.mark.parametrize(
    ("problem", "words"),
    [("vrprdl", "Aster"), ("stsm", "Aster 08:00"), ("smcvrppd", "+Aster West"), ("tdvrptw", "Aster 10:00")],
)
def test_pictures_have_the_users_names_and_clock_times(results, problem, words, tmp_path):
    shown = " | ".join(texts_of(sr.plot(results[problem], tmp_path / "plan.svg")))
    assert [word for word in words.split() if word not in shown] == []


def test_a_depot_without_coordinates_is_not_drawn(tmp_path):
    (tmp_path / "day.csv").write_text("Customer,Lat,Lon,From,Until\nA,50,10,08:00,12:00\nB,50.1,10.1,08:00,12:00\n")
    (tmp_path / "km.csv").write_text("km,depot,A,B\ndepot,0,5,9\nA,5,0,8\nB,9,8,0\n")
    result = sr.evaluate(sr.import_tables("tdvrptw", [tmp_path / "day.csv", tmp_path / "km.csv"]), {"routes": [[1, 2]]})
    assert [stop["latitude"] for stop in result.van_sheets] == [None, 50, 50.1, None]
    figure = sr.plot(result, tmp_path / "plan.svg")
    assert "The depot has no coordinates, and is not drawn" in texts_of(figure)
    drawn = np.vstack([line.get_xydata() for line in figure.axes[0].lines])
    assert len(np.unique(drawn[np.isfinite(drawn).all(axis=1)], axis=0)) == 2


def test_names_in_any_script_stay_text_in_a_report(tmp_path, caplog):
    result = sr.evaluate(two_customers(tmp_path, names=("渋谷", "สีลม\ue123")), {"routes": [[1, 2]]})
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        sr.report(result, tmp_path / "plan.html")
        assert "boxes" not in caplog.text
        sr.plot(result, tmp_path / "plan.png")
    assert caplog.text.count("shows boxes") == 1
    image = re.search('base64,([^"]*)"', (tmp_path / "plan.html").read_text(encoding="utf-8"))[1]
    assert re.search("<text[^>]*>渋谷</text>", base64.b64decode(image).decode())


MEASURE = """<script>
onload = () => {
  const overflows = [...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument;
    page.querySelectorAll("details").forEach(each => each.open = true);
    const elements = [page.documentElement, ...page.querySelectorAll("pre, table, td, th")];
    return Math.max(...elements.map(each => each.scrollWidth - each.clientWidth));
  });
  document.body.textContent = "overflows " + JSON.stringify(overflows);
};
</script>"""


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium or Chrome")
def test_no_report_overflows_on_a_desktop_or_a_phone(results, tmp_path):
    long_name = two_customers(tmp_path, names=("Llanfairpwllgwyngyll" * 8, "Birch"))
    shift = sr.generate("dtsm", arrivals=20)
    records = [*results.values(), sr.compare(long_name, ["insertion"]), sr.simulate(shift, "INS")]
    records.append(sr.compare(long_name, ["insertion", "exchange"], seeds=2))
    week = sr.evaluate(imported("smtwap"), results["smtwap"], orders=TABLES / "later-orders.csv", routing_effort=1)
    records += [week, sr.solve(sr.read(ROOT / "instances" / "vans.cor"), scenarios=5, eval_size=10)]
    pages = ['<p style="width: 2000px">This one shows that an overflow is seen.</p>']
    for record in records:
        sr.report(record, tmp_path / "page.html")
        pages.append((tmp_path / "page.html").read_text(encoding="utf-8"))
    frames = [
        f'<iframe width="{width}" srcdoc="{html.escape(page)}"></iframe>' for page in pages for width in (1280, 360)
    ]
    (tmp_path / "all.html").write_text(f'<meta charset="utf-8">{MEASURE}{"".join(frames)}', encoding="utf-8")
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", f"--user-data-dir={tmp_path / 'browser'}"]
    command = [BROWSER, *flags, "--dump-dom", (tmp_path / "all.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    overflows = json.loads(re.search(r"overflows (\[[0-9,]*\])", shown)[1])
    assert min(overflows[:2]) > 0
    assert overflows[2:] == [0] * 2 * len(records)
