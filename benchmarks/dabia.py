"""Dabia's instances with their published values, and in the form that kayros takes."""

import json
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

from mamut_routing_lib import td
from mamut_routing_lib.td.igp import build_arc_atf

import stochroute as sr

SOURCE = "The published values are those of Lera-Romero, Miranda Bront and Soulignac (2020)."


class Published(NamedTuple):
    value: float
    is_optimal: bool


def published(folder: Path) -> dict[str, Published]:
    listed = json.loads((folder / "solutions.json").read_text())
    return {each["instance_name"]: Published(each["value"], "OPT" in each["tags"]) for each in listed}


def for_kayros(path: Path) -> td.LoadedTDInstance:
    data = json.loads(path.read_text())
    customers = len(data["demands"]) - 2
    horizon = tuple(map(float, data["horizon"]))

    def arrivals(here: int, there: int) -> object:
        head = there or data["end_depot"]
        speeds = data["cluster_speeds"][data["clusters"][here][head]]
        return build_arc_atf(data["speed_zones"], speeds, float(data["distances"][here][head]), horizon)

    arcs = {arc: arrivals(*arc) for arc in permutations(range(customers + 1), 2)}
    instance = td.BenchmarkInstanceTDVRPTW(
        instance_name=path.stem,
        instance_origin="Solomon1987",
        benchmark_name="Dabia2013",
        num_customers=customers,
        num_vehicles=data["vehicle_count"],
        vehicle_capacity=data["capacity"],
        coordinates=data["digraph"]["coordinates"][:-1],
        horizon=horizon,
        td={"model": "atf-ndcpwlf", "atf_path": "unused.atf.json"},
        **{name: data[name][:-1] for name in ("demands", "service_times", "time_windows")},
    )
    return td.LoadedTDInstance(instance, td.InstanceATFs(path.stem, "Dabia2013", horizon, customers, arcs), path, None)


def checked_duration(path: Path, routes: list[list[int]]) -> float:
    """By our checker, which refuses a plan that breaks a rule."""
    return sr.evaluate(sr.read(path), {"routes": routes}).objective
