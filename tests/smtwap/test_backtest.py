"""Backtests, on towns so small that each week's cost can be worked out on paper."""

import openpyxl
import pytest

import stochroute as sr
from tests.conftest import ROOT

MARCH = """Dag,Postcode,x,y
2026-03-02,LS1 4AB,10,0
2026-03-04,LS2 1AA,20,0
2026-03-06,LS3 1AA,0,5
"""
TODAY = "Zone,Day,From,Until\nLS1,Mon,09:00,12:00\nLS2,Wed,09:00,12:00\nLS3,Fri,09:00,12:00\n"
APRIL = """Dag,Postcode,x,y
2026-04-06,ls1 9zz,10,0
2026-04-08,LS2 7BB,20,0
2026-04-08,LS9 7BB,3,3
2026-04-13,LS1 2CC,12,0
2026-04-15,LS2 7BB,25,0
2026-04-18,LS2 8BB,18,0
2026-04-20,LS1 2CC,11,0
2026-04-21,LS2 2CC,22,0
"""
TOGETHER = {"schedule": {"LS1": [[0, 540, 720]], "LS2": [[0, 540, 720]], "LS3": [[2, 540, 720]]}}


@pytest.fixture
def table(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def town(table, tmp_path):
    files = [table("march.csv", MARCH), table("today.csv", TODAY)]
    options = {"depot": "0,0", "speed": 60, "vehicles": 1, "penalty": 1000, "zone_prefix": "outward"}
    sr.write(sr.import_tables("smtwap", files, columns={"date": "Dag"}, **options), tmp_path / "town.json")
    return sr.read(tmp_path / "town.json")


def test_each_actual_week_is_replayed_beside_todays_schedule(town, table):
    evaluation = sr.evaluate(town, TOGETHER, orders=table("april.csv", APRIL))
    backtest = evaluation.backtest
    assert [(week.monday, week.orders, week.is_whole) for week in backtest.weeks] == [
        ("2026-04-06", 2, True),
        ("2026-04-13", 3, True),
        ("2026-04-20", 2, False),
    ]
    assert [week.plan.cost for week in backtest.weeks] == pytest.approx([40, 50, 44])
    assert [week.current.cost for week in backtest.weeks] == pytest.approx([20 + 40, 24 + 50, 22 + 44])
    assert [(week.plan.moved, week.current.moved) for week in backtest.weeks] == [(1, 0), (2, 1), (1, 1)]
    assert (backtest.new_zones, backtest.vanished_zones) == ({"LS9": 1}, ["LS3"])
    assert (evaluation.objective, backtest.saving.mean) == pytest.approx((45, 22))  # of the two whole weeks
    assert "22 a week (32.84%) less than today's schedule." in str(evaluation)
    assert evaluation.to_frame()["current_cost"].tolist() == pytest.approx([60, 74, 66])


def test_a_week_with_only_new_zones_does_not_count_and_stops_have_the_orders_numbers(town, table, tmp_path):
    rows = ["06,LS1 1AA,10,0,A-7", "10,LS2 1AA,20,0,", "13,LS9 1AA,5,5,A-8", "17,LS9 1AA,5,5,A-9"]
    april = table("april.csv", "Dag,Postcode,x,y,Order No\n" + "".join(f"2026-04-{row}\n" for row in rows))
    replay = sr.evaluate(town, TOGETHER, orders=april, show_routes=0)
    assert (replay.objective, replay.backtest.new_zones) == (pytest.approx(40), {"LS9": 2})
    assert {stop["name"] for stop in replay.van_sheets} == {"Depot", "A-7", "row 3"}
    assert "Routes in the week of 2026-04-06" in str(replay) and "Monday  " in str(replay).split("Routes in")[1]
    sr.write(replay, tmp_path / "replay.xlsx")
    weeks = list(openpyxl.load_workbook(tmp_path / "replay.xlsx")["Weeks"].values)
    assert dict(zip(*weeks, strict=True))["current_cost"] == pytest.approx(60)


def test_an_unserved_order_costs_the_instances_own_penalty(town, table):
    april = table("april.csv", "Dag,Postcode,x,y,Service\n2026-04-06,LS1 1AA,10,0,300\n2026-04-06,LS1 2AA,11,0,300\n")
    backtest = sr.evaluate(town, TOGETHER, orders=april).backtest
    assert (backtest.weeks[0].plan.cost, backtest.weeks[0].plan.unserved) == (pytest.approx(1020), 1)
    assert backtest.saving is None


def test_a_customer_takes_the_actual_day_or_else_the_nearest(town, table):
    zones = [zone | {"visits": 2} for zone in sr.to_dict(town)["zones"]]
    twice = sr.from_dict(sr.to_dict(town) | {"zones": zones, "current": None})
    plan = {"schedule": {zone["name"]: [[0, 540, 720], [2, 540, 720]] for zone in zones}}
    rows = "".join(f"2026-04-{day:02},LS1 1AA,{day},0\n" for day in range(6, 13))
    result = sr.evaluate(twice, plan, orders=table("april.csv", f"Dag,Postcode,x,y\n{rows}"), show_routes=0)
    served = {route["day"]: {stop["customer"] for stop in route["stops"]} for route in result.details["routes"]}
    assert served == {0: {0, 1, 6}, 2: {2, 3, 4, 5}}


def test_no_saving_is_claimed_for_todays_own_schedule(town, table):
    today = {"schedule": sr.to_dict(town)["current"]}
    assert "show no saving" in str(sr.evaluate(town, today, orders=table("april.csv", APRIL)))


def test_places_in_a_matrix_are_found_by_name(table):
    march = table("march.csv", "Date,Zone,Place\n2026-03-02,A,mill\n2026-03-02,A,farm\n")
    matrix = table("km.csv", "km,depot,farm,mill,inn\ndepot,0,3,7,1\nfarm,3,0,5,2\nmill,7,5,0,6\ninn,1,2,6,0\n")
    town = sr.import_tables("smtwap", [march, matrix])
    plan = {"schedule": {"A": [[0, 540, 720]]}}
    april = "Date,Zone,Place\n2026-04-06,A,Farm\n2026-04-13,A,mill\n"
    assert sr.evaluate(town, plan, orders=table("april.csv", april)).values == [6, 14]
    with pytest.raises(sr.InputError, match=r'april\.csv, row 4.* no way to "inn"'):
        sr.evaluate(town, plan, orders=table("april.csv", f"{april}2026-04-13,A,inn\n"))


def test_the_command_reads_another_notation_and_stores_the_weeks(cli, town, table, tmp_path):
    sr.write(sr.evaluate(town, TOGETHER, scenarios=2), tmp_path / "plan.json")
    april = table("april.csv", "Levering,Postcode,x,y\n06/04/2026,LS1 1AA,10,0\n")
    command = "evaluate", tmp_path / "town.json", tmp_path / "plan.json", "--orders", april, "--column", "date=Levering"
    assert "--date-order" in cli(*command, status=2).stderr
    cli(*command, "--date-order", "dmy", "-o", tmp_path / "test.json", "-o", tmp_path / "test.html")
    assert sr.read_result(tmp_path / "test.json").backtest.weeks[0].monday == "2026-04-06"
    assert ">2026-04-06*</td>" in (tmp_path / "test.html").read_text()


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (APRIL, {"scenarios": 10}, "scenarios: does not apply to the actual weeks"),
        (APRIL.replace("x,y", "lat,lon"), {}, "needs x and y"),
        (APRIL.upper().replace("LS", "BD"), {}, 'neither "BD1" nor any other zone'),
        (APRIL.replace("2026-04-15", "soon"), {}, "row 6"),
    ],
)
def test_what_cannot_be_replayed_is_refused(town, table, text, options, words):
    with pytest.raises(sr.InputError, match=words):
        sr.evaluate(town, TOGETHER, orders=table("april.csv", text), **options)


def test_other_instances_are_refused(table):
    april = table("april.csv", APRIL)
    with pytest.raises(sr.InputError, match="is for smtwap"):
        sr.evaluate(sr.generate("vrprdl", customers=2), {"routes": []}, orders=april)
    stored = ROOT / "tests" / "fixtures" / "format-1"
    with pytest.raises(sr.InputError, match="needs weekdays"):
        sr.evaluate(sr.read(stored / "smtwap-instance.json"), stored / "smtwap-plan.json", orders=april)
