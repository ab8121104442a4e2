"""The tokens, numbers and arrays that Kaldi's model files are made of, in text or binary."""

import re
from pathlib import Path
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustfeat.errors import UserError

_TOKEN = re.compile(rb"\s*(\S+)\s?")
_FLOATS = {"F": "<f4", "D": "<f8"}


class ObjectReader:
    """Reads a file from front to back. Whatever is not as expected is a UserError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._data = path.read_bytes()
        except OSError as error:
            raise UserError(f"{path}: {error.strerror}.\nStage 5 writes this file.") from None
        self.binary = self._data.startswith(b"\0B")
        self._position = 2 if self.binary else 0

    def fail(self, problem: str) -> NoReturn:
        line = self._data.count(b"\n", 0, max(self._position - 1, 0)) + 1
        where = f" byte {self._position}" if self.binary else line
        raise UserError(
            f"{self.path}:{where}: {problem}.\n"
            "The file is damaged or is not from a Kaldi GMM model; train the model again."
        )

    def token(self) -> str:
        match = _TOKEN.match(self._data, self._position)
        if not match:
            self.fail("the file ends early")
        self._position = match.end()
        return match[1].decode("ascii", "replace")

    def expect(self, *choices: str) -> str:
        token = self.token()
        if token not in choices:
            self.fail(f"expected {' or '.join(choices)}, found {token[:30]!r}")
        return token

    def integer(self) -> int:
        return int(self._scalar("<i4")) if self.binary else self.to_integer(self.token())

    def to_integer(self, token: str) -> int:
        if not re.fullmatch(r"-?\d{1,9}", token):
            self.fail(f"expected a whole number, found {token[:30]!r}")
        return int(token)

    def real(self) -> float:
        return float(self._scalar("<f4") if self.binary else self._parse(self.token())[0])

    def integers(self) -> list[int]:
        """A binary list of integers."""
        return self._raw("<i4", self.integer()).tolist()

    def array(self, *shape: int) -> NDArray[np.float64]:
        """A vector or matrix of finite numbers. One size may be -1, for any."""
        if self.binary:
            kind = "V" if len(shape) == 1 else "M"
            dtype = _FLOATS[self.expect(f"F{kind}", f"D{kind}")[0]]
            count = 1
            for _ in shape:
                count *= self.integer()
            values = self._raw(dtype, count)
        else:
            self.expect("[")
            end = self._data.find(b"]", self._position)
            if end < 0:
                self.fail("the file ends early")
            values = self._parse(*self._data[self._position : end].decode("latin-1").split())
            self._position = end + 1
        if not values.size or (-1 not in shape and values.size != np.prod(shape)):
            self.fail(f"an array has the wrong size, {values.size}")
        if not np.isfinite(values).all():
            self.fail("an array holds NaN or infinity")
        return values.astype(np.float64).reshape(shape)

    def _parse(self, *tokens: str) -> NDArray[np.float64]:
        try:
            return np.array(tokens, dtype=np.float64)
        except ValueError:
            self.fail("expected numbers")

    def _scalar(self, dtype: str) -> float:
        if self._raw("u1", 1)[0] != 4:
            self.fail("expected a number of four bytes")
        return self._raw(dtype, 1)[0]

    def _raw(self, dtype: str, count: int) -> NDArray[np.float64]:
        start, end = self._position, self._position + count * np.dtype(dtype).itemsize
        if not start <= end <= len(self._data):
            self.fail("the file ends early")
        self._position = end
        return np.frombuffer(self._data[start:end], dtype)


def format_array(array: ArrayLike) -> str:
    """A vector or matrix in Kaldi's text form, with the nine digits that a float32 needs."""
    rows = (" ".join(f"{value:.9g}" for value in row) for row in np.atleast_2d(array).tolist())
    return ("[ " if np.ndim(array) == 1 else "[\n  ") + "\n  ".join(rows) + " ]"
