"""The errors that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches

from stochroute.spelling import with_keywords

_MOST_CHOICES = 30


class _Message(Exception):
    """A message is written with the command line's flags, and kept so in `for_shell`. Python sees keywords."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*(with_keywords(each) if isinstance(each, str) else each for each in arguments))
        self.for_shell = " ".join(map(str, arguments))


class InputError(_Message, ValueError):
    """A file, plan or option cannot be used. The message names the place and the cause."""


class SolverError(_Message, RuntimeError):
    """A solver, a worker process or a function of the user's failed on valid input."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the nearest known one, or else all of them."""
    names = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word[:200].casefold(), names, n=1):
        return f'(did you mean "{names[nearest[0]]}"?)'
    return f"(choose from {', '.join(list(names.values())[:_MOST_CHOICES])}{', ...' * (len(names) > _MOST_CHOICES)})"
