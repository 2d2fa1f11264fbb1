"""Printing users' text."""

import sys

from stochroute.reports.escaping import printable


def show(text: str) -> None:
    """Print, whatever signs the terminal lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(text).encode(encoding, "replace").decode(encoding), flush=True)
