"""What `reals.py` and `words.py` share: the type of a vector that stays in registers, and its place in memory."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import models, register_model

from stochroute.jit.lanes import LANES


class Vector(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        super().__init__(f"Vector({dtype})")
        self.dtype = dtype


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), LANES))


def is_a_row(row: Any, *dtypes: types.Type) -> bool:
    return isinstance(row, types.Array) and (row.ndim, row.layout) == (1, "C") and row.dtype in dtypes


def address(context: Any, builder: Any, kind: Any, row: Any) -> Any:
    stored = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    return builder.bitcast(context.make_array(kind)(context, builder, row).data, stored.as_pointer())
