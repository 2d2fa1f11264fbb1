"""Whose usual delivery day a new schedule takes away."""

from typing import Any

import numpy as np

from stochroute.arrays import Flags
from stochroute.instances.smtwap.data import Instance, Schedule
from stochroute.instances.smtwap.preferences import favourite_shares
from stochroute.instances.smtwap.scenarios import mean_customers
from stochroute.reports.layout import Grid, table


def usual_days(instance: Instance, schedule: Schedule) -> dict[str, Any]:
    """The field of that name in a result's `details`. An order is moved if its favourite day has no window.

    A zone is listed if it has no window on the day that its customers favour most, or loses one of today's days.
    """
    shares = favourite_shares(instance)
    wishes = mean_customers(instance)[:, None] * shares
    offered = _offered(instance, schedule)
    today = None if instance.current is None else _offered(instance, instance.current)
    moved = (wishes * ~offered).sum(axis=1)

    def named(days: Flags) -> list[str]:
        return [instance.day_name(day) for day in np.flatnonzero(days).tolist()]

    zones = []
    for z in np.argsort(-moved, kind="stable").tolist():
        usual = int(shares[z].argmax())
        keeps_usual_day = bool(offered[z, usual]) or not instance.zones[z].preferences
        lost = [] if today is None else named(today[z] & ~offered[z])
        if lost or not keeps_usual_day:
            zones.append(
                {
                    "zone": instance.zones[z].name,
                    "usual_day": instance.day_name(usual),
                    "keeps_usual_day": keeps_usual_day,
                    "lost_days": lost,
                    "days": named(offered[z]),
                    "moved": float(moved[z]),
                }
            )
    return {
        "orders": float(wishes.sum()),
        "moved": float(moved.sum()),
        "moved_today": None if today is None else float((wishes * ~today).sum()),
        "zones": zones,
    }


def _offered(instance: Instance, schedule: Schedule) -> Flags:
    """By zone and day."""
    return np.array([np.isin(range(instance.days), [each.day for each in own]) for own in schedule.windows])


def summary_of(usual: dict[str, Any]) -> str:
    today = "" if usual["moved_today"] is None else f" (today: {usual['moved_today']:,.1f})"
    return f"Of {usual['orders']:,.1f} orders a week, {usual['moved']:,.1f} miss their favourite day{today}"


def usual_days_grid(usual: dict[str, Any]) -> Grid:
    rows = [["Zone", "Usual day", "Loses", "Now has", "Orders moved"]]
    for zone in usual["zones"]:
        usual_day = f"{zone['usual_day']}, {'kept' if zone['keeps_usual_day'] else 'no window'}"
        days = (", ".join(zone[name]) or "-" for name in ("lost_days", "days"))
        rows.append([zone["zone"], usual_day, *days, f"{zone['moved']:.1f}"])
    return Grid(rows, True, (4,))


def describe_usual_days(usual: dict[str, Any]) -> str:
    grid = usual_days_grid(usual)
    return f"{summary_of(usual)}." + (f"\n{table(grid.rows, grid.right)}" if usual["zones"] else "")
