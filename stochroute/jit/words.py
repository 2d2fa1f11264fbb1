"""What `load_words` gives in compiled code: one vector, which stays in registers."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

from stochroute.jit.lanes import LANES, bits_in_words, load_words, store_words
from stochroute.jit.vectors import Vector, address, is_a_row

_VECTOR = ir.VectorType(ir.IntType(64), LANES)
_WORDS = Vector(types.int64)


@type_callable(load_words)
def _type_of_loading(_: Any) -> Any:
    return lambda row: _WORDS if is_a_row(row, types.int64) else None


@lower_builtin(load_words, types.Array)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(address(context, builder, signature.args[0], values[0]), align=8)


@type_callable(store_words)
def _type_of_storing(_: Any) -> Any:
    return lambda row, words: types.none if is_a_row(row, types.int64) and words == _WORDS else None


@lower_builtin(store_words, types.Array, _WORDS)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[1], address(context, builder, signature.args[0], values[0]), align=8)
    return context.get_dummy_value()


@type_callable(bits_in_words)
def _type_of_counting(_: Any) -> Any:
    return lambda words: types.int64 if words == _WORDS else None


@lower_builtin(bits_in_words, _WORDS)
def _count_ones(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    def call(name: str, result: Any, vector: Any) -> Any:
        kind = ir.FunctionType(result, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}i64"), [vector])

    return call("vector.reduce.add", _VECTOR.element, call("ctpop", _VECTOR, values[0]))


@type_callable(operator.and_)
@type_callable(operator.xor)
def _type_of_combining(_: Any) -> Any:
    return lambda one, other: _WORDS if one == other == _WORDS else None


@lower_builtin(operator.and_, _WORDS, _WORDS)
def _and(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.and_(*values)


@lower_builtin(operator.xor, _WORDS, _WORDS)
def _xor(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.xor(*values)


@type_callable(operator.invert)
def _type_of_inverting(_: Any) -> Any:
    return lambda words: _WORDS if words == _WORDS else None


@lower_builtin(operator.invert, _WORDS)
def _invert(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.not_(values[0])
