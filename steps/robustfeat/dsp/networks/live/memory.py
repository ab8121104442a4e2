"""Running sums over the recent blocks of frames."""

from robustfeat.dsp.networks.live.graph import Value


class Memory:
    """The newest block weighs 1, and each of the `length` newest weighs less than the next.

    The sums are one matrix product, which ONNX Runtime does far faster than a long convolution.
    """

    def __init__(self, blocks: Value, length: int) -> None:
        self._length = length
        places = blocks.places(length - 1) + 1  # from 1 for the oldest block that counts
        self._weights = (places / length).op("Min", length + 1 - places).op("Relu")

    def sums(self, blocks: Value, width: int) -> Value:
        """From (blocks, BLOCK, width) to (blocks, 1, width)."""
        each = blocks.op("ReduceSum", (1,), keepdims=0).with_past(self._length - 1, width)
        return (self._weights @ each).reshape(-1, 1, width)
