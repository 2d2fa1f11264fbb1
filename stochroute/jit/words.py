"""What `load_words` gives in compiled code: one vector, which stays in registers."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from stochroute.jit.lanes import LANES, bits_in_words, load_words, store_words

_VECTOR = ir.VectorType(ir.IntType(64), LANES)


class _Words(types.Type):
    pass


_WORDS = _Words("Words")


@register_model(_Words)
class _Vector(models.PrimitiveModel):
    def __init__(self, manager: Any, words: _Words) -> None:
        super().__init__(manager, words, _VECTOR)


def _is_a_row(row: Any) -> bool:
    return isinstance(row, types.Array) and (row.dtype, row.ndim, row.layout) == (types.int64, 1, "C")


def _address(context: Any, builder: Any, kind: Any, row: Any) -> Any:
    return builder.bitcast(context.make_array(kind)(context, builder, row).data, _VECTOR.as_pointer())


@type_callable(load_words)
def _type_of_loading(_: Any) -> Any:
    return lambda row: _WORDS if _is_a_row(row) else None


@lower_builtin(load_words, types.Array)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature.args[0], values[0]), align=8)


@type_callable(store_words)
def _type_of_storing(_: Any) -> Any:
    return lambda row, words: types.none if _is_a_row(row) and words == _WORDS else None


@lower_builtin(store_words, types.Array, _Words)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[1], _address(context, builder, signature.args[0], values[0]), align=8)
    return context.get_dummy_value()


@type_callable(bits_in_words)
def _type_of_counting(_: Any) -> Any:
    return lambda words: types.int64 if words == _WORDS else None


@lower_builtin(bits_in_words, _Words)
def _count_ones(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    def call(name: str, result: Any, vector: Any) -> Any:
        kind = ir.FunctionType(result, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}i64"), [vector])

    return call("vector.reduce.add", _VECTOR.element, call("ctpop", _VECTOR, values[0]))


@type_callable(operator.and_)
@type_callable(operator.xor)
def _type_of_combining(_: Any) -> Any:
    return lambda one, other: _WORDS if one == other == _WORDS else None


@lower_builtin(operator.and_, _Words, _Words)
def _and(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.and_(*values)


@lower_builtin(operator.xor, _Words, _Words)
def _xor(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.xor(*values)


@type_callable(operator.invert)
def _type_of_inverting(_: Any) -> Any:
    return lambda words: _WORDS if words == _WORDS else None


@lower_builtin(operator.invert, _Words)
def _invert(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.not_(values[0])
