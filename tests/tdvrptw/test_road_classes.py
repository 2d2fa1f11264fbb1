"""Speeds by class of road: in our files and in Dabia's."""

import json

import pytest

import stochroute as sr

TWO_CLASSES = {
    "problem": "tdvrptw",
    "hours": [0, 100],
    "capacity": 1,
    "coordinates": [[0, 0], [10, 0]],
    "customers": [{"demand": 1, "service": 4, "window": [0, 100]}],
    "road_classes": [[0, 0], [1, 0]],
    "class_speeds": [[[0, 2]], [[0, 0.5], [13, 1]]],
}
IN_DABIAS_FORM = {
    "instance_name": "one",
    "digraph": {"arcs": [[0, 1, 0], [0, 0, 1], [0, 0, 0]], "coordinates": [[0, 0], [10, 0], [0, 0]]},
    "start_depot": 0,
    "end_depot": 2,
    "capacity": 1,
    "demands": [0, 1, 0],
    "service_times": [0, 4, 0],
    "time_windows": [[0, 100], [0, 100], [0, 100]],
    "distances": [[0, 10, 0], [10, 0, 10], [0, 10, 0]],
    "clusters": [[0, 0, 0], [0, 0, 1], [0, 0, 0]],
    "cluster_speeds": [[2, 2], [0.5, 1]],
    "speed_zones": [[0, 13], [13, 100]],
}


def stored(tmp_path, data):
    (tmp_path / "day.json").write_text(json.dumps(data))
    return sr.read(tmp_path / "day.json")


@pytest.mark.parametrize("data", [TWO_CLASSES, IN_DABIAS_FORM])
def test_each_arc_has_the_speeds_of_its_class(data, tmp_path):
    day = stored(tmp_path, data)
    at_dawn = {"routes": [[1]], "departures": [0]}
    assert sr.evaluate(day, at_dawn, objective="duration").objective == 5 + 4 + (4 + 8)
    assert sr.evaluate(day, at_dawn, objective="duration", speed_profile="TD0").objective == 24
    for method in ("heuristic", "matheuristic", "mip", "exact", "insertion", "exchange"):
        result = sr.solve(sr.from_dict(sr.to_dict(day)), method, objective="duration", iterations=5)
        assert [result.objective, *result.plan["departures"]] == pytest.approx([19, 4])


def test_dabias_files_count_durations_unless_told_otherwise(tmp_path):
    day = stored(tmp_path, IN_DABIAS_FORM)
    assert sr.solve(day, iterations=1).objective == 19
    assert sr.solve(day, iterations=1, objective="distance").objective == 20
    sr.report(sr.solve(day, iterations=1), tmp_path / "day.html")


def test_every_published_plan_has_its_published_value(public_data):
    folder = public_data("dabia")
    published = {each["instance_name"]: each for each in json.loads((folder / "solutions.json").read_text())}
    for path in sorted(folder.glob("*_*.json")):
        known = published[path.stem]
        evaluation = sr.evaluate(sr.read(path), {"routes": [route["path"][1:-1] for route in known["routes"]]})
        assert (evaluation.violations, evaluation.objective) == ([], pytest.approx(known["value"], rel=1e-9))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (TWO_CLASSES | {"class_speeds": None}, "go together"),
        (TWO_CLASSES | {"speed_profile": [[0, 1]]}, "exclude each other"),
        (TWO_CLASSES | {"road_classes": [[0, 2], [0, 0]]}, "road_classes[0][1]: is 2"),
        (TWO_CLASSES | {"road_classes": [[0]]}, "road_classes"),
        (TWO_CLASSES | {"class_speeds": [[[0, 1]], [[0, 0]]]}, "class_speeds[1]"),
        (TWO_CLASSES | {"class_speeds": [[[0, 1]], []]}, "class_speeds[1]"),
        (TWO_CLASSES | {"class_speeds": []}, "class_speeds"),
        (IN_DABIAS_FORM | {"end_depot": 1}, '"end_depot" 2'),
        (IN_DABIAS_FORM | {"service_times": [0, 4]}, "service_times: needs an entry for each of the 3 nodes"),
        (IN_DABIAS_FORM | {"clusters": [[0, 0, 0], [0, 0, 2], [0, 0, 0]]}, "clusters[1][2]"),
        (IN_DABIAS_FORM | {"speed_zones": [[0, 13], [14, 100]]}, "must start where"),
        (IN_DABIAS_FORM | {"cluster_speeds": [[2], [0.5, 1]]}, "a speed for each"),
        (IN_DABIAS_FORM | {"cluster_speeds": [[], []], "speed_zones": []}, "cluster_speeds"),
        (IN_DABIAS_FORM | {"distances": [[0]]}, "distances"),
    ],
)
def test_faulty_files_are_refused_with_the_place(data, words, tmp_path):
    with pytest.raises(sr.InputError, match=r"day\.json") as error:
        stored(tmp_path, data)
    assert words in str(error.value)
