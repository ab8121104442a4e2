"""An exponential for kernels. Unlike the C library's, it lets them be vectorised."""

import numpy as np

from robustfeat.native.kernel import helper

_F = np.float32
_LOG2_E, _LOWEST = _F(np.log2(np.e)), _F(-60)  # far above the denormals, which are slow
_LN2_HIGH, _LN2_LOW = _F(355 / 512), _F(np.log(2) - 355 / 512)  # whole × the first is exact
_C2, _C3, _C4, _C5, _C6 = (_F(1 / n) for n in (2, 6, 24, 120, 720))


@helper
def exp_negative(x: np.float32) -> np.float32:
    """eˣ for x ≤ 0, to a few parts in 10⁷. It stays at e⁻⁶⁰ below that."""
    x = x if x > _LOWEST else _LOWEST
    whole = np.floor(x * _LOG2_E + _F(0.5))
    r = x - whole * _LN2_HIGH - whole * _LN2_LOW
    series = _F(1) + r * (_F(1) + r * (_C2 + r * (_C3 + r * (_C4 + r * (_C5 + r * _C6)))))
    return series * np.int32((np.int32(whole) + np.int32(127)) << np.int32(23)).view(np.float32)
