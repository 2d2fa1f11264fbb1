"""Data that users can look at and not change. Hashes, caches and checks all assume that it stays as it is."""

from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

Data = TypeVar("Data")


def read_only(data: Data) -> Data:
    """An array as a read-only view, and likewise the arrays within a tuple. Anything else comes back as it is."""
    result: Any = data
    if isinstance(data, np.ndarray) and data.flags.writeable:
        result = data.view()
        result.flags.writeable = False
    elif isinstance(data, tuple) and _holds_arrays(data):
        items = map(read_only, data)
        result = type(data)(*items) if hasattr(data, "_fields") else tuple(items)
    return result


def _holds_arrays(items: tuple[Any, ...]) -> bool:
    """A tuple's first item stands for all."""
    first = items[0] if items else None
    return isinstance(first, np.ndarray) or (isinstance(first, tuple) and _holds_arrays(first))


class ReadOnly:
    """For a frozen dataclass, whose arrays then cannot be written to either. That also holds on a worker."""

    def __post_init__(self) -> None:
        dataclass: Any = self
        for field in fields(dataclass):
            object.__setattr__(self, field.name, read_only(getattr(self, field.name)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        ReadOnly.__post_init__(self)
