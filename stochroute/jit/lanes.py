"""An operation on short rows, for kernels. Compiled, it is a few vector instructions, which numba would not find."""

import numpy as np

from stochroute.arrays import Floats

LANES = 16


def lower_to_blend(least: Floats, constant: float, weight: float, one: Floats, other: Floats) -> None:
    """Lower each entry to `constant` + `weight` × `one` + (1 − `weight`) × `other`, if that is less.

    Each row has `LANES` entries without gaps. `other` may hold unsigned integers.
    """
    np.minimum(least, constant + weight * one + (1 - weight) * other.astype(float), out=least)
