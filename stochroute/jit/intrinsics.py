"""The machine instructions that take the place of `bits.py` in compiled code."""

from typing import Any

from numba.core import types
from numba.extending import lower_builtin, type_callable

from stochroute.jit.bits import bit_count, lowest_bit


@type_callable(lowest_bit)
@type_callable(bit_count)
def _same_integer_type(_: Any) -> Any:
    return lambda bits: types.unliteral(bits) if isinstance(bits, types.Integer) else None


@lower_builtin(lowest_bit, types.Integer)
def _count_trailing_zeros(context: Any, builder: Any, _: Any, values: Any) -> Any:
    return builder.cttz(values[0], context.get_constant(types.boolean, True))


@lower_builtin(bit_count, types.Integer)
def _count_ones(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.ctpop(values[0])
