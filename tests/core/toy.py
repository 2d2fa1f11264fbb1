"""A newsvendor with uniform demand on [0, 100], whose expected profit is known in closed form."""

import os
from dataclasses import dataclass

import numpy as np

import stochroute as sr

PRICE, COST = 5.0, 2.0


@dataclass
class Newsvendor:
    """With `sense="min"` the objective is the loss. `slack` weakens each bound; None withholds it."""

    sense: str = "max"
    slack: float | None = 0.0

    @property
    def sign(self):
        return 1 if self.sense == "max" else -1

    def sample(self, draw):
        return 100 * draw.uniforms(1)[:, 0]

    def evaluate(self, order, demands):
        return self.sign * (PRICE * np.minimum(order, demands) - COST * order)

    def solve(self, demands, budget):
        order = float(np.quantile(demands, 1 - COST / PRICE, method="inverted_cdf"))
        value = float(self.evaluate(order, demands).mean())
        return sr.Solution(order, value, None if self.slack is None else value + self.sign * self.slack)

    def solve_mean(self, budget):
        return self.solve(np.array([50.0]), budget)


class Stubborn(Newsvendor):
    """Always orders 45, so that the gap is well above zero, but still proves each sample's optimum."""

    def solve(self, demands, budget):
        return sr.Solution(45.0, float(self.evaluate(45.0, demands).mean()), super().solve(demands, budget).bound)


class Dying(Newsvendor):
    def solve(self, demands, budget):
        os._exit(1)


@dataclass
class DyingOnce(Newsvendor):
    marker: object = None

    def solve(self, demands, budget):
        if demands[0] < 20 and not self.marker.exists():
            self.marker.touch()
            os._exit(1)
        return super().solve(demands, budget)


def profit(order):
    return PRICE * (order - order**2 / 200) - COST * order


BEST_PROFIT = profit(60)
