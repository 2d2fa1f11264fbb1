"""Named tuples that kernels take by reference.

numba passes a tuple as all the words of all its arrays, at every call. For the tuples of a search that is
hundreds of arguments, which makes compiling several times slower. A `record` is passed as one pointer.
"""

from typing import Any

from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.core.typing.typeof import typeof_impl
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox


def register(cls: type) -> None:
    """Have numba pass the instances of a NamedTuple class by reference."""

    @typeof_impl.register(cls)
    def _(value: Any, context: Any) -> _Reference:
        fields = types.Tuple([_type_of(field, context) for field in value])
        return _Reference(cls.__name__, value._fields, fields)


def _type_of(field: Any, context: Any) -> Any:
    """A read-only array counts as any other, so that no kernel is compiled twice."""
    found = typeof_impl(field, context)
    return found.copy(readonly=False) if isinstance(found, types.Array) and not found.mutable else found


class _Reference(types.Type):
    def __init__(self, title: str, names: tuple[str, ...], fields: Any) -> None:
        self.title = title
        self.names = names
        self.fields = fields
        described = ", ".join(f"{name}: {field}" for name, field in zip(names, fields, strict=True))
        super().__init__(f"{title}({described})")

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return self.title, (self._code,)


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.fields).get_value_type().as_pointer())


@unbox(_Reference)
def _unbox(reference: _Reference, value: Any, unboxer: Any) -> Any:
    """The fields live on the stack of the wrapper that Python calls, which outlasts the kernel."""
    fields = unboxer.unbox(reference.fields, value)
    pointer = cgutils.alloca_once_value(unboxer.builder, fields.value)

    def release() -> None:
        unboxer.context.nrt.decref(unboxer.builder, reference.fields, unboxer.builder.load(pointer))
        if fields.cleanup:
            fields.cleanup()

    return NativeValue(pointer, is_error=fields.is_error, cleanup=release)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.fields[reference.names.index(name)] if name in reference.names else None


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index = reference.names.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))
    return impl_ret_borrowed(context, builder, reference.fields[index], field)
