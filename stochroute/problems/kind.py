"""What the commands need to know of a problem's files, also of one that is only simulated."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from stochroute.instances.schema import Schema


class Kind(ABC):
    """What it takes to read, write and generate instances."""

    name: ClassVar[str]
    family_schema: ClassVar[type[Schema]]
    """Its fields become flags of `generate`. A kind without one is not generated."""
    text_writers: ClassVar[dict[str, Callable[[Any], str]]] = {}
    """Writers of instances in formats other than JSON, by the file's ending."""

    @staticmethod
    @abstractmethod
    def from_dict(data: dict[str, Any], source: str) -> Any:
        """The instance in a JSON file."""

    @staticmethod
    def from_text(text: str, source: str) -> Any:
        """The instance in a file of another format, or None if the file is not this problem's."""
        return None

    @staticmethod
    def from_foreign_dict(data: dict[str, Any], source: str) -> Any:
        """The same for JSON that names no problem."""
        return None

    @staticmethod
    @abstractmethod
    def to_dict(instance: Any) -> dict[str, Any]: ...

    @classmethod
    def identity(cls, instance: Any) -> dict[str, Any]:
        """The data that the instance's hash is made from."""
        return cls.to_dict(instance)

    @staticmethod
    def generate(family: Any, seed: int) -> Any:
        raise NotImplementedError
