"""A road network, from an edge list."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.sheets.headers import KILOMETRES, MINUTES, Exactly, Layout
from stochroute.instances.sheets.sheet import Sheet
from stochroute.instances.sheets.values import name_key

ROAD_CLASS = Exactly("class, road class, road type, highway, category")
ROADS = Layout(
    "roads",
    {
        "source": "from, source, origin, from node, u, tail, start node, node 1, node a",
        "target": "to, target, destination, to node, v, head, end node, node 2, node b",
        "length": "length, distance, dist, km, metres, meters, miles",
        "time": "travel time, time, duration, minutes, min, seconds",
        "oneway": "one way, directed",
        "road": "road, road id, edge id, id, name",
        "class": ROAD_CLASS,
    },
    ("source", "target"),
    unless="x, latitude, lat, probability",
)


def road_graph(sheets: list[Sheet], pace: float, with_classes: bool = False) -> Any:
    """A road runs both ways, unless it is one-way or the way back has its own row. `pace` is minutes a kilometre."""
    import networkx as nx

    graph = nx.MultiDiGraph()
    back = []
    for sheet in sheets:
        if "length" not in sheet and "time" not in sheet:
            raise InputError(f'{sheet.source}: roads need a length or a time; name it with --column "length=HEADING"')
        times = sheet.numbers("time", MINUTES) if "time" in sheet else None
        lengths = sheet.numbers("length", KILOMETRES) if times is None or "length" in sheet else times / pace
        ends = (map(name_key, sheet.texts(field)) for field in ("source", "target"))
        one_way = sheet.truths("oneway") if "oneway" in sheet else [False] * len(sheet)
        classes = sheet.texts("class") if with_classes else [""] * len(sheet)
        minutes = (lengths * pace if times is None else times).tolist()
        rows = zip(*ends, lengths.tolist(), minutes, classes, one_way, strict=True)
        for source, target, length, time, kind, is_one_way in rows:
            road = {"length": length, "time": time, "class": kind}
            graph.add_edge(source, target, **road)
            if not is_one_way:
                back.append((target, source, road))
    graph.add_edges_from([edge for edge in back if not graph.has_edge(*edge[:2])])
    return graph


def fastest_roads(graph: Any, start: str) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The tree of the fastest ways: each node after the one before it, with that one and the road between them."""
    import networkx as nx

    before, minutes = nx.dijkstra_predecessor_and_distance(graph, start, weight="time")
    for node in list(minutes)[1:]:  # nearest first
        yield before[node][0], node, min(graph[before[node][0]][node].values(), key=lambda road: road["time"])


def fastest_paths(graph: Any, places: list[str]) -> tuple[Floats, Floats]:
    """The length and the time of the fastest way between the places. Infinite where there is none."""
    distance, time = np.empty((2, len(places), len(places)))
    for row, start in enumerate(places):
        lengths = {start: 0.0}
        minutes = {start: 0.0}
        for before, node, road in fastest_roads(graph, start):
            lengths[node] = lengths[before] + road["length"]
            minutes[node] = minutes[before] + road["time"]
        distance[row], time[row] = ([found.get(end, np.inf) for end in places] for found in (lengths, minutes))
    return distance, time
