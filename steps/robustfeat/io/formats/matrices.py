"""One Kaldi matrix, vector or integer vector, in binary, compressed or text form.

kaldiio does the compression. It is never handed a stream, because it unpickles what it finds
there and does not notice when the stream ends early.
"""

import io
import math
import re
import struct
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from robustfeat.errors import UserError
from robustfeat.io.files.streams import BLOCK_BYTES, read_up_to

Array = NDArray[Any]

_PLAIN = {b"FM ": ("<f4", 2), b"FV ": ("<f4", 1), b"DM ": ("<f8", 2), b"DV ": ("<f8", 1)}
_COMPRESSED = {b"CM ": (8, 1), b"CM2 ": (0, 2), b"CM3 ": (0, 1)}  # bytes a column, bytes a value
_SIZED_INT = np.dtype([("size", "u1"), ("value", "<i4")])  # Kaldi puts its size before an int
_SPAN = re.compile(r"\s*([0-9]{1,10})\s*:\s*([0-9]{1,10})\s*")
_ROW_OVERSHOOT = 2  # rows; Kaldi allows it, as ranges worked out from times ignore snipped edges
_AUTOMATIC_COMPRESSION = 1  # Kaldi's default --compression-method


def read_array(stream: IO[bytes]) -> Array:
    """Read the object that starts here, and nothing after it."""
    first = _take(stream, 1)
    if first != b"\0":
        return _read_text(stream, first)
    if _take(stream, 1) != b"B":
        raise _damaged("the binary marker is wrong")
    token = _take(stream, 1)
    if token == b"\4":
        (length,) = struct.unpack("<i", _take(stream, 4))
        items = _read_values(stream, _SIZED_INT, (length,))
        if (items["size"] != 4).any():
            raise _damaged("this is not a vector of 32-bit integers")
        return items["value"].astype(np.int32)
    token += _take(stream, 2)
    if token in _PLAIN:
        dtype, ndim = _PLAIN[token]
        header = struct.unpack("<" + "bi" * ndim, _take(stream, 5 * ndim))
        if set(header[::2]) != {4}:
            raise _damaged("the dimensions are not 32-bit integers")
        return _read_values(stream, np.dtype(dtype), header[1::2])
    if token in (b"CM2", b"CM3"):
        token += _take(stream, 1)
    if token not in _COMPRESSED:
        raise _damaged(f"the type {token!r} is not a matrix or a vector")
    return _read_compressed(stream, token)


def _damaged(problem: str) -> UserError:
    return UserError(f"{problem}.\nThe table is damaged, or holds something other than arrays.")


def _truncated() -> UserError:
    return UserError(
        "the data is truncated.\nWrite it again: its job may have been killed, or the disk full."
    )


def _take(stream: IO[bytes], count: int) -> bytes:
    if len(data := stream.read(count)) < count:
        raise _truncated()
    return data


def _read_values(stream: IO[bytes], dtype: np.dtype[Any], shape: tuple[int, ...]) -> Array:
    if min(shape) < 0:
        raise _damaged("a dimension is negative")
    size = math.prod(shape) * dtype.itemsize
    if len(data := read_up_to(stream, size)) < size:
        raise _truncated()
    return np.frombuffer(data, dtype).reshape(shape)


def _read_compressed(stream: IO[bytes], token: bytes) -> Array:
    from kaldiio.matio import read_matrix_or_vector

    header = _take(stream, 16)
    _, _, rows, columns = struct.unpack("<ffii", header)
    if min(rows, columns) < 0:
        raise _damaged("a dimension is negative")
    if not rows or not columns:
        return np.zeros((0, 0), np.float32)
    per_column, per_value = _COMPRESSED[token]
    body = _read_values(stream, np.dtype("u1"), (columns * (per_column + rows * per_value),))
    with np.errstate(all="ignore"):
        matrix = read_matrix_or_vector(io.BytesIO(b"\0B" + token + header + body.tobytes()))
    return np.ascontiguousarray(matrix, np.float32)


def _read_text(stream: IO[bytes], first: bytes) -> Array:
    line = first if first == b"\n" else first + stream.readline(BLOCK_BYTES)
    if line.startswith((b"PKL", b"NPY", b"\x80")):
        raise UserError(
            "this is a pickle or a NumPy file, which is refused: loading one can run code.\n"
            "Write the table with plain Kaldi matrices."
        )
    if line.startswith((b"RIFF", b"AUDIO")):
        raise UserError("this is audio, where a matrix or a vector was expected.")
    if len(line) > BLOCK_BYTES and not line.endswith(b"\n") and b"\0" not in line:
        line += stream.readline()
    if not line.lstrip().startswith(b"["):
        if not line.endswith(b"\n"):  # only that shows that the last number is whole
            raise UserError(
                "the data is truncated, or its last line does not end with a newline.\n"
                "If the file is whole, add one. Otherwise write it again."
            )
        return _numbers(line, np.int32)
    rows: list[Array] = []
    line = line.lstrip()[1:]
    one_line = b"]" in line
    while True:
        content, closed, rest = line.partition(b"]")
        if not closed and not line.endswith(b"\n"):
            raise _truncated()
        if content.strip():
            rows.append(_numbers(content, np.float32))
        if closed:
            break
        line = stream.readline()
    if rest.strip():
        raise _damaged("there is more on the line after ']'")
    if len({len(row) for row in rows}) > 1:
        raise _damaged("the rows differ in length")
    if not rows:
        return np.zeros((0, 0), np.float32)
    return rows[0] if one_line else np.stack(rows)


def _numbers(line: bytes, dtype: type[np.int32] | type[np.float32]) -> Array:
    try:
        with np.errstate(over="ignore"):
            return np.array(line.split(), dtype="S").astype(dtype)
    except (ValueError, OverflowError):
        hint = " (a list of files needs scp:, not ark:)" if b"/" in line or b".ark" in line else ""
        raise _damaged(f"expected numbers, but found {line.strip()[:40]!r}{hint}") from None


def encode_array(array: Array, *, text: bool = False, compress: bool = False) -> bytes:
    """An array as Kaldi writes it. Only binary matrices are compressed."""
    if array.dtype.kind in "iu" and array.ndim == 1:
        return _encode_integers(array, text)
    if array.ndim not in (1, 2):
        raise ValueError(f"a Kaldi table cannot hold an array of shape {array.shape}")
    double = array.dtype == np.float64
    array = array.astype("<f8" if double else "<f4", copy=False)
    if array.ndim == 2 and not array.size:
        array = array.reshape(0, 0)  # the only empty matrix that Kaldi can read
    if text:
        digits = "%.17g " if double else "%.9g "  # enough to read back exactly
        rows = [digits * len(row) % tuple(row) for row in np.atleast_2d(array).tolist()]
        start = "\n  " if array.ndim == 2 and rows else " "
        return (" [" + start + "\n  ".join(rows) + "]\n").encode()
    if compress and array.ndim == 2 and array.size:
        return _compress(array)
    token = (b"D" if double else b"F") + (b"M " if array.ndim == 2 else b"V ")
    shape = b"".join(struct.pack("<bi", 4, size) for size in array.shape)
    return b"".join((b"\0B", token, shape, np.ascontiguousarray(array).data))


def _encode_integers(vector: Array, text: bool) -> bytes:
    if text:
        return "".join(f"{value} " for value in vector.tolist()).encode() + b"\n"
    items = np.empty(len(vector) + 1, _SIZED_INT)
    items["size"] = 4
    items["value"] = np.concatenate([[len(vector)], vector])
    return b"\0B" + items.tobytes()


def _compress(matrix: Array) -> bytes:
    from kaldiio.matio import write_array

    if not np.isfinite(matrix).all():
        raise UserError("a matrix that holds NaN or infinity cannot be compressed.")
    buffer = io.BytesIO()
    with np.errstate(all="ignore"):  # it divides by each column's spread, which may be zero
        write_array(buffer, matrix, compression_method=_AUTOMATIC_COMPRESSION)
    return buffer.getvalue()


def select_range(array: Array, spans: str) -> Array:
    """Apply the `rows` or `rows,columns` in an scp entry's brackets. Both ends are included."""
    parts = spans.split(",")
    slices = []
    for axis, (part, size) in enumerate(zip(parts, array.shape, strict=False)):
        limit = size + (_ROW_OVERSHOOT if axis == 0 else 0)
        if part.strip() == ":":
            slices.append(slice(None))
        elif match := _SPAN.fullmatch(part):
            first, last = int(match[1]), int(match[2])
            if first <= last < limit and first < size:
                slices.append(slice(first, last + 1))
    if len(slices) < len(parts):
        raise UserError(
            f"the range [{spans}] does not fit an array of {' x '.join(map(str, array.shape))}.\n"
            "Write [first:last] or [first:last,first:last], counting from 0, both ends included."
        )
    return array[tuple(slices)].copy()
