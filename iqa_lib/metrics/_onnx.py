"""Write a small ONNX model. The `onnx` package would do it too, but takes longer to import than a score does."""

import numpy as np

from .._types import Array

_FLOAT, _INT, _INTS = 1, 2, 7  # codes from onnx.proto, like the field numbers below


class Graph:
    """A graph of float tensors, whose one input is called "image"."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def constant(self, values: Array | float) -> str:
        """Add a constant, and return its name."""
        name, tensor = f"constant {len(self._parts)}", np.asarray(values, "<f4")
        self._parts.append(
            _field(5, _repeated(1, *tensor.shape), _field(2, _FLOAT), _field(8, name), _field(9, tensor.tobytes()))
        )
        return name

    def node(self, operation: str, *inputs: str, **attributes: int | list[int]) -> str:
        """Add an operation, and return the name of its output."""
        name = f"node {len(self._parts)}"
        settings = [_attribute(key, value) for key, value in attributes.items()]
        self._parts.append(_field(1, _repeated(1, *inputs), _field(2, name), _field(4, operation), *settings))
        return name

    def model(self, outputs: list[str]) -> bytes:
        sides = _field(1, 1), _field(1, 3), _field(2, "height"), _field(2, "width")
        image = _field(11, _tensor("image", _field(2, _repeated(1, *sides))))
        graph = _field(7, *self._parts, _field(2, "graph"), image, _repeated(12, *map(_tensor, outputs)))
        format_version, operator_set = _field(1, 8), _field(8, _field(2, 13))
        return format_version + operator_set + graph


def _tensor(name: str, shape: bytes = b"") -> bytes:
    return _field(1, name) + _field(2, _field(1, _field(1, _FLOAT), shape))


def _attribute(name: str, value: int | list[int]) -> bytes:
    if isinstance(value, int):
        return _field(5, _field(1, name), _field(3, value), _field(20, _INT))
    return _field(5, _field(1, name), _repeated(8, *value), _field(20, _INTS))


def _repeated(number: int, *values: int | str | bytes) -> bytes:
    return b"".join(_field(number, value) for value in values)


def _field(number: int, value: int | str | bytes, *more: bytes) -> bytes:
    """One field of a protocol buffer: a whole number, a text, or a message of the given parts."""
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    parts = (value.encode() if isinstance(value, str) else value, *more)
    return b"".join([_varint(number << 3 | 2), _varint(sum(map(len, parts))), *parts])


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)
