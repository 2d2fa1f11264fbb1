import base64
import re

import numpy as np
import pytest
from matplotlib.text import Text

import stochroute as sr
from stochroute.instances.geometry import euclidean, positions
from tests.core.toy import Newsvendor
from tests.smtwap.tiny import tiny_data
from tests.stsm.tiny import tiny_instance
from tests.vrprdl.tiny import tiny_sample


def texts_of(result, tmp_path):
    figure = sr.plot(result, tmp_path / "picture.png")
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
    return " | ".join(text.get_text() for text in figure.findobj(Text))


@pytest.mark.parametrize("recourse", ["r0", "r1", "r2", "r3", "r4", "full"])
def test_the_chances_of_being_missed_add_up_to_the_customers_missed(recourse):
    results = [sr.solve(tiny_sample(seed, scenarios=4).instance, recourse=recourse, vehicles=4) for seed in range(4)]
    missed = [result.parts["missed_customers"].mean for result in results]
    assert [sum(result.picture["missed"]) for result in results] == pytest.approx(missed, abs=1e-3)
    assert max(missed) > 0


def test_the_chances_of_being_accepted_add_up_to_the_revenue():
    instance = sr.generate("stsm", customers=10, unequal=True, horizon_factor=0.6)
    result = sr.solve(instance, "lsh")
    expected = np.dot(result.picture["accepted"], (instance.probability * instance.revenue)[1:])
    assert expected == pytest.approx(result.objective, rel=0.02)


def test_inferred_positions_keep_plane_distances():
    matrix = euclidean(np.random.default_rng(0).random((6, 2)))
    assert euclidean(positions(None, matrix)) == pytest.approx(matrix)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sr.solve(sr.generate("vrprdl", customers=6)), ["Chance that the customer is missed", "Depot"]),
        (lambda: sr.solve(tiny_sample(0, vehicles=4).instance, deterministic=True, vehicles=4), ["inferred"]),
        (lambda: sr.solve(sr.generate("smtwap"), scenarios=1), ["Day 1", "Z6", "08:00", "Zone not visited"]),
        (lambda: sr.solve(sr.from_dict(tiny_data(0, matrix=True))), ["Day 0", "inferred"]),
        (lambda: sr.solve(tiny_instance(0, 2, probability=[0, 1]), "lsh"), ["never orders", "inferred"]),
        (lambda: sr.solve(sr.generate("stsm", customers=40, vehicles=3), "lsh"), ["an order is accepted"]),
        (lambda: sr.run_saa(Newsvendor(slack=None), adaptive=True), ["not a bound", "not certified"]),
        (lambda: sr.run_saa(Newsvendor(), target_gap="1%"), ["proven bound", "The gap: certified"]),
        (
            lambda: sr.compare(sr.generate("stsm", customers=5), ["lsh", "exact"], [{"route": [], "slots": []}]),
            ["infeasible"],
        ),
    ],
)
def test_each_picture_explains_itself(make, words, tmp_path):
    shown = texts_of(make(), tmp_path)
    assert [word for word in words if word not in shown] == []


def test_the_report_is_one_file_in_which_users_text_stays_text(cli, tmp_path):
    data, name = tiny_data(0), r"<b>$\frac$"
    data["zones"].append(data["zones"][0] | {"name": name})
    sr.write(sr.solve(sr.from_dict(data | {"name": name})), tmp_path / "week.json")
    cli("report", tmp_path / "week.json")
    page = (tmp_path / "week.html").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;" in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == 2
    assert all(b"<svg" in base64.b64decode(each.removeprefix("data:image/svg+xml;base64,")) for each in sources)


def test_what_cannot_be_drawn_is_refused(cli, tmp_path):
    instance = sr.generate("vrprdl", customers=2)
    with pytest.raises(sr.InputError, match="no plan to draw"):
        sr.plot(sr.evaluate(instance, {"routes": []}))
    with pytest.raises(sr.InputError, match="this ending"):
        sr.plot(sr.solve(instance), tmp_path / "picture.doc")
    sr.write(instance, tmp_path / "day.json")
    assert "not a result" in cli("report", tmp_path / "day.json", status=2).stderr
