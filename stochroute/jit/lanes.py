"""Operations on short rows, for kernels. Compiled, each is a few vector instructions, which numba would not find."""

import numpy as np

from stochroute.arrays import Floats, Ints

LANES = 16


def load_reals(row: Floats) -> Floats:
    """A copy of a row of `LANES` reals, or unsigned 16-bit integers, without gaps.

    It takes `+` and `*` with another such copy, and the next three functions.
    """
    return row.astype(float)


def repeated(number: float) -> Floats:
    return np.full(LANES, number)


def lesser(one: Floats, other: Floats) -> Floats:
    return np.minimum(one, other)


def store_reals(row: Floats, reals: Floats) -> None:
    """A row of integers gets them rounded down. They must lie in its range."""
    row[:] = reals


def load_words(row: Ints) -> Ints:
    """A copy of a row of `LANES` words without gaps. It takes `&`, `^` and `~`, and the next two functions."""
    return row.copy()


def store_words(row: Ints, words: Ints) -> None:
    row[:] = words


def bits_in_words(words: Ints) -> int:
    """How many bits are set."""
    return int(np.bitwise_count(words.view(np.uint64)).sum())


def read_ahead(row: Floats) -> None:
    """Have the processor fetch the memory a little beyond this row, which a pass over its table will soon need."""
