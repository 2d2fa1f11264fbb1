"""Bit tricks that are one machine instruction, for kernels only."""

from typing import Any

from numba.core import types
from numba.extending import intrinsic


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The index of the lowest bit that is set. There must be one."""
    return bits(bits), lambda context, builder, _, values: builder.cttz(
        values[0], context.get_constant(types.boolean, True)
    )


@intrinsic
def bit_count(_: Any, bits: Any) -> Any:
    return bits(bits), lambda _context, builder, _signature, values: builder.ctpop(values[0])
