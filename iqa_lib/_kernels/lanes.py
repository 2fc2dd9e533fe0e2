"""Eight numbers that a kernel treats as one, for loops that the compiler does not vectorise well by itself.

`load` takes eight neighbours along an array's last axis, and `store` puts them back. In between, + - * /, abs, max
and math.sqrt work lane by lane, and a plain number stands for eight copies. LLVM fits this to any processor's
registers. As everywhere in a kernel, bounds are not checked; nor do negative indices count from the end.
"""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, typing
from numpy.typing import DTypeLike

from .._types import Array

LANES = 8
Lanes: TypeAlias = Any
_CACHE_LINE = 64
_intrinsic: Any = extending.intrinsic  # callers leave out the first parameter, which numba's annotations do not say
_IN_ORDER = ("contract",)  # a product may fuse with a sum, but lanes need no reordering to vectorise


def aligned_empty(*shape: int, dtype: DTypeLike = float) -> Array:
    """An array that starts on a cache line, so that eight lanes are one access to memory and not two."""
    spare = np.empty(math.prod(shape) * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, spare, -spare.ctypes.data % _CACHE_LINE)


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@extending.register_model(_LanesType)
class _LanesModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


def _lanes_among(*kinds: Any) -> _LanesType | None:
    return next((kind for kind in kinds if isinstance(kind, _LanesType)), None)


def _lanes_of(array: Any) -> _LanesType:
    if not isinstance(array.dtype, types.Float) or array.layout != "C":
        raise TypeError("Lanes need a C-contiguous array of floats.")
    return _LanesType(array.dtype)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    several = isinstance(index_kind, types.BaseTuple)
    given = zip(cgutils.unpack_tuple(builder, arguments[1]), index_kind) if several else [(arguments[1], index_kind)]
    index = [context.cast(builder, value, source, types.intp) for value, source in given]
    index += [context.get_constant(types.intp, 0)] * (kind.ndim - len(index))
    array = context.make_array(kind)(context, builder, arguments[0])
    first = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(first, context.get_value_type(_lanes_of(kind)).as_pointer())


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
def zero_lanes(_: Any, array: Any) -> Any:
    """Zeros of the array's precision."""
    lanes = _lanes_of(array)
    return typing.signature(lanes, array), lambda context, *_: context.get_constant_null(lanes)


def _as_vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    lanes: Any = _lanes_among(*signature.args)

    def copies(value: Any, kind: Any) -> Any:
        number = context.cast(builder, value, kind, lanes.dtype)
        first = builder.insert_element(context.get_constant_undef(lanes), number, ir.IntType(32)(0))
        return _shuffle(builder, first, first, [0] * LANES)

    return [value if kind == lanes else copies(value, kind) for value, kind in zip(arguments, signature.args)]


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), LANES)(order))


def _on_vectors(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, *call: operation(builder, *_as_vectors(context, builder, *call))


def _select(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


@_intrinsic
def if_greater(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """np.where(a > b, then, otherwise)"""
    return typing.signature(_lanes_among(a, b), a, b, then, otherwise), _on_vectors(_select)


@_intrinsic
def lane_sum(_: Any, lanes: Any) -> Any:
    def add(builder: Any, vector: Any) -> Any:
        return reduce(builder.fadd, [builder.extract_element(vector, ir.IntType(32)(n)) for n in range(LANES)])

    return lanes.dtype(lanes), _on_vectors(add)


@_intrinsic
def transpose(_: Any, rows: Any) -> Any:
    """The columns of a square that is given as a tuple of eight rows."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        square, half = cgutils.unpack_tuple(builder, arguments[0]), LANES // 2
        riffles = [[start + n // 2 + n % 2 * LANES for n in range(LANES)] for start in (0, half)]
        for _ in range(3):
            square = [_shuffle(builder, a, b, order) for a, b in zip(square, square[half:]) for order in riffles]
        return context.make_tuple(builder, signature.return_type, square)

    return typing.signature(rows, rows), generate


def _define_unary(function: Any, llvm_name: str) -> None:
    def call(builder: Any, lanes: Any) -> Any:
        kind = ir.FunctionType(lanes.type, [lanes.type])
        name = f"llvm.{llvm_name}.v{LANES}{lanes.type.element.intrinsic_name}"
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
