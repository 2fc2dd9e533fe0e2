"""Eight numbers that a kernel treats as one, for loops that the compiler does not vectorise well by itself.

`load` takes eight neighbours along an array's last axis, and `store` puts them back. In between, + - * /, abs, max
and math.sqrt work lane by lane, and a plain number stands for eight copies. LLVM fits this to any processor's
registers. As everywhere in a kernel, bounds are not checked; nor do negative indices count from the end.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, typing

from .._types import Array

LANES = 8
Lanes: TypeAlias = Any
_CACHE_LINE = 64
_intrinsic: Any = extending.intrinsic  # callers leave out the first parameter, which numba's annotations do not say
_IN_ORDER = ("contract",)  # a product may fuse with a sum, but lanes need no reordering to vectorise


def aligned_empty(*shape: int) -> Array:
    """An array that starts on a cache line, so that eight lanes are one access to memory and not two."""
    spare = np.empty(math.prod(shape) * np.dtype(float).itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, float, spare, -spare.ctypes.data % _CACHE_LINE)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
extending.register_model(_LanesType)(partial(extending.models.PrimitiveModel, be_type=_VECTOR))


def _lanes_among(*kinds: Any) -> _LanesType | None:
    return _LANES if _LANES in kinds else None


def _lanes_of(array: Any) -> _LanesType:
    if array.dtype != types.float64 or array.layout != "C":
        raise TypeError("Lanes need a C-contiguous array of float64.")
    return _LANES


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    several = isinstance(index_kind, types.BaseTuple)
    given = zip(cgutils.unpack_tuple(builder, arguments[1]), index_kind) if several else [(arguments[1], index_kind)]
    index = [context.cast(builder, value, source, types.intp) for value, source in given]
    index += [context.get_constant(types.intp, 0)] * (kind.ndim - len(index))
    array = context.make_array(kind)(context, builder, arguments[0])
    first = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(first, _VECTOR.as_pointer())


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The lanes that start at array[index]. Indices that are left out at the end are 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return typing.signature(_lanes_of(array), array, index), generate


@_intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(array, index, _lanes_of(array)), generate


@_intrinsic
def zero_lanes(_: Any) -> Any:
    return typing.signature(_LANES), lambda *_: _VECTOR(None)


def _as_vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    def copies(value: Any, kind: Any) -> Any:
        number = context.cast(builder, value, kind, types.float64)
        first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))

    return [value if kind == _LANES else copies(value, kind) for value, kind in zip(arguments, signature.args)]


def _on_vectors(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, *call: operation(builder, *_as_vectors(context, builder, *call))


def _select(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


@_intrinsic
def if_greater(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """np.where(a > b, then, otherwise)"""
    return typing.signature(_lanes_among(a, b), a, b, then, otherwise), _on_vectors(_select)


def _define_unary(function: Any, llvm_name: str) -> None:
    def call(builder: Any, lanes: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{llvm_name}.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [lanes])

    extending.type_callable(function)(lambda _: lambda a: _lanes_among(a))
    extending.lower_builtin(function, _LanesType)(_on_vectors(call))


def _define_binary(functions: list[Any], operation: Callable[..., Any]) -> None:
    for function in functions:
        extending.type_callable(function)(lambda _: lambda a, b: _lanes_among(a, b))
        for kinds in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
            extending.lower_builtin(function, *kinds)(_on_vectors(operation))


_define_unary(abs, "fabs")
_define_unary(math.sqrt, "sqrt")
_define_binary([operator.add, operator.iadd], partial(ir.IRBuilder.fadd, flags=_IN_ORDER))
_define_binary([operator.sub, operator.isub], partial(ir.IRBuilder.fsub, flags=_IN_ORDER))
_define_binary([operator.mul], partial(ir.IRBuilder.fmul, flags=_IN_ORDER))
_define_binary([operator.truediv], partial(ir.IRBuilder.fdiv, flags=_IN_ORDER))
_define_binary([max], lambda builder, a, b: _select(builder, a, b, a, b))
