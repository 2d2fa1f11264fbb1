"""A user's function: its name in results, what it says when it fails, and how it gets to a worker."""

import hashlib
import inspect
import os
import pickle
import re
import sys
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from stochroute.errors import InputError

_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"


class OwnFunction:
    """`flag` is the option that gave it, for messages."""

    def __init__(self, function: Callable[..., Any], flag: str) -> None:
        if not callable(function):
            raise InputError(f"{flag}: expected a function, not {function!r:.40}")
        self.function = function
        self.flag = flag
        inner = getattr(self._named, "__name__", type(self._named).__name__)
        self.name = getattr(function, "__name__", inner).strip("<>")

    @property
    def _named(self) -> Any:
        return self.function.func if isinstance(self.function, partial) else self.function

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    def failure(self, error: BaseException) -> str:
        return failure(self.name, error)

    @property
    def digest(self) -> str:
        """Of its source and its bound arguments, so that a checkpoint notices an edit. What it calls is not seen."""
        named = self._named
        try:
            text = getattr(named, "source", None) or inspect.getsource(
                named if inspect.isroutine(named) else type(named)
            )
        except (OSError, TypeError):
            text = ""
        bound = [self.function.args, self.function.keywords] if isinstance(self.function, partial) else []
        with np.printoptions(threshold=sys.maxsize, precision=17):
            described = re.sub(r" at 0x\w+", "", repr([self.name, text, bound]))
        return hashlib.sha256(described.encode()).hexdigest()[:16]

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self.shipped(), self.flag)

    def shipped(self) -> bytes:
        """By value where it cannot be imported, as from a notebook. Failing that, by name."""
        import cloudpickle

        try:
            return cloudpickle.dumps(self.function)
        except Exception as error:  # any object's own reduction may fail
            try:
                return pickle.dumps(self.function)
            except Exception:
                raise InputError(
                    f"{self.flag}: {self.name} cannot be sent to a worker ({error}); "
                    "define it at the top of a module, or use --workers 1"
                ) from None


def failure(what: str, error: BaseException) -> str:
    """One line, which ends on the last place in the user's own file."""
    frames = traceback.extract_tb(error.__traceback__)
    outside = [each for each in frames if not each.filename.startswith((_PACKAGE, "<frozen"))]
    own = [each for each in outside if each.filename == outside[0].filename]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    cause = " ".join(str(error).split())[:300]
    return f"{what} raised {type(error).__name__}{': ' if cause else ''}{cause}{place}"


def _received(shipped: bytes, flag: str) -> OwnFunction:
    return OwnFunction(pickle.loads(shipped), flag)
