import re

import numpy as np
import pytest

import stochroute as sr
from stochroute.instances.smtwap.data import Customers
from stochroute.instances.smtwap.generator import GROUPS, grid_work_time
from stochroute.instances.smtwap.scenarios import draw_scenarios, expected_scenario
from tests.smtwap.tiny import tiny_data

# Published by Côté, Mansini and Raffaele: Tables 3, 4 and 10(b).
WORK_TIMES = {
    "A": [166.3, 162.5, 148.1, 146.6, 166.2, 170.4, 327.1, 336.5, 464.2, 390.5],
    "B": [119.7, 139.8, 108.7, 151.5, 108.2, 175.8, 135.5, 191.7, 228.8, 143.4],
}
VISITS = {"A": [1, 1, 1, 1, 1, 1, 2, 2, 3, 3], "B": [1, 1, 1, 1, 1, 1, 1, 2, 2, 1]}


@pytest.mark.parametrize("name", ["A", "B"])
def test_the_generator_gives_the_published_work_times_and_visits(name):
    assert list(map(grid_work_time, GROUPS[name])) == pytest.approx(WORK_TIMES[name], abs=0.15)
    assert [sr.generate("smtwap", class_=name, group=g).zones[0].visits for g in range(1, 11)] == VISITS[name]


def test_the_generators_options():
    widths = [600, 300, 240, 180, 120, 90, 60]
    visits = [sr.generate("smtwap", group=10, window_width=width).zones[0].visits for width in widths]
    assert visits == [1, 2, 2, 3, 4, 5, 5]  # the table's last is 7, in five days
    data = sr.to_dict(sr.generate("smtwap", window_width=90, window_step=120, hours=7, drivers=3))
    assert (data["hours"], data["vehicles"]) == ([480, 900], [3, 3])
    assert [window[1:] for window in data["zones"][0]["windows"][:4]] == [
        [480, 570],
        [600, 690],
        [720, 810],
        [810, 900],
    ]
    with pytest.raises(sr.InputError, match="class C has groups 1 to 2"):
        sr.generate("smtwap", class_="C", group=3)


@pytest.mark.parametrize("family", [{}, {"class_": "B", "scenarios": 2}, {"class_": "C"}, {"class_": "thesis"}, None])
def test_every_form_survives_a_file(tmp_path, family):
    instance = sr.from_dict(tiny_data(0, matrix=True)) if family is None else sr.generate("smtwap", **family)
    sr.write(instance, tmp_path / "week.json")
    again = sr.read(tmp_path / "week.json")
    assert sr.to_dict(again) == sr.to_dict(instance)
    assert draw_scenarios(again, sr.Draw(1, 0))[0].key == draw_scenarios(instance, sr.Draw(1, 0))[0].key


@pytest.mark.parametrize("sampling", ["mc", "antithetic", "lhs"])
def test_sampled_customers_follow_their_distributions(sampling):
    instance = sr.generate("smtwap", class_="B", group=5)  # 24 customers, demand 15, service 10
    scenarios = draw_scenarios(instance, sr.Draw(2000, 0, sampling))
    sizes, everyone = [len(each.zone) for each in scenarios], Customers.join(list(scenarios))
    assert (np.mean(sizes), np.var(sizes)) == (pytest.approx(24, abs=0.4), pytest.approx(24, rel=0.15))
    assert everyone.service.min() >= 0
    assert everyone.service.mean() == pytest.approx(10.276, abs=0.08)  # the normal cut off at 0
    assert (everyone.point // 500 @ [1, 2] == everyone.zone).all()


def test_a_bank_is_resampled_zone_by_zone_and_keeps_known_rankings():
    data = tiny_data(0)
    order = {"zone": "A", "x": 1, "y": 1, "demand": 1, "service": 1}
    ranked = order | {"zone": "B", "demand": 7, "ranking": list(range(data["days"]))}
    instance = sr.from_dict(
        data | {"scenarios": None, "weeks": 2, "orders": [ranked, *[order] * 5, order | {"demand": 3}]}
    )
    everyone = Customers.join(list(draw_scenarios(instance, sr.Draw(2000, 0))))
    assert np.bincount(everyone.zone) / 2000 == pytest.approx([3, 0.5], rel=0.1)
    assert set(everyone.demand[everyone.zone == 0]) == {1, 3}
    assert [len(set(everyone.ranking[everyone.zone == zone, 0])) for zone in (0, 1)] == [data["days"], 1]
    assert expected_scenario(instance).demand == pytest.approx([8 / 6] * 3 + [7])


def test_the_expected_scenario_has_the_mean_values():
    customers = expected_scenario(sr.generate("smtwap", class_="A", group=1))
    assert (len(customers.zone), set(np.bincount(customers.zone)), set(customers.service)) == (32, {5, 6}, {20})
    assert (customers.point // 500 @ [1, 3] == customers.zone).all()


def test_haversine_distances_are_kilometres():
    data = tiny_data(0) | {"metric": "haversine", "depot": [10, 60], "speed": 1000}
    customer = {"zone": "A", "x": 10, "y": 61, "demand": 1, "service": 0, "ranking": list(range(data["days"]))}
    data |= {"vehicles": [1] * data["days"], "scenarios": [{"probability": 1, "customers": [customer]}]}
    assert sr.solve(sr.from_dict(data)).objective == pytest.approx(2 * 111.195, abs=0.01)


def first_customer(data):
    return data["scenarios"][0]["customers"][0]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d["zones"][1].update(visits=9), 'zones[1]: zone "B" asks for 9 visits in'),
        (lambda d: d["zones"][1].update(windows=[]), 'zone "B" has no candidate window'),
        (lambda d: d["zones"][1].update(visits=2, windows=[[0, 0, 9]]), "candidate windows on 1 day(s) only"),
        (lambda d: d["zones"][0].update(windows=[[7, 0, 9]]), 'zone "A" has a window on day 7'),
        (lambda d: d["zones"][0].update(windows=[[0, 9, 5]]), "closes at 5, before it opens at 9"),
        (lambda d: d["zones"][1].update(name="A"), 'zone "A" stands twice'),
        (lambda d: first_customer(d).update(ranking=[0]), "scenarios[0].customers[0]: the ranking [0] misses day 1"),
        (lambda d: first_customer(d)["ranking"].append(0), "should list each"),
        (lambda d: first_customer(d).pop("ranking"), '"ranking" is missing'),
        (lambda d: first_customer(d).pop("x"), 'needs "x" and "y"'),
        (lambda d: first_customer(d).update(zone="AA"), 'zone "AA" is unknown (did you mean "A"?)'),
        (lambda d: d.update(vehicles=[1]), '"vehicles" has 1 count(s)'),
        (lambda d: d.pop("scenarios"), "exactly one source"),
        (lambda d: d.update(distance=[[0]]), 'needs a "location" from 0 to 0'),
    ],
)
def test_an_impossible_instance_is_refused_by_name(damage, message):
    data = tiny_data(0)
    damage(data)
    with pytest.raises(sr.InputError, match=re.escape(message)):
        sr.from_dict(data)


def test_a_broken_schedule_is_named():
    instance = sr.generate("smtwap", class_="B", group=8)
    schedule = {f"Z{n}": [[0, 480, 660], [1, 480, 660]] for n in range(1, 7)}
    schedule |= {"Z1": [[0, 480, 660]], "Z2": [[0, 480, 660], [0, 540, 720]], "Z3": [[0, 480, 661], [1, 480, 660]]}
    assert sr.evaluate(instance, {"schedule": schedule}).violations == [
        'zone "Z1": has 1 window(s), but needs 2',
        'zone "Z2": has 2 windows on day 0',
        'zone "Z3": [0, 480, 661] is not one of its candidate windows',
    ]
    with pytest.raises(sr.InputError, match='zone "Z9" is not in the instance'):
        sr.evaluate(instance, {"schedule": {"Z9": []}})
