"""Simulating the booking of a shift."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np
from pydantic import Field

from stochroute import keywords
from stochroute.api.run import Run, RunOptions, unless_interrupted
from stochroute.budget import catching_interrupts
from stochroute.errors import InputError, SolverError
from stochroute.evaluation.dtsm.checker import as_one_route, times_of, violations
from stochroute.evaluation.tdvrptw.checker import arrival_at
from stochroute.heuristics.dtsm.booking import Booking, Customer, Kind, Procedure
from stochroute.heuristics.dtsm.manager import Manager
from stochroute.instances.dtsm.data import Instance, Trip
from stochroute.instances.schema import Schema
from stochroute.problems.dtsm import compile_kernels
from stochroute.records import Timing
from stochroute.reports.dtsm import van_sheet
from stochroute.results import Simulation

_MOST_RUNS = {"INS+GR": 10, "INS+NS": 100}  # the thesis's limits for the non-simultaneous case


class BookingOptions(Schema):
    """How customers come, and what the procedures are charged. All times are seconds."""

    method: str = Field(default="INS+NS", description="CON, INS, INSCON, INS+GR or INS+NS.")
    interarrival: float = Field(default=1, ge=0, le=1e6, description="Seconds between two customers.")
    selection_time: float = Field(default=30, ge=0, le=1e6, description="Seconds that a customer takes to choose.")
    simultaneous: bool = Field(default=True, description="Without it, a customer comes only when all work is finished.")
    improvements: int | None = Field(
        default=None, ge=0, description="The most runs between two accepted orders. By default 10 of GR, or 100 of NS."
    )
    clock: Literal["measured", "fixed"] = Field(
        default="measured", description="Charge each procedure its processor time, or the seconds below."
    )
    offer_time: float = Field(default=0.001, ge=0, le=1e6, description="On the fixed clock.")
    accept_time: float = Field(default=0.001, ge=0, le=1e6, description="On the fixed clock.")
    improve_time: float = Field(default=0.01, ge=0, le=1e6, description="On the fixed clock.")

    def charge(self, kind: Kind, measured: float) -> float:
        return measured if self.clock == "measured" else getattr(self, f"{kind}_time")


def simulate(instance: Any, method: str = "INS+NS", **options: Unpack[keywords.Simulate]) -> Simulation:
    """Let the instance's customers book, and count who is accepted, who leaves and who is rejected.

    Parameters
    ----------
    **options
        The flags of `stochroute simulate`, with underscores.
    """
    run = Run({"method": method, **options}, BookingOptions, RunOptions)
    wanted = run[BookingOptions]
    manager = Manager(instance, wanted.method, run[RunOptions].seed)
    method = wanted.method.upper()
    if not instance.arrivals:
        raise InputError('the instance has no "arrivals" to simulate')
    customers = [
        Customer(order, arrival.preferences, at * wanted.interarrival, wanted.selection_time * wanted.simultaneous)
        for at, (order, arrival) in enumerate(zip(instance.orders, instance.arrivals, strict=True))
    ]
    most_runs = _MOST_RUNS.get(method, 0) if wanted.improvements is None else wanted.improvements
    booking = Booking(manager, customers, wanted.charge, most_runs)
    run.fingerprint(instance)  # now, while it counts against the time limit
    run.compiling(compile_kernels)
    with catching_interrupts():
        finished = (booking.run if wanted.simultaneous else booking.run_in_turn)(run.budget())
        status = unless_interrupted("feasible")
    trips = manager.schedule()
    outcomes = Counter(each.outcome for each in booking.log)
    if broken := violations(instance, trips, booking.promised):  # type: ignore[arg-type]
        raise SolverError(f"{method} broke a promise: {broken[0]}")
    return Simulation(
        method=method,
        status=status,
        accepted=outcomes["accepted"],
        leaving=outcomes["leaves"],
        rejected=outcomes["rejected"],
        offers=_timing(booking.log, "offer"),
        acceptances=_timing(booking.log, "accept"),
        improvements={name.replace(" ", "_"): outcomes[name] for name in ("improved", "no gain", "lost")},
        **_plan_fields(instance, trips),
        **run.record_for(
            instance, "max", [] if finished else ["The run was stopped before all customers were dealt with."]
        ),
    )


def _timing(log: Sequence[Procedure], kind: Kind) -> Timing:
    own = [each for each in log if each.kind == kind]
    decisions, responses = (
        [each.ended - getattr(each, since) for each in own] or [0] for since in ("started", "asked")
    )
    return Timing(
        count=len(own),
        blocked=sum(each.started > each.asked for each in own),
        mean_decision=float(np.mean(decisions)),
        max_decision=max(decisions),
        mean_response=float(np.mean(responses)),
        max_response=max(responses),
    )


def _van_sheet(shift: Instance, van: int, trip: Trip) -> list[dict[str, Any]]:
    conditions = as_one_route(shift, trip)[0]
    return van_sheet(shift, van, trip, conditions.instance, partial(arrival_at, conditions))


def _plan_fields(shift: Instance, trips: list[Trip]) -> dict[str, Any]:
    times = [np.round(times_of(shift, trip), 3).tolist() for trip in trips]
    return {
        "plan": {
            "depots": [trip.depot for trip in trips],
            "routes": [[stop.order.id for stop in trip.stops] for trip in trips],
            "slots": [[stop.slot for stop in trip.stops] for trip in trips],
            "departures": [trip.departure for trip in trips],
        },
        "plan_table": [
            {"route": at, "depot": trip.depot, "arrival": stop.order.id, "slot": stop.slot, "service_starts": start}
            for at, trip in enumerate(trips)
            for stop, start in zip(trip.stops, times[at], strict=False)
        ],
        "van_sheets": [row for van, trip in enumerate(trips) for row in _van_sheet(shift, van, trip)],
        "picture": {
            "start": 0,
            "customer_names": [each.name for each in shift.arrivals],
            "points": [[each.x, each.y] for each in shift.arrivals] + [[each.x, each.y] for each in shift.depots],
            "depots": [len(shift.arrivals) + trip.depot for trip in trips],
            "located": True,
            "hours": list(shift.hours),
            "speeds": np.array(shift.speeds).tolist(),
            "times": times,
        },
    }
