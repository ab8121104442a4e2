"""A complex FFT in each of the lanes, for kernels. Its size is a power of two.

Value n of all the transforms is in row 2n of a scratch array, over its imaginary parts.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from robustfeat.native import lanes
from robustfeat.native.calling import Array
from robustfeat.native.kernel import helper
from robustfeat.native.lanes import Lanes

_CACHED = 128  # values that stay in the first-level cache through all their remaining stages


@cache
def roots_of_unity(count: int) -> Array:
    """exp(−2πik / count), as (count, 2) real and imaginary parts."""
    angles = -2 * np.pi / count * np.arange(count)
    return np.column_stack([np.cos(angles), np.sin(angles)]).astype(np.float32)


@cache
def bit_reversal(size: int) -> Array:
    """Where `fft` leaves each frequency."""
    return np.arange(size).reshape((2,) * (size.bit_length() - 1)).T.flatten()


def helpers_for(kind: ModuleType) -> tuple[Callable[..., Any], ...]:
    """`get`, `put`, `put_product` and `fft`, for the module `lanes` or for `short_lanes`."""
    width, load, store = kind.LANES, kind.load, kind.store

    @helper
    def get(work: Array, n: int) -> tuple[Lanes, Lanes]:
        return load(work, 2 * n * width), load(work, (2 * n + 1) * width)

    @helper
    def put(work: Array, n: int, real: Lanes, imaginary: Lanes) -> None:
        store(work, 2 * n * width, real)
        store(work, (2 * n + 1) * width, imaginary)

    @helper
    def put_product(work: Array, n: int, real: Lanes, imaginary: Lanes, c: float, s: float) -> None:
        """Put the value times c + is."""
        put(work, n, real * c - imaginary * s, real * s + imaginary * c)

    @helper
    def fft(work: Array, size: int, roots: Array) -> None:
        """In place, by decimation in frequency. `size` divides len(roots)."""
        chunk = size
        while chunk > _CACHED:
            two_stages(work, 0, size, chunk, roots)
            chunk //= 4
        for index in range(size // chunk):
            start, span = index * chunk, chunk
            while span > 4:
                two_stages(work, start, start + chunk, span, roots)
                span //= 4
            if span == 4:
                for n in range(start, start + chunk, 4):
                    ar, ai, br, bi, cr, ci, dr, di = butterfly(work, n, 1)
                    put(work, n, ar, ai)
                    put(work, n + 1, br, bi)
                    put(work, n + 2, cr, ci)
                    put(work, n + 3, dr, di)
            elif span == 2:
                for n in range(start, start + chunk, 2):
                    ar, ai = get(work, n)
                    br, bi = get(work, n + 1)
                    put(work, n, ar + br, ai + bi)
                    put(work, n + 1, ar - br, ai - bi)

    @helper
    def two_stages(work: Array, start: int, stop: int, span: int, roots: Array) -> None:
        """Two stages, which leave four transforms to do in each `span` of values."""
        quarter, step = span // 4, len(roots) // span
        while start < stop:
            for j in range(quarter):
                n, k = start + j, np.uint64(j * step)  # unsigned, so it is not tested for a sign
                ar, ai, br, bi, cr, ci, dr, di = butterfly(work, n, quarter)
                put(work, n, ar, ai)
                put_product(work, n + quarter, br, bi, roots[k + k, 0], roots[k + k, 1])
                put_product(work, n + 2 * quarter, cr, ci, roots[k, 0], roots[k, 1])
                k += k + k
                put_product(work, n + 3 * quarter, dr, di, roots[k, 0], roots[k, 1])
            start += span

    @helper
    def butterfly(work: Array, n: int, quarter: int) -> tuple[Lanes, ...]:
        """The DFT of four values, in the order 0, 2, 1, 3."""
        ar, ai = get(work, n)
        br, bi = get(work, n + quarter)
        cr, ci = get(work, n + 2 * quarter)
        dr, di = get(work, n + 3 * quarter)
        ar, ai, cr, ci = ar + cr, ai + ci, ar - cr, ai - ci
        br, bi, dr, di = br + dr, bi + di, bi - di, dr - br  # d is turned by −i
        return ar + br, ai + bi, ar - br, ai - bi, cr + dr, ci + di, cr - dr, ci - di

    return get, put, put_product, fft


get, put, put_product, fft = helpers_for(lanes)
