"""What the classes that lie over an adapter share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

from stochroute.problems.base import Problem


class Layer(Problem[Any, Any]):
    """Its class is made when it is needed, so a worker makes it again, and does not import it."""

    adapter: ClassVar[type[Problem]]
    make: ClassVar[Callable[..., Problem]]
    """Takes the adapter and the fields, and chooses the layers."""

    def with_method(self, method: str, **custom: Any) -> Problem:
        """The same problem with a built-in method, and with these changes to what the user brought."""
        options = self.options.model_copy(update={"method": method})
        wanted = replace(self.custom, method=None, **custom)
        return type(self).make(self.adapter, self.instance, self.settings, options, wanted)

    def __reduce__(self) -> tuple[Any, ...]:
        """What was worked out comes along, but for models."""
        known = {name: value for name, value in vars(self).items() if not name.endswith("_model")}
        return type(self).make, (self.adapter, self.instance, self.settings, self.options, self.custom), known
