"""The week as a timetable, and as a map of the zones for each day."""

import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb
from matplotlib.figure import FigureBase
from matplotlib.ticker import FuncFormatter, MaxNLocator
from rich.cells import cell_len

from stochroute.instances.times import clock
from stochroute.reports.escaping import printable
from stochroute.reports.pictures.maps import MOST_NAMES, label, set_up_map, shortened
from stochroute.reports.pictures.picture import Picture

Schedule = dict[str, list[list[float]]]
_MAPS_IN_A_ROW = 3
_LONGEST_IN_A_DISC = 6
_CLOCK = FuncFormatter(lambda hour, _: clock(60 * hour))


def pictures(plan: dict[str, Any], data: dict[str, Any]) -> list[Picture]:
    schedule = plan["schedule"]
    rows = math.ceil(data["days"] / _MAPS_IN_A_ROW)
    return [
        Picture("Delivery windows of each zone", 1.4 + 0.22 * len(schedule), partial(_draw_timetable, schedule, data)),
        Picture("Zones visited on each day", 0.4 + 3.2 * rows, partial(_draw_maps, schedule, data)),
    ]


def _day_name(data: dict[str, Any], day: int) -> str:
    return printable(data["day_names"][day]) if data.get("day_names") else f"Day {day}"


def _by_opening(schedule: Schedule) -> ScalarMappable:
    hours = [start / 60 for windows in schedule.values() for _, start, _ in windows] or [0]
    return ScalarMappable(Normalize(min(hours) - 0.5, max(hours) + 0.5), "viridis")


def _draw_timetable(schedule: Schedule, data: dict[str, Any], figure: FigureBase) -> None:
    days = figure.subplots(1, data["days"], sharex=True, sharey=True, squeeze=False)[0]
    colours = _by_opening(schedule)
    for row, windows in enumerate(schedule.values()):
        for day, start, end in windows:
            days[int(day)].barh(row, (end - start) / 60, left=start / 60, color=colours.to_rgba(np.array(start / 60)))
    for day, axes in enumerate(days):
        axes.set(title=_day_name(data, day), xlim=np.array(data["hours"]) / 60, axisbelow=True)
        axes.xaxis.set(major_formatter=_CLOCK, major_locator=MaxNLocator(max(2, 20 // len(days)), integer=True))
        axes.grid(color="0.92")
    days[0].set_yticks(range(len(schedule)), list(map(printable, schedule)))
    days[0].set(ylim=(len(schedule) - 0.4, -0.6), ylabel="Zone")


def _draw_maps(schedule: Schedule, data: dict[str, Any], figure: FigureBase) -> None:
    columns = min(data["days"], _MAPS_IN_A_ROW)
    colours = _by_opening(schedule)
    grid = figure.subplots(math.ceil(data["days"] / columns), columns, squeeze=False)
    size = min(700, 7000 / len(schedule))
    names_fit = max(map(cell_len, schedule)) <= _LONGEST_IN_A_DISC
    for day, axes in enumerate(grid.flat):
        if day >= data["days"]:
            axes.set_visible(False)
            continue
        set_up_map(axes, data["depot"], data)
        axes.set(title=_day_name(data, day), xmargin=0.15, ymargin=0.2, adjustable="box")  # the margins must stay
        for (name, windows), centre in zip(schedule.items(), data["centres"], strict=True):
            hours = [start / 60 for each, start, _ in windows if each == day]
            if centre:
                face: Any = colours.to_rgba(np.array(hours[0])) if hours else "white"
                axes.scatter(*centre, s=size, color=face, edgecolors="0.6", zorder=2 + len(hours))
            if centre and not names_fit and len(schedule) <= MOST_NAMES and hours:
                label(axes, centre, shortened(name), above=2 + size**0.5 / 2)
            elif centre and names_fit and size > 130:
                ink = "0.5" if not hours else "white" if to_rgb(face)[1] < 0.66 else "black"
                points = 7 if size > 250 else 5
                axes.text(*centre, printable(name), ha="center", va="center", fontsize=points, color=ink, zorder=4)
    grid[0, 0].scatter([], [], s=80, color="white", edgecolors="0.6", label="Zone not visited")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    ticks = MaxNLocator(integer=True)
    figure.colorbar(colours, ax=grid, label="The window opens at", format=_CLOCK, ticks=ticks, shrink=0.8)
