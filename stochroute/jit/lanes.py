"""Operations on short rows, for kernels. Compiled, each is a few vector instructions, which numba would not find."""

import numpy as np

from stochroute.arrays import Floats, Ints

LANES = 16


def lower_to_blend(least: Floats, constant: float, weight: float, one: Floats, other: Floats) -> None:
    """Lower each entry to `constant` + `weight` × `one` + (1 − `weight`) × `other`, if that is less.

    Each row has `LANES` entries without gaps. `other` may hold unsigned integers.
    """
    np.minimum(least, constant + weight * one + (1 - weight) * other.astype(float), out=least)


def load_words(row: Ints) -> Ints:
    """A copy of a row of `LANES` words without gaps. It takes `&`, `^` and `~`, and the next two functions."""
    return row.copy()


def store_words(row: Ints, words: Ints) -> None:
    row[:] = words


def bits_in_words(words: Ints) -> int:
    """How many bits are set."""
    return int(np.bitwise_count(words.view(np.uint64)).sum())
