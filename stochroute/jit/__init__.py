"""Compilation with numba. All use of numba's internals stays in this package.

`kernel` marks a function that Python calls, `helper` and `inlined` those that only kernels call, and `record`
a named tuple of arrays that they share. numba itself is loaded when the first kernel is called.
"""

from stochroute.jit.bits import bit_count, lowest_bit
from stochroute.jit.kernels import kernel, seconds_compiling
from stochroute.jit.lanes import LANES, bits_in_words, load_words, lower_to_blend, store_words
from stochroute.jit.marks import helper, inlined, record

__all__ = [
    "LANES",
    "bit_count",
    "bits_in_words",
    "helper",
    "inlined",
    "kernel",
    "load_words",
    "lower_to_blend",
    "lowest_bit",
    "record",
    "seconds_compiling",
    "store_words",
]
