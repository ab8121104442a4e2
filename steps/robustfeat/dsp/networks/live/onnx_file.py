"""The few messages of ONNX's file format that our graphs need. The field numbers are onnx.proto's.

The `onnx` package would write them, but importing it takes over a second.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from robustfeat.dsp.arrays import Array

FLOAT, INT64 = 1, 7  # types of element
_OPSET, _IR_VERSION = 17, 8
_INT, _INTS = 2, 7  # types of attribute

Shape = Sequence[int | str]  # a name stands for a length that varies
Attribute = int | Sequence[int]


def _varint(number: int) -> bytes:
    rest, low = divmod(number % 2**64, 128)
    return bytes([low + 128]) + _varint(rest) if rest else bytes([low])


def _field(number: int, *values: int | str | bytes) -> bytes:
    """Several values make a repeated field. A message is its fields, end to end."""
    parts = []
    for value in values:
        if isinstance(value, int):
            parts += [_varint(number << 3), _varint(value)]
        else:
            data = value.encode() if isinstance(value, str) else value
            parts += [_varint(number << 3 | 2), _varint(len(data)), data]
    return b"".join(parts)


SIGNATURE = _field(1, _IR_VERSION) + _field(2, "robustfeat")  # how each of our models starts


def node(kind: str, inputs: list[str], output: str, attributes: Mapping[str, Attribute]) -> bytes:
    def attribute(name: str, value: Attribute) -> bytes:
        if isinstance(value, int):
            return _field(1, name) + _field(3, value) + _field(20, _INT)
        return _field(1, name) + _field(8, *value) + _field(20, _INTS)

    settings = (attribute(*each) for each in attributes.items())
    names = _field(1, *inputs) + _field(2, output) + _field(3, output)
    return names + _field(4, kind) + _field(5, *settings)


def constant(name: str, array: Array, element: int) -> bytes:
    data = np.asarray(array, "<f4" if element == FLOAT else "<i8").tobytes()
    return _field(1, *array.shape) + _field(2, element) + _field(8, name) + _field(9, data)


def model(
    nodes: Sequence[bytes],
    constants: Sequence[bytes],
    inputs: Mapping[str, Shape],
    outputs: Mapping[str, Shape],
    metadata: Mapping[str, int],
) -> bytes:
    def floats(name: str, shape: Shape) -> bytes:
        axes = (_field(2 if isinstance(length, str) else 1, length) for length in shape)
        return _field(1, name) + _field(
            2, _field(1, _field(1, FLOAT) + _field(2, _field(1, *axes)))
        )

    graph = _field(1, *nodes) + _field(2, "network") + _field(5, *constants)
    graph += _field(11, *(floats(*each) for each in inputs.items()))
    graph += _field(12, *(floats(*each) for each in outputs.items()))
    entries = (_field(1, name) + _field(2, str(value)) for name, value in metadata.items())
    return SIGNATURE + _field(7, graph) + _field(8, _field(2, _OPSET)) + _field(14, *entries)
