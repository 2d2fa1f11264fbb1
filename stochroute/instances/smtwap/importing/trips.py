"""Travel among past orders, which are too many for a matrix over them all."""

from typing import Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.instances.geometry import on_sphere
from stochroute.instances.sheets.sites import Sites, rounded_up


class Trips:
    """Site 0 is the depot. Trips on the sphere are chords, which are near enough for an estimate of the work."""

    def __init__(self, sites: Sites) -> None:
        self.sites = sites
        self.points = sites.points
        if sites.networked:
            self.place, *matrices = sites.network()
            self.distance, self.time = map(rounded_up, matrices)
            names = dict(zip(self.place[1:].tolist(), sites.place_names(), strict=True))
            sites.dossier.places = tuple(names.get(place, "") for place in range(len(self.distance)))
        elif sites.points is not None:
            self._space = on_sphere(sites.points) if sites.geographic else sites.points

    def length(self, start: Any, end: Any) -> Floats:
        if self.sites.networked:
            return self.distance[self.place[start], self.place[end]]
        return np.linalg.norm(self._space[start] - self._space[end], axis=-1)

    def minutes(self, start: Any, end: Any) -> Floats:
        if self.sites.networked:
            return self.time[self.place[start], self.place[end]]
        return self.length(start, end) * self.sites.pace

    def of_orders(self) -> list[dict[str, Any]]:
        columns: dict[str, Any] = {} if self.points is None else {"x": self.points[1:, 0], "y": self.points[1:, 1]}
        columns |= {"location": self.place[1:]} if self.sites.networked else {}
        return [
            dict(zip(columns, row, strict=True))
            for row in zip(*(each.tolist() for each in columns.values()), strict=True)
        ]

    def fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"metric": "haversine" if self.sites.geographic else "euclidean"}
        fields |= {} if self.points is None else {"depot": self.points[0].tolist()}
        if self.sites.networked:
            return fields | {"distance": self.distance.tolist(), "travel_time": self.time.tolist()}
        return fields | {"speed": 1 / self.sites.pace}
