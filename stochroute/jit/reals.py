"""What `load_reals` gives in compiled code: one vector, which stays in registers."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

from stochroute.jit.lanes import LANES, lesser, load_reals, read_ahead, repeated, store_reals
from stochroute.jit.vectors import Vector, address, is_a_row

_ROWS_AHEAD = 6
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)  # signed ones of 32 bits convert quickly on all processors
_REALS = Vector(types.float64)
_STORED_AS = (types.float64, types.uint16)


@type_callable(load_reals)
def _type_of_loading(_: Any) -> Any:
    return lambda row: _REALS if is_a_row(row, *_STORED_AS) else None


@lower_builtin(load_reals, types.Array)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row = builder.load(address(context, builder, signature.args[0], values[0]), align=1)
    return row if row.type == _VECTOR else builder.sitofp(builder.zext(row, _INTEGERS), _VECTOR)


@type_callable(store_reals)
def _type_of_storing(_: Any) -> Any:
    return lambda row, reals: types.none if is_a_row(row, *_STORED_AS) and reals == _REALS else None


@lower_builtin(store_reals, types.Array, _REALS)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row, reals = values
    if signature.args[0].dtype == types.uint16:
        reals = builder.trunc(builder.fptosi(reals, _INTEGERS), ir.VectorType(ir.IntType(16), LANES))
    builder.store(reals, address(context, builder, signature.args[0], row), align=1)
    return context.get_dummy_value()


@type_callable(repeated)
def _type_of_repeating(_: Any) -> Any:
    return lambda number: _REALS if number == types.float64 else None


@lower_builtin(repeated, types.float64)
def _repeat(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), values[0], ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS([0] * LANES))


@type_callable(lesser)
@type_callable(operator.add)
@type_callable(operator.mul)
def _type_of_combining(_: Any) -> Any:
    return lambda one, other: _REALS if one == other == _REALS else None


@lower_builtin(operator.add, _REALS, _REALS)
def _add(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.fadd(*values)


@lower_builtin(operator.mul, _REALS, _REALS)
def _multiply(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.fmul(*values)


@lower_builtin(lesser, _REALS, _REALS)
def _minimum(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
    minimum = cgutils.get_or_insert_function(builder.module, kind, f"llvm.minnum.v{LANES}f64")
    return builder.call(minimum, values, fastmath=["nnan"])


@type_callable(read_ahead)
def _type_of_reading_ahead(_: Any) -> Any:
    return lambda row: types.none if is_a_row(row, *_STORED_AS) else None


@lower_builtin(read_ahead, types.Array)
def _prefetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    number = ir.IntType(32)
    later = builder.gep(address(context, builder, signature.args[0], values[0]), [number(_ROWS_AHEAD)])
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
    prefetch = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
    for_reading, into_all_caches, as_data = number(0), number(3), number(1)
    builder.call(prefetch, [builder.bitcast(later, cgutils.voidptr_t), for_reading, into_all_caches, as_data])
    return context.get_dummy_value()
