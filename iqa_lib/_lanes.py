"""Eight numbers that a kernel treats as one, for loops that the compiler does not vectorise well by itself.

`load` takes eight neighbours along an array's last axis, and `store` puts them back. In between, + - * /, abs, max
and math.sqrt work lane by lane, and a plain number stands for eight copies. LLVM fits this to any processor's
registers. As everywhere in a kernel, bounds are not checked; nor do negative indices count from the end.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from ._types import Array

LANES = 8
Lanes: TypeAlias = Any
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def aligned_empty(*shape: int) -> Array:
    """An array that starts on a cache line, so that eight lanes are one access to memory and not two."""
    spare = np.empty(math.prod(shape) + LANES)
    return spare[-spare.ctypes.data // 8 % LANES :][: math.prod(shape)].reshape(shape)


class _LanesType(types.Type):
    pass


_TYPE = _LanesType("Lanes")
extending.register_model(_LanesType)(lambda manager, kind: extending.models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    if kind.dtype != types.float64 or kind.layout != "C":
        raise TypeError("Lanes need a C-contiguous array of float64.")
    several = isinstance(index_kind, types.BaseTuple)
    given = zip(cgutils.unpack_tuple(builder, arguments[1]), index_kind) if several else [(arguments[1], index_kind)]
    index = [context.cast(builder, value, source, types.intp) for value, source in given]
    index += [context.get_constant(types.intp, 0)] * (kind.ndim - len(index))
    array = context.make_array(kind)(context, builder, arguments[0])
    return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, index), _VECTOR.as_pointer())


@extending.intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The lanes that start at array[index]. Indices that are left out at the end are 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _TYPE(array, index), generate


@extending.intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, index, _TYPE), generate


def _as_vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    def copies(value: Any, kind: Any) -> Any:
        number = context.cast(builder, value, kind, types.float64)
        first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
        return _shuffle(builder, first, first, [0] * LANES)

    return [value if kind == _TYPE else copies(value, kind) for value, kind in zip(arguments, signature.args)]


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), LANES)(order))


def _on_vectors(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, *call: operation(builder, *_as_vectors(context, builder, *call))


def _select(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


@extending.intrinsic
def repeated(_: Any, number: Any) -> Any:
    return _TYPE(number), _on_vectors(lambda builder, lanes: lanes)


@extending.intrinsic
def if_greater(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """np.where(a > b, then, otherwise)"""
    return _TYPE(a, b, then, otherwise), _on_vectors(_select)


@extending.intrinsic
def lane_sum(_: Any, lanes: Any) -> Any:
    def add(builder: Any, vector: Any) -> Any:
        return reduce(builder.fadd, [builder.extract_element(vector, ir.IntType(32)(n)) for n in range(LANES)])

    return types.float64(_TYPE), _on_vectors(add)


@extending.intrinsic
def transpose(_: Any, rows: Any) -> Any:
    """The columns of a square that is given as a tuple of eight rows."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        square, half = cgutils.unpack_tuple(builder, arguments[0]), LANES // 2
        riffles = [[start + n // 2 + n % 2 * LANES for n in range(LANES)] for start in (0, half)]
        for _ in range(3):
            square = [_shuffle(builder, a, b, order) for a, b in zip(square, square[half:]) for order in riffles]
        return context.make_tuple(builder, signature.return_type, square)

    return types.UniTuple(_TYPE, LANES)(types.UniTuple(_TYPE, LANES)), generate


def _define_unary(function: Any, llvm_name: str) -> None:
    def call(builder: Any, lanes: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{llvm_name}.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [lanes])

    extending.type_callable(function)(lambda _: lambda a: _TYPE if a == _TYPE else None)
    extending.lower_builtin(function, _LanesType)(_on_vectors(call))


def _define_binary(functions: list[Any], operation: Callable[..., Any]) -> None:
    for function in functions:
        extending.type_callable(function)(lambda _: lambda a, b: _TYPE if _TYPE in (a, b) else None)
        for kinds in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
            extending.lower_builtin(function, *kinds)(_on_vectors(operation))


_define_unary(abs, "fabs")
_define_unary(math.sqrt, "sqrt")
_define_binary([operator.add, operator.iadd], ir.IRBuilder.fadd)
_define_binary([operator.sub, operator.isub], ir.IRBuilder.fsub)
_define_binary([operator.mul], ir.IRBuilder.fmul)
_define_binary([operator.truediv], ir.IRBuilder.fdiv)
_define_binary([max], lambda builder, a, b: _select(builder, a, b, a, b))
