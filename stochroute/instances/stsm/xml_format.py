"""STSM instances as VRP-REP XML. What that format has no element for stands in its `custom` elements."""

import math
import re
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from stochroute.errors import InputError
from stochroute.instances.geometry import euclidean
from stochroute.instances.limits import check_locations
from stochroute.instances.stsm.data import Instance
from stochroute.instances.stsm.json_format import from_dict


def from_text(text: str, source: str) -> Instance | None:
    if not text.lstrip().startswith("<"):
        return None
    if declared := re.search(r"<!(DOCTYPE|ENTITY)", text, re.IGNORECASE):
        line = text.count("\n", 0, declared.start()) + 1
        raise InputError(f"{source}, line {line}: XML entities and document types are refused; remove the declaration")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{source}: not valid XML: {error}") from None
    return from_dict(_Reader(root, source).fields(), source)


class _Reader:
    def __init__(self, root: Element, source: str) -> None:
        self.root, self.source = root, source
        self.profile = self.find(root, "fleet/vehicle_profile")
        nodes = {node.get("id", ""): node for node in root.iterfind("network/nodes/node")}
        self.requests = root.findall("requests/request")
        check_locations(len(self.requests) + 1, source)
        depot = (self.find(self.profile, "departure_node").text or "").strip()
        self.ids = [depot, *(request.get("node", "") for request in self.requests)]
        for name in self.ids:
            if name not in nodes or self.ids.count(name) > 1:
                raise InputError(f'{source}: node "{name}" must be in <nodes>, and be the depot or one request\'s')
        if (self.profile.findtext("arrival_node") or depot).strip() != depot:
            raise InputError(
                f"{source}: <arrival_node> differs from <departure_node>; the van must return to its depot"
            )
        for request in self.requests:
            if request.find("service_time") is not None and self.number(request, "service_time"):
                raise InputError(f"{source}: {_name(request)} has a <service_time>; add it to the travel times instead")
        self.nodes = [nodes[name] for name in self.ids]

    def find(self, parent: Element, path: str) -> Element:
        if (element := parent.find(path)) is None:
            raise InputError(f"{self.source}: {_name(parent)} has no <{path.removeprefix('.//')}>")
        return element

    def number(self, parent: Element, path: str) -> float:
        return self.parse(self.find(parent, path).text, f"<{path.removeprefix('.//')}> of {_name(parent)}")

    def parse(self, text: str | None, what: str) -> float:
        try:
            value = float(text or "")
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f'{self.source}: {what} is "{text}", which is not a number')
        return value

    def fields(self) -> dict[str, Any]:
        located = all(node.find("cx") is not None for node in self.nodes)
        points = [[self.number(node, "cx"), self.number(node, "cy")] for node in self.nodes] if located else None
        tour = (self.root.findtext(".//custom/tour") or "").split()
        vehicles = self.parse(self.profile.get("number", "1"), "the number of vehicles")
        return {
            "problem": "stsm",
            "name": (self.root.findtext("info/name") or "").strip(),
            "horizon": self.number(self.profile, "max_travel_time"),
            "vehicles": int(vehicles) if vehicles.is_integer() else vehicles,
            "slots": [
                [self.number(tw, "start"), self.number(tw, "end")] for tw in self.find(self.root, ".//time_slots")
            ],
            "probability": [self.number(request, ".//probability") for request in self.requests],
            "revenue": [self.number(request, "prize") for request in self.requests],
            "tour": [self.ids.index(name) if name in self.ids else -1 for name in tour] or None,
            "coordinates": points,
            "travel_time": self.linked_times() if self.root.find("network/links") is not None else self.rounded(points),
        }

    def linked_times(self) -> list[list[float]]:
        index, times = {name: at for at, name in enumerate(self.ids)}, np.full((len(self.ids),) * 2, np.nan)
        symmetric = self.find(self.root, "network/links").get("symmetric") == "true"
        for link in self.root.iterfind("network/links/link"):
            if (tail := link.get("tail", "")) in index and (head := link.get("head", "")) in index:
                times[index[tail], index[head]] = self.number(link, "travel_time")
                if symmetric or link.get("directed") == "false":
                    times[index[head], index[tail]] = times[index[tail], index[head]]
        np.fill_diagonal(times, 0)
        for tail_at, head_at in np.argwhere(np.isnan(times))[:1]:
            raise InputError(f'{self.source}: no <link> leads from node "{self.ids[tail_at]}" to "{self.ids[head_at]}"')
        return times.tolist()

    def rounded(self, points: list[list[float]] | None) -> list[list[float]] | None:
        """Distances are rounded only where the file says how."""
        network = self.find(self.root, "network")
        self.find(network, "euclidean")
        has_decimals = network.find("decimals") is not None
        rules = [rule for name, rule in (("ceil", np.ceil), ("floor", np.floor)) if network.find(name) is not None]
        if points is None or not (rules or has_decimals):
            return None
        scale = 10 ** min(self.number(network, "decimals"), 12) if has_decimals else 1
        return ((rules[0] if rules else np.round)((euclidean(np.array(points)) * scale).round(9)) / scale).tolist()


def _name(element: Element) -> str:
    return f'<{element.tag} id="{element.get("id")}">' if "id" in element.attrib else f"<{element.tag}>"


def to_text(instance: Instance) -> str:
    def add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
        element = ElementTree.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
        element.text = None if text is None else str(text)
        return element

    root = Element("instance")
    info, network, fleet, requests = (add(root, tag) for tag in ("info", "network", "fleet", "requests"))
    add(info, "dataset", "STSM")
    add(info, "name", instance.name)
    nodes, links, custom = add(network, "nodes"), add(network, "links", symmetric="false"), add(network, "custom")
    for node, row in enumerate(instance.travel_time):
        element = add(nodes, "node", id=node, type=int(node > 0))
        for tag, value in zip(
            ("cx", "cy"), () if instance.coordinates is None else instance.coordinates[node], strict=False
        ):
            add(element, tag, value)
        for head in np.delete(np.arange(len(row)), node):
            add(add(links, "link", tail=node, head=head), "travel_time", row[head])
    slots = add(custom, "time_slots")
    for start, end in instance.slots:
        add(window := add(slots, "tw"), "start", start)
        add(window, "end", end)
    if instance.tour:
        add(custom, "tour", " ".join(map(str, instance.tour)))
    profile = add(fleet, "vehicle_profile", type=0, number=instance.vehicles)
    for tag, value in (("departure_node", 0), ("arrival_node", 0), ("max_travel_time", instance.horizon)):
        add(profile, tag, value)
    for customer in instance.customers:
        add(request := add(requests, "request", id=customer, node=customer), "prize", instance.revenue[customer])
        add(add(request, "custom"), "probability", instance.probability[customer])
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
