"""STSM instances as VRP-REP XML. What that format has no element for stands in its `custom` elements."""

import logging
import math
import re
from collections import Counter
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from stochroute.errors import InputError
from stochroute.instances.geometry import euclidean
from stochroute.instances.limits import check_locations
from stochroute.instances.stsm.data import Instance
from stochroute.instances.stsm.json_format import from_dict

log = logging.getLogger("stochroute")

_CONTAINERS = {"custom", "nodes", "requests"}
_ATTRIBUTES = {
    "links": ("symmetric",),
    "link": ("tail", "head", "directed"),
    "vehicle_profile": ("number",),
    "request": ("node",),
}
_HARMLESS = {"name", "comment", "description", "length", "quantity"}
"""Driving costs nothing, and a quantity would matter only beside a capacity, which is refused."""
_GEOMETRY = {"cx", "cy", "cz", "latitude", "longitude", "euclidean", "manhattan", "decimals", "ceil", "floor"}
"""These are harmless where links give the travel times."""
_REFUSAL = "has no counterpart in stsm; remove it to solve the problem without it"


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
    reader = _Reader(root, source)
    fields = reader.fields()
    reader.account_for_the_rest()
    return from_dict(fields, source)


class _Reader:
    """It remembers the elements that it has used, so that `account_for_the_rest` can deal with the others."""

    def __init__(self, root: Element, source: str) -> None:
        self.root = root
        self.source = source
        self.parents = {child: parent for parent in root.iter() for child in parent}
        self.used = {root}
        self.unused: dict[Element, str] = {}  # whole elements, with how a warning names them
        self.network = self.find(root, "network")
        self.profile = self.find(root, "fleet/vehicle_profile")
        self.requests = [self.use(request) for request in root.iterfind("requests/request")]
        check_locations(len(self.requests) + 1, source)
        self.find(self.profile, "departure_node")
        depot = self.text(self.profile, "departure_node")
        self.ids = [depot, *(request.get("node", "") for request in self.requests)]
        self.nodes = self.visited_nodes()
        if (self.text(self.profile, "arrival_node") or depot) != depot:
            raise InputError(
                f"{source}: <arrival_node> differs from <departure_node>; the van must return to its depot"
            )
        for request in self.requests:
            if self.has(request, "service_time") and self.number(request, "service_time"):
                raise InputError(f"{source}: {_name(request)} has a <service_time>; add it to the travel times instead")

    def visited_nodes(self) -> list[Element]:
        nodes: dict[str, Element] = {}
        for node in self.network.iterfind("nodes/node"):
            if nodes.setdefault(node.get("id", ""), node) is not node:
                raise InputError(f"{self.source}: {_name(node)} stands twice; give each node its own id")
        visits = Counter(self.ids)
        for name in self.ids:
            if name not in nodes or visits[name] > 1:
                raise InputError(f'{self.source}: node "{name}" must be in <nodes>, and be the depot or one request\'s')
        self.unused |= {node: "<node> without a request" for name, node in nodes.items() if name not in visits}
        return [self.use(nodes[name]) for name in self.ids]

    def use(self, element: Element) -> Element:
        ancestor = element
        while ancestor not in self.used:
            self.used.add(ancestor)
            ancestor = self.parents[ancestor]
        return element

    def find(self, parent: Element, path: str) -> Element:
        if (element := parent.find(path)) is None:
            raise InputError(f"{self.source}: {_name(parent)} has no <{path.removeprefix('.//')}>")
        return self.use(element)

    def has(self, parent: Element, path: str) -> bool:
        """Whether an optional element is there. If so, it counts as used."""
        if (element := parent.find(path)) is not None:
            self.use(element)
        return element is not None

    def text(self, parent: Element, path: str) -> str:
        """The content of an optional element."""
        return (parent.findtext(path) or "").strip() if self.has(parent, path) else ""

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
        tour = self.text(self.root, ".//custom/tour").split()
        vehicles = self.parse(self.profile.get("number", "1"), "the number of vehicles")
        return {
            "problem": "stsm",
            "name": self.text(self.root, "info/name"),
            "horizon": self.number(self.profile, "max_travel_time"),
            "vehicles": int(vehicles) if vehicles.is_integer() else vehicles,
            "slots": [
                [self.number(tw, "start"), self.number(tw, "end")] for tw in self.find(self.root, ".//time_slots")
            ],
            "probability": [self.number(request, ".//probability") for request in self.requests],
            "revenue": [self.number(request, "prize") for request in self.requests],
            "tour": [self.ids.index(name) if name in self.ids else -1 for name in tour] or None,
            "coordinates": points,
            "travel_time": self.linked_times() if self.has(self.network, "links") else self.rounded(points),
        }

    def linked_times(self) -> list[list[float]]:
        index = {name: at for at, name in enumerate(self.ids)}
        times = np.full((len(index), len(index)), np.nan)
        links = self.find(self.network, "links")
        symmetric = links.get("symmetric", "").lower() in ("true", "1")
        for link in links.iterfind("link"):
            tail = link.get("tail", "")
            head = link.get("head", "")
            if tail not in index or head not in index:
                self.unused[link] = "<link> to or from a node without a request"
                continue
            time = self.number(link, "travel_time")
            arcs = [(index[tail], index[head])]
            if symmetric or link.get("directed", "").lower() in ("false", "0"):
                arcs.append((index[head], index[tail]))
            for arc in arcs:
                if not np.isnan(times[arc]) and times[arc] != time:
                    raise InputError(
                        f'{self.source}: the <link> from node "{tail}" to "{head}" takes {time:g}, and another one '
                        f"{times[arc]:g}; remove one, or make the links directed"
                    )
                times[arc] = time
        np.fill_diagonal(times, 0)
        for tail_at, head_at in np.argwhere(np.isnan(times))[:1]:
            raise InputError(f'{self.source}: no <link> leads from node "{self.ids[tail_at]}" to "{self.ids[head_at]}"')
        return times.tolist()

    def rounded(self, points: list[list[float]] | None) -> list[list[float]] | None:
        """Distances are rounded only where the file says how."""
        self.find(self.network, "euclidean")
        has_decimals = self.has(self.network, "decimals")
        rules = [rule for name, rule in (("ceil", np.ceil), ("floor", np.floor)) if self.has(self.network, name)]
        if len(rules) > 1:
            raise InputError(f"{self.source}: <network> has both <ceil> and <floor>; remove one")
        if points is None or not (rules or has_decimals):
            return None
        scale = 10 ** min(self.number(self.network, "decimals"), 12) if has_decimals else 1
        return ((rules[0] if rules else np.round)((euclidean(np.array(points)) * scale).round(9)) / scale).tolist()

    def account_for_the_rest(self) -> None:
        """Name what cannot change the problem, and refuse all else that was not used. `info` holds only remarks."""
        harmless = _HARMLESS | _GEOMETRY if self.has(self.network, "links") else _HARMLESS
        passed = Counter(self.unused.values())
        waiting = [self.root]
        while waiting:
            parent = waiting.pop()
            self.check_attributes(parent)
            for child in parent:
                if child.tag == "info" or child in self.unused:
                    continue
                if child in self.used or child.tag in _CONTAINERS:
                    waiting.append(child)
                elif any(other.tag == child.tag and other in self.used for other in parent):
                    raise InputError(f"{self.source}: {_name(parent)} has a second <{child.tag}>; keep only one")
                elif child.tag in harmless:
                    passed[f"<{child.tag}>"] += 1
                else:
                    raise InputError(f"{self.source}: <{child.tag}> of {_name(parent)} {_REFUSAL}")
        if passed:
            listed = ", ".join(f"{count} × {name}" for name, count in passed.items())
            log.warning(f"{self.source}: not used: {listed}.")

    def check_attributes(self, element: Element) -> None:
        for name, value in element.items():
            is_remark = name in ("id", "type", "name") or name.startswith("{") or element is self.root
            is_default = (name, value) == ("is_hard", "true")
            if not (is_remark or is_default or name in _ATTRIBUTES.get(element.tag, ())):
                raise InputError(f'{self.source}: {name}="{value:.40}" of {_name(element)} {_REFUSAL}')


def _name(element: Element) -> str:
    return f'<{element.tag} id="{element.get("id")}">' if "id" in element.attrib else f"<{element.tag}>"


def to_text(instance: Instance) -> str:
    def add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
        element = ElementTree.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
        element.text = None if text is None else str(text)
        return element

    if instance.scenarios:
        raise InputError("the XML format cannot list scenarios; write this instance as .json")
    root = Element("instance")
    info, network, fleet, requests = (add(root, tag) for tag in ("info", "network", "fleet", "requests"))
    add(info, "dataset", "STSM")
    add(info, "name", instance.name)
    nodes = add(network, "nodes")
    links = add(network, "links", symmetric="false")
    custom = add(network, "custom")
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
