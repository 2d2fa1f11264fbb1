"""The decorators for what kernels use. They only take note, so that importing a module does not load numba."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

_helpers: list[tuple[Callable[..., Any], bool]] = []
_records: list[type] = []


def helper(function: Function) -> Function:
    """Mark a function that only kernels call. It allocates nothing, returns no array, and takes no keywords."""
    _helpers.append((function, False))
    return function


def inlined(function: Function) -> Function:
    """Mark a helper so small, or so hot, that a call would cost as much as running it."""
    _helpers.append((function, True))
    return function


def record(cls: Class) -> Class:
    """Mark a NamedTuple class. Python builds its instances; kernels read their fields, and never return one."""
    _records.append(cls)
    return cls


def register_marked() -> None:
    """Tell numba of everything that was marked since the last call."""
    from stochroute.jit import helpers, intrinsics, reals, records, words  # noqa: F401 (importing registers them)

    while _helpers:
        helpers.register(*_helpers.pop())
    while _records:
        records.register(_records.pop())
