"""Writing an ONNX graph as arithmetic on arrays, whose first axis is time.

All that the graph remembers from one call to the next is one vector, which starts as zeros.
"""

from collections.abc import Mapping

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.live import onnx_file
from robustfeat.dsp.networks.live.onnx_file import FLOAT, INT64, Attribute, Shape

_END = 2**62


class Value:
    """An array in the graph. Operators add nodes, and `rows` and `columns` slice it."""

    __array_ufunc__ = None  # so that NumPy leaves `array * value` to us

    def __init__(self, graph: "Graph", name: str) -> None:
        self.graph, self.name = graph, name

    def op(self, kind: str, *others: "Operand", **attributes: Attribute) -> "Value":
        return self.graph.node(kind, self, *others, name="", **attributes)

    def __add__(self, other: "Operand") -> "Value":
        return self.op("Add", other)

    def __sub__(self, other: "Operand") -> "Value":
        return self.op("Sub", other)

    def __rsub__(self, other: "Operand") -> "Value":
        return self.graph.node("Sub", other, self)

    def __mul__(self, other: "Operand") -> "Value":
        return self.op("Mul", other)

    def __truediv__(self, other: "Operand") -> "Value":
        return self.op("Div", other)

    def __matmul__(self, other: "Operand") -> "Value":
        return self.op("MatMul", other)

    def above(self, limit: float) -> "Value":
        """1 where it is, and else 0."""
        return self.op("Greater", limit).op("Cast", to=FLOAT)

    def reshape(self, *shape: int) -> "Value":
        return self.op("Reshape", shape)

    def transpose(self, *axes: int) -> "Value":
        return self.op("Transpose", perm=axes)

    def sum(self, axis: int) -> "Value":
        """The axis stays, with a length of 1."""
        return self.op("ReduceSum", (axis,))

    def rows(self, start: int, stop: int = _END) -> "Value":
        return self.op("Slice", (start,), (stop,), (0,))

    def columns(self, start: int, stop: int = _END) -> "Value":
        return self.op("Slice", (start,), (stop,), (-1,))

    def beside(self, *others: "Value") -> "Value":
        return self.op("Concat", *others, axis=-1)

    def row_numbers(self, more: int = 0) -> "Value":
        """0, 1, 2 and so on, for each of these rows and so many more."""
        count = self.op("Shape", end=1).reshape().op("Cast", to=FLOAT)
        return self.graph.node("Range", 0, count + more if more else count, 1)

    def places(self, past: int) -> "Value":
        """A row for each of these, and a column for each row of `with_past(past)`.

        It holds 0 for the row that is `past` earlier, and so `past` for the row itself.
        """
        return self.row_numbers(past) - self.row_numbers().reshape(-1, 1)

    def with_past(self, rows: int, width: int) -> "Value":
        """These rows, after so many of those that earlier calls had here."""
        extended = self.graph.recall(rows, width).op("Concat", self, axis=0)
        self.graph.keep(extended.rows(-rows))
        return extended

    def delayed(self, rows: int, width: int) -> "Value":
        return self.with_past(rows, width).rows(0, -rows)

    def filtered(self, taps: Array) -> "Value":
        """Each column's weighted sum over neighbouring rows, by its own column of `taps`.

        The result is shorter by one row less than there are taps.
        """
        width = taps.shape[1]
        image = self.reshape(1, 1, -1, width).transpose(0, 3, 1, 2)
        image = image.op("Conv", taps.T[:, None, None], group=width)
        return image.transpose(0, 2, 3, 1).reshape(-1, width)


Operand = Value | Array | float | tuple[int, ...]  # a tuple is integers, and the others are floats


class Graph:
    """Its inputs are `samples` and `state`."""

    def __init__(self) -> None:
        self.samples, self._state = Value(self, "samples"), Value(self, "state")
        self._nodes: list[bytes] = []
        self._constants: list[bytes] = []
        self._names: dict[float | tuple[int, ...], str] = {}  # lets equal nodes be merged
        self._kept: list[Value] = []
        self._state_size = 0

    def node(self, kind: str, *inputs: Operand, name: str = "", **attributes: Attribute) -> Value:
        name = name or f"{kind}_{len(self._nodes)}"
        self._nodes.append(onnx_file.node(kind, [*map(self._name, inputs)], name, attributes))
        return Value(self, name)

    def recall(self, rows: int, width: int) -> Value:
        """What the `keep` that comes next was given in the last call."""
        start, self._state_size = self._state_size, self._state_size + rows * width
        return self._state.rows(start, self._state_size).reshape(rows, width)

    def keep(self, value: Value) -> None:
        self._kept.append(value.reshape(-1))

    def model(self, name: str, output: Value, shape: Shape, metadata: Mapping[str, int]) -> bytes:
        """A file's content. Its outputs are `name` and `next_state`."""
        self.node("Identity", output, name=name)
        self.node("Concat", *self._kept, name="next_state", axis=0)
        inputs: dict[str, Shape] = {"samples": ["length"], "state": [self._state_size]}
        outputs = {name: shape, "next_state": [self._state_size]}
        return onnx_file.model(self._nodes, self._constants, inputs, outputs, metadata)

    def _name(self, operand: Operand) -> str:
        if isinstance(operand, Value):
            return operand.name
        name = f"constant_{len(self._constants)}"
        if isinstance(operand, np.ndarray) or self._names.setdefault(operand, name) == name:
            element = INT64 if isinstance(operand, tuple) else FLOAT
            self._constants.append(onnx_file.constant(name, np.asarray(operand), element))
            return name
        return self._names[operand]
