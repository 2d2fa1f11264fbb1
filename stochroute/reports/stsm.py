"""An a priori design for a planner to read."""

from stochroute.instances.stsm.data import Design
from stochroute.reports.layout import table


def describe_design(design: Design) -> str:
    rows = [("Route", "Slot", "Customers, in driving order")]
    for index, tour in enumerate(design):
        for customer, (start, end) in zip(*tour, strict=True):
            row = str(index), f"{start:g} to {end:g}"
            if rows[-1][:2] == row:
                rows[-1] = (*row, f"{rows[-1][2]} > {customer}")
            else:
                rows.append((*row, str(customer)))
    return table(rows, right=(0,))
