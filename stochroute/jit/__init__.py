"""Compilation with numba. All use of numba's internals stays in this package.

`kernel` marks a function that Python calls, `helper` and `inlined` those that only kernels call, and `record`
a named tuple of arrays that they share. numba itself is loaded when the first kernel is called.
"""

from stochroute.jit.bits import bit_count, lowest_bit
from stochroute.jit.kernels import kernel, seconds_compiling
from stochroute.jit.lanes import (
    LANES,
    bits_in_words,
    lesser,
    load_reals,
    load_words,
    read_ahead,
    repeated,
    store_reals,
    store_words,
)
from stochroute.jit.marks import helper, inlined, record

__all__ = [
    "LANES",
    "bit_count",
    "bits_in_words",
    "helper",
    "inlined",
    "kernel",
    "lesser",
    "load_reals",
    "load_words",
    "lowest_bit",
    "read_ahead",
    "record",
    "repeated",
    "seconds_compiling",
    "store_reals",
    "store_words",
]
