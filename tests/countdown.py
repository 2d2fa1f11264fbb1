"""Interruptions at chosen points, without a clock."""

from unittest import mock

import stochroute as sr


class Countdown:
    """A solve whose time runs out at its n-th look at the budget."""

    def __init__(self, looks):
        self.looks = looks

    def solve(self, instance, method, **options):
        def seconds_left(budget):
            self.looks -= budget.timed
            return 0.0 if budget.timed and self.looks < 0 else 1e6

        with mock.patch.object(sr.Budget, "seconds_left", property(seconds_left)):
            return sr.solve(instance, method, time_limit=1e6, **options)
