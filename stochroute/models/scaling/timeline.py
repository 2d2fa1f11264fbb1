"""A model's clock: the user's, without the long stretches in which nothing can happen.

A big-M is as large as the span of the times in a model, and a solver's tolerances grow with it. Epoch times, an
endless day or an arc closed by 99999 would make that span huge, though no route depends on it.

Let each stop be served as early as possible, which is never worse. Every service then starts at an opening, or at
an arrival from the depot, plus some drives between customers. So it starts within the longest possible sum of such
drives after one of those moments. Time outside these stretches can be cut out without changing which routes keep
their windows. For ordinary data nothing is cut, and the model's times are the user's.
"""

import math
from typing import Any

import numpy as np

from stochroute.arrays import Flags, Floats
from stochroute.models.scaling.units import typical, unit_for

_DEPOT = 0
_LONG = 2**13  # shorter stretches do no harm, and are left alone
_LONGEST_SPAN = 2**17  # a day in seconds is within it
_SAFE_RATIO = 1e6  # of the span to a typical drive; past it, a big-M times the tolerance is a good part of a drive


class Timeline:
    """Translates the times of one routing problem, in which node 0 is the depot.

    Parameters
    ----------
    time, possible
        The travel times, and which arcs some route can use.
    openings, closings
        Those of all the customers' windows, in any order.
    day
        When vehicles leave the depot, and when they must be back.
    tolerance
        How late the checker lets a vehicle be.
    exact_from
        No stretch after this moment is cut out and no drive shortened, since lateness from then on has a cost.

    Attributes
    ----------
    unit
        How much of the user's time is one unit of the model's.
    rounding
        The rounding error that a time along a route may carry, in the model's unit.
    slack
        What `closing` adds, so that the model admits every route that the checker does.
    span
        The latest moment in the model.
    doubt
        Why a solver's proof on these times cannot be trusted, or None.
    """

    def __init__(
        self,
        time: Floats,
        possible: Flags,
        openings: Floats,
        closings: Floats,
        day: tuple[float, float],
        tolerance: float,
        exact_from: float = math.inf,
    ) -> None:
        departure, deadline = day
        self._time = time
        self._day = day
        drives = np.where(possible, time, 0.0)[1:, 1:]
        longest_drives = drives.max(axis=1, initial=0.0)
        shortest_drives = np.where(drives > 0, drives, np.inf).min(axis=1, initial=np.inf)
        drive = typical(shortest_drives if drives.any() else time[possible[:, _DEPOT], _DEPOT])
        long = max(_LONG * min(drive, 1.0), drive)

        openings = np.maximum(openings, departure) if len(openings) else np.array([departure])
        arrivals = np.maximum(departure + time[_DEPOT, possible[_DEPOT]], openings.min())
        closings = np.concatenate([closings, [deadline], deadline - time[possible[:, _DEPOT], _DEPOT]])
        latest_start = max(openings.max(), arrivals.max(initial=0.0)) + longest_drives.sum()
        given = np.concatenate([time[possible], openings, closings, day])
        exact = bool((given % 1 == 0).all())
        rounding = 0.0 if exact else (len(time) + 2) * math.ulp(min(latest_start, closings.max()))
        self._slack = 0.0 if exact else tolerance + rounding

        # After the last opening and the last closing that any route can miss, all moments are alike.
        missable = closings[closings < latest_start + rounding]
        self._beyond = max(openings.max(), missable.max(initial=0.0)) + long
        if exact_from < latest_start:
            self._beyond = math.inf
        self._longest_drive = self._beyond - openings.min()
        stretch = np.minimum(longest_drives, self._longest_drive).sum() + drive + 2 * self._slack

        self._starts = np.unique(np.concatenate([openings, np.minimum(arrivals, self._beyond)]))
        self._lay_out(stretch, long, closings.max(), exact_from)
        span = float(self._shortened(max(closings.max(), self._starts[-1])))
        self.unit = unit_for(span, _LONGEST_SPAN)
        self.span = span / self.unit
        self.rounding = rounding / self.unit
        self.slack = self._slack / self.unit
        self.doubt = None
        if span > max(_SAFE_RATIO * drive, 1.0 if self.unit < 1 else _LONGEST_SPAN):
            self.doubt = (
                f"the times that matter span {span:.3g}, while a typical drive takes {drive:.3g}, which is too wide "
                "a range for a solver's tolerances; shorten the horizon, or make closed arcs longer than it"
            )

    def _lay_out(self, stretch: float, long: float, last_closing: float, exact_from: float) -> None:
        """Decide how much is kept of the time after each start, and where in the model's time each start lies."""
        gaps = np.diff(self._starts, prepend=0.0)
        is_cut = (gaps > 2 * stretch + long) & (self._starts <= exact_from)
        is_cut[0] = gaps[0] > 2 * stretch + long  # nothing is served before the first start
        kept_gaps = np.where(is_cut, 2 * stretch, gaps)
        kept_gaps[0] = 0.0 if is_cut[0] else gaps[0]
        self._placed = np.cumsum(kept_gaps) if is_cut.any() else self._starts
        tail_is_cut = last_closing - self._starts[-1] > 2 * stretch + long
        self._kept = np.where(np.append(is_cut[1:], tail_is_cut), stretch, np.inf)
        self._too_early = -stretch

    def _shortened(self, moments: Any) -> Any:
        last_start = np.maximum(np.searchsorted(self._starts, moments + self._slack, side="right") - 1, 0)
        start = self._starts[last_start]
        placed = self._placed[last_start]
        moved = np.where(placed == start, moments, placed + (moments - start))
        return np.clip(moved, self._too_early, placed + self._kept[last_start])

    def moment(self, moments: Any) -> Any:
        """The model's time for a moment of the user's, or for an array of them."""
        return self._shortened(moments) / self.unit

    def opening(self, moments: Any) -> Any:
        """The model's time for a moment before which a service cannot start."""
        return np.maximum(self.moment(np.minimum(moments, self._beyond)), 0.0)

    def closing(self, moments: Any) -> Any:
        """The model's time for a moment after which a service cannot start."""
        return self.moment(moments) + self.slack

    def travel_times(self) -> Floats:
        """The model's travel times. They mean nothing for an arc that is not possible.

        An arc from the depot only sets an opening, and one to the depot a closing, so they are translated as such.
        """
        departure, deadline = self._day
        time = np.minimum(self._time, self._longest_drive) / self.unit
        time[_DEPOT] = self.opening(departure + self._time[_DEPOT]) - self.opening(departure)
        time[:, _DEPOT] = self.moment(deadline) - self.moment(deadline - self._time[:, _DEPOT])
        return time


def doubt_about(model: Any) -> str | None:
    """Why no proof on this model can be trusted, if one of its blocks says so, or a block's `timeline`."""
    holders = (getattr(block, "timeline", block) for block in model.block_data_objects())
    doubts = (getattr(each, "doubt", None) for each in holders)
    return next((doubt for doubt in doubts if isinstance(doubt, str)), None)
