"""Speeds through the day, for all roads or by class."""

import pytest

CUSTOMERS = "customer,location,start,end / Aster,A,08:00,12:00 / Birch,B,08:00,12:00"
ROADS = "from,to,minutes,class / depot,A,10,Town / A,J,2,Town / J,B,20,Motorway"
SPEEDS = "class,start,factor / town,06:00,1 / motorway,06:00,1 / town,08:30,0.5"


def test_a_trip_takes_the_class_on_which_it_spends_most_time(load):
    data = load("tdvrptw", CUSTOMERS, ROADS, SPEEDS)
    assert data["class_speeds"] == [[[360, 1], [510, 0.5]], [[360, 1]]]
    assert data["road_classes"] == [[0, 0, 1], [0, 0, 1], [1, 1, 0]]


def test_speeds_without_classes_are_the_profile(load):
    data = load("tdvrptw", CUSTOMERS, ROADS, "start,speed factor / 08:30,50% / 06:00,100%")
    assert (data["speed_profile"], data.get("road_classes")) == ([[360, 1], [510, 0.5]], None)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ((CUSTOMERS, ROADS.replace("Motorway", "Motorwy"), SPEEDS), 'b.csv, row 4: the class "Motorwy" has no speeds'),
        ((CUSTOMERS, ROADS, SPEEDS + " / town,06:00,2"), "c.csv, row 5: an earlier row gives another factor"),
        ((CUSTOMERS, ROADS, SPEEDS + " / town,09:00,0"), "c.csv, row 5"),
        (("customer,x,y,start,end / Aster,1,1,08:00,12:00", SPEEDS), "speeds by class need a table of roads"),
    ],
)
def test_faulty_tables_are_refused_with_the_row(tables, words, refusal):
    assert words in refusal("tdvrptw", *tables)


@pytest.mark.parametrize("midnight", ["00:00", "24:00"])
def test_speeds_after_midnight_hold_in_the_same_night(load, midnight):
    night = "customer,x,y,start,end / depot,0,0,22:00,06:00 / Aster,30,0,03:00,04:00"
    data = load("tdvrptw", night, f"start,factor / 22:00,1 / {midnight},2")
    assert data["speed_profile"][-2:] == [[1320, 1], [1440, 2]]
