"""Has kernels pass a large named tuple as one pointer.

numba passes a tuple by value, and an array as seven or more numbers, so a call with a tuple of
thirty arrays would have hundreds of arguments. That slows both the calls and their compiling.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

TupleClass = TypeVar("TupleClass", bound=type)


def by_reference(tuple_class: TupleClass) -> TupleClass:
    """For a `NamedTuple` that Python builds, and of which kernels only read the fields."""

    @typeof_impl.register(tuple_class)  # type: ignore[untyped-decorator]
    def _typeof(value: Any, context: Any) -> Any:
        fields = [typeof_impl(field, context) for field in value]
        return _Reference(types.NamedTuple(fields, tuple_class))

    return tuple_class


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # The name goes into every symbol, so it leaves out the fields' types.
        super().__init__(
            name=f"{target.instance_class.__module__}.{target.instance_class.__name__}"
        )

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        target = reference.target
        return target[target.fields.index(name)] if name in target.fields else None


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    position = reference.target.fields.index(name)
    field = _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, position))
    return impl_ret_borrowed(context, builder, reference.target[position], field)


def _load_constant(builder: Any, pointer: Any) -> Any:
    """Tell LLVM that the value never changes, so that loops keep it in registers."""
    value = builder.load(pointer)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@unbox(_Reference)  # type: ignore[untyped-decorator]
def _unbox(reference: _Reference, python_tuple: Any, boxing: Any) -> Any:
    """The tuple lives on the stack of the wrapper through which Python calls the kernel."""
    context, builder = boxing.context, boxing.builder
    native = boxing.unbox(reference.target, python_tuple)
    slot = cgutils.alloca_once_value(builder, native.value)
    # An empty instruction that LLVM cannot see through keeps every read behind this write.
    barrier = ir.FunctionType(slot.type, [slot.type])
    pointer = builder.asm(barrier, "", "=r,0,~{memory}", [slot], side_effect=True)

    def release() -> None:
        if native.cleanup is not None:
            native.cleanup()
        if context.enable_nrt:
            context.nrt.decref(builder, reference.target, builder.load(slot))

    return NativeValue(pointer, is_error=native.is_error, cleanup=release)
