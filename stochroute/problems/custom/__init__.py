"""A built-in problem with a user's method, extension, distribution, start or aversion to risk.

Each of these is a class that overrides a few of the adapter's methods. A problem's class is made of those it needs.
"""

from functools import cache
from typing import Any

from stochroute.problems.base import Custom, MethodOptions, Problem
from stochroute.problems.custom.extended import Extended
from stochroute.problems.custom.layer import Layer
from stochroute.problems.custom.own_method import OwnMethod
from stochroute.problems.custom.own_sampler import OwnSampler
from stochroute.problems.custom.risk_averse import RiskAverse
from stochroute.problems.custom.started import Started


def customised(adapter: type[Problem], instance: Any, settings: Any, options: MethodOptions, custom: Custom) -> Problem:
    needs: dict[Any, bool] = {
        RiskAverse: getattr(settings, "risk", None) is not None,
        OwnSampler: custom.sampler is not None,
        OwnMethod: custom.method is not None,
        Extended: custom.extend is not None,
        Started: custom.start is not None and custom.extend is None,
    }
    layers = tuple(layer for layer, is_needed in needs.items() if is_needed)
    return _layered(adapter, layers)(instance, settings, options, custom)


@cache
def _layered(adapter: type[Problem], layers: tuple[type[Layer], ...]) -> type[Problem]:
    if not layers:
        return adapter
    return type(adapter.__name__, (*layers, adapter), {"adapter": adapter, "make": staticmethod(customised)})
