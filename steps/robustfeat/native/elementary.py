"""Logarithms and exponentials of float32, for kernels. The compiler vectorises a loop over them.

Without AVX-512, NumPy's `log` is several times as slow, and its `log10` and `expm1` ten times.
"""

import numpy as np

from robustfeat.native.kernel import helper

_F, _I = np.float32, np.int32
_MANTISSA_BITS, _BIAS = _I(23), _I(127)
_ROOT_HALF_BITS = _F(0.5**0.5).view(_I)
_LOG2_E, _REACH = _F(np.log2(np.e)), _F(87)  # e to this power is still a normal float32
_LN2_HIGH, _LN2_LOW = _F(355 / 512), _F(np.log(2) - 355 / 512)  # whole × the first is exact
_A3, _A5, _A7, _A9 = (_F(2 / n) for n in (3, 5, 7, 9))
_C2, _C3, _C4, _C5, _C6, _C7 = (_F(1 / n) for n in (2, 6, 24, 120, 720, 5040))


@helper
def log(x: np.float32) -> np.float32:
    """ln x, for a positive, normal and finite x, to about two parts in 10⁷."""
    bits = _F(x).view(_I)
    whole = _I(_I(bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS)
    near_one = _I(bits - _I(whole << _MANTISSA_BITS)).view(_F)  # x / 2^whole, from √½ to √2
    s = (near_one - _F(1)) / (near_one + _F(1))
    z = s * s
    series = s * (_F(2) + z * (_A3 + z * (_A5 + z * (_A7 + z * _A9))))  # 2 artanh s
    return _F(whole) * _LN2_HIGH + (_F(whole) * _LN2_LOW + series)


@helper
def expm1(x: np.float32) -> np.float32:
    """eˣ − 1, to about two parts in 10⁷ however small x is. Beyond ±87 it stays level."""
    scale, series = _exp_parts(x)
    return scale * series + (scale - _F(1))


@helper
def exp(x: np.float32) -> np.float32:
    """eˣ, to about two parts in 10⁷. Beyond ±87 it stays level."""
    scale, series = _exp_parts(x)
    return scale * series + scale


@helper
def _exp_parts(x: np.float32) -> tuple[np.float32, np.float32]:
    """A power of two and a small number, such that eˣ = scale × (1 + series)."""
    x = x if x > -_REACH else -_REACH
    x = x if x < _REACH else _REACH
    whole = np.floor(x * _LOG2_E + _F(0.5))
    r = x - whole * _LN2_HIGH - whole * _LN2_LOW
    series = r + r * r * (_C2 + r * (_C3 + r * (_C4 + r * (_C5 + r * (_C6 + r * _C7)))))
    return _I(_I(_I(whole) + _BIAS) << _MANTISSA_BITS).view(_F), series
