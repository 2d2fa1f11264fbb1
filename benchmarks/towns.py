"""Synthetic towns as an analyst's tables: dated orders with coordinates, and a schedule that is in use."""

import csv
import math
from datetime import date, timedelta
from pathlib import Path

import numpy as np

DEPOT = "50.0,10.0"
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
_SLOTS = ("09:00-12:00", "11:00-14:00", "14:00-17:00")
_FIRST_MONDAY = date(2026, 1, 5)
_KILOMETRES_A_DEGREE = np.array([111.2, 71.5])  # of latitude, and of longitude


class Town:
    """Zones of unequal size around a depot. Customers have favourite weekdays, which differ a little by zone."""

    def __init__(self, orders_a_week: int, seed: int) -> None:
        self.rng = np.random.default_rng([orders_a_week, seed])
        zones = round(0.95 * math.sqrt(orders_a_week))
        shares = self.rng.gamma(6, size=zones)
        self.rates = orders_a_week * shares / shares.sum()
        self.centres = self.rng.uniform(-1, 1, (zones, 2)) * 1.8 * math.sqrt(zones)
        self.favourites = self.rng.dirichlet(60 * self.rng.dirichlet(np.full(len(_DAYS), 8)), zones)

    def write_orders(self, path: Path, weeks: int) -> Path:
        """Each call draws new weeks."""
        rows = []
        for week in range(weeks):
            for zone, count in enumerate(self.rng.poisson(self.rates)):
                places = [50, 10] + self.rng.normal(self.centres[zone], 0.9, (count, 2)) / _KILOMETRES_A_DEGREE
                days = self.rng.choice(len(_DAYS), count, p=self.favourites[zone])
                for day, place in zip(days.tolist(), places.round(5).tolist(), strict=True):
                    rows.append((_FIRST_MONDAY + timedelta(7 * week + day), f"Z{zone}", *place))
        return _write(path, ("Date", "Zone", "Latitude", "Longitude"), sorted(rows))

    def write_schedule(self, path: Path) -> Path:
        """A sensible one: by their bearing from the depot, the zones take turns through the pairs of days."""
        order = np.argsort(np.arctan2(*self.centres.T))
        rows = []
        for rank, zone in enumerate(order.tolist()):
            first = rank * len(_DAYS) // len(order)
            for visit, day in enumerate((first, (first + 2) % len(_DAYS))):
                rows.append((f"Z{zone}", _DAYS[day], _SLOTS[(rank + visit) % len(_SLOTS)]))
        return _write(path, ("Zone", "Day", "Window"), rows)


def _write(path: Path, header: tuple[str, ...], rows: list) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path
