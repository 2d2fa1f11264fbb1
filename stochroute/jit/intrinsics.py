"""The machine instructions that take the place of `bits.py` and `lower_to_blend` in compiled code."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

from stochroute.jit.bits import bit_count, lowest_bit
from stochroute.jit.lanes import LANES, lower_to_blend

_MINIMUM = f"llvm.minnum.v{LANES}f64"  # a comparison and a choice would become a masked store, which is slow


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


@type_callable(lower_to_blend)
def _rows_without_gaps(_: Any) -> Any:
    def result(least: Any, constant: Any, weight: Any, one: Any, other: Any) -> Any:
        is_real = least.dtype == one.dtype == constant == weight == types.float64
        is_known = other.dtype in (types.float64, types.uint16)
        return types.none if is_real and is_known and least.layout == one.layout == other.layout == "C" else None

    return result


@lower_builtin(lower_to_blend, types.Array, types.Float, types.Float, types.Array, types.Array)
def _blend_vectors(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    reals = ir.VectorType(ir.DoubleType(), LANES)

    def address(at: int) -> Any:
        kind = signature.args[at]
        row = ir.VectorType(context.get_data_type(kind.dtype), LANES)
        return builder.bitcast(context.make_array(kind)(context, builder, values[at]).data, row.as_pointer())

    def load(at: int) -> Any:
        row = builder.load(address(at), align=1)
        return row if row.type == reals else builder.uitofp(row, reals)

    def repeated(number: Any) -> Any:
        first = builder.insert_element(reals(ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))

    _, constant, weight, *_ = values
    rest = builder.fsub(ir.DoubleType()(1.0), weight)
    blend = builder.fadd(repeated(constant), builder.fmul(repeated(weight), load(3)))
    blend = builder.fadd(blend, builder.fmul(repeated(rest), load(4)))
    minimum = cgutils.get_or_insert_function(builder.module, ir.FunctionType(reals, [reals, reals]), _MINIMUM)
    builder.store(builder.call(minimum, [load(0), blend], fastmath=["nnan"]), address(0), align=1)
    return context.get_dummy_value()
