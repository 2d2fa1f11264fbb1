"""The errors that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES = 30


class InputError(ValueError):
    """A file, plan or option cannot be used. The message names the place and the cause."""


class SolverError(RuntimeError):
    """A solver or a worker process failed on valid input."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the nearest known one, or else all of them."""
    names = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word[:200].casefold(), names, n=1):
        return f'(did you mean "{names[nearest[0]]}"?)'
    return f"(choose from {', '.join(list(names.values())[:_MOST_CHOICES])}{', ...' * (len(names) > _MOST_CHOICES)})"
