"""Printing users' text."""

import re
import sys


def show(text: str) -> None:
    """Print, whatever signs the terminal lacks. Control signs in a name would command it, and are replaced."""
    encoding = sys.stdout.encoding or "utf-8"
    print(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text).encode(encoding, "replace").decode(encoding), flush=True)
