"""Compiled kernels against their own Python, and the cache of object code."""

import runpy
import subprocess
import sys

import numpy as np
import pytest

from robustfeat.dsp.entropy.histograms import histograms
from robustfeat.dsp.noise_tracking import minimum_tracker
from robustfeat.dsp.normalisation.qlsmn import qlsmn
from robustfeat.dsp.reliability.energy_selection import energy_measure
from robustfeat.dsp.reliability.harmonicity import harmonic_score
from robustfeat.dsp.spectra.deltas import add_deltas
from robustfeat.dsp.spectra.mel import mel_filters
from robustfeat.dsp.spectra.spectrum import frame_energy, periodogram, power_spectrum
from robustfeat.dsp.wavelets.cwt import cwt
from robustfeat.dsp.wavelets.wavelet_packets import packet_energies
from robustfeat.frontend.step import may_defer
from robustfeat.frontend.steps.cepstral import Mel, PowerSpectrum
from robustfeat.native import kernel
from robustfeat.native.compiler import compile_kernel
from robustfeat.native.kernel import Kernel


def usual(x):
    return periodogram(x, 8000, "hamming", 0.97, True, None)


def tracked(x):
    power = power_spectrum(x, 8000)[:, :21]
    return minimum_tracker.track_noise(power, power[0], 0.9, 0.998, 0.96, 0.15, 5, False)


METHODS = {
    "power": lambda x: power_spectrum(x, 8000),
    "bands": lambda x: usual(x) @ mel_filters(129, 8000, 23, 64, 0),
    "energy": lambda x: frame_energy(x, 8000),
    "q-log": lambda x: qlsmn(x[:60].reshape(20, 3) ** 2, 0.7),
    "deltas": lambda x: add_deltas(x[:60].reshape(20, 3), (3, 2)),
    "tracker": tracked,
    "selection": lambda x: energy_measure(x, 8000, 100, 0.1),
    "harmonicity": lambda x: harmonic_score(
        x, 8000, window_ms=40, cutoff_hz=1270, width=1.5, decay=0.82
    ),
    "cwt": lambda x: np.vstack(list(cwt(x, "db4", (2.0, 5.0)))),
    "histograms": lambda x: histograms(x[None], 8000, 7, "utterance").own,
    "paired histograms": lambda x: np.hstack(histograms(x[None], 8000, 7, "pair")),
    "packets": lambda x: packet_energies(x, 8000, "db4", np.array([160, 160, 200])),
}


@pytest.mark.parametrize("length", [200, 1711])
@pytest.mark.parametrize("method", METHODS)
def test_machine_code_agrees_with_the_python_that_checks_every_index(monkeypatch, method, length):
    x = np.random.default_rng(0).normal(30, np.geomspace(10, 3000, length)).astype(np.float32)
    compiled = METHODS[method](x)

    def interpreted(self, *args):
        self.function(*(np.ascontiguousarray(a) if np.ndim(a) else a for a in args))

    monkeypatch.setattr(Kernel, "__call__", interpreted)
    expected = METHODS[method](x)
    np.testing.assert_allclose(compiled, expected, rtol=1e-4, atol=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("rate", "size"), [(4000, 128), (8000, 256), (8000, 200), (16000, 512), (11025, 4096)]
)
@pytest.mark.parametrize("frames", [0, 1, 16, 37])
@pytest.mark.parametrize("remove_dc", [False, True])
def test_power_and_energy_match_float64(rate, size, frames, remove_dc):
    length, shift = rate // 40, rate // 100
    x = np.random.default_rng(0).normal(500, 100, length + (frames - 1) * shift + 3)
    x = np.repeat(x.astype(np.float32), 2)[::2]  # not contiguous
    rows = x.astype(float)[shift * np.arange(frames)[:, None] + np.arange(length)]
    rows -= remove_dc * rows.mean(axis=1, keepdims=True)
    emphasised = rows - 0.97 * rows[:, np.maximum(np.arange(length) - 1, 0)]
    expected = np.abs(np.fft.rfft(emphasised * np.hamming(length), size))
    power = power_spectrum(x, rate, remove_dc=remove_dc, fft_size=size)
    np.testing.assert_allclose(np.sqrt(power), expected, atol=1e-6 * expected.max(initial=0))
    energy = frame_energy(x, rate, remove_dc=remove_dc)
    np.testing.assert_allclose(energy, (rows**2).sum(axis=1), rtol=1e-5)


def test_a_frame_does_not_depend_on_its_lane_or_its_neighbours():
    x = np.random.default_rng(0).normal(0, 1000, 4000).astype(np.float32)
    whole = power_spectrum(x, 8000)
    for first, count in [(3, 1), (5, 17), (31, 16)]:
        part = power_spectrum(x[80 * first :][: 120 + 80 * count], 8000)
        np.testing.assert_array_equal(part, whole[first : first + count])


@pytest.mark.parametrize("bands", [3, 16, 23, 200])
def test_filters_applied_in_the_lanes_give_the_plain_product(bands):
    rng = np.random.default_rng(0)
    spectrum = usual(rng.normal(0, 1000, 3000).astype(np.float32))
    filters = np.float32(rng.random((129, bands)) * (rng.random((129, bands)) < 0.1))
    filters[:, 1] = 0
    np.testing.assert_allclose(spectrum @ filters, spectrum.power() @ filters, rtol=1e-5)


def test_a_users_subclass_of_a_fused_step_gets_and_gives_real_arrays():
    class Halved(PowerSpectrum):
        def apply(self, x, context):
            return super().apply(x, context) / 2

    class Root(Mel):
        def apply(self, x, context):
            return super().apply(x**0.5, context)

    assert may_defer(PowerSpectrum(), Mel())
    assert not may_defer(Halved(), Mel()) and not may_defer(PowerSpectrum(), Root())


def test_a_kernel_that_could_raise_is_refused_as_object_code():
    def checked(x):
        if x[0] < 0:
            raise ValueError

    with pytest.raises(TypeError, match="may raise or allocate"):
        compile_kernel(checked, ((np.dtype(float), 1),))


HELPER = """
from robustfeat.native.kernel import helper

@helper
def value():
    return {}
"""
USER = """
import numpy as np
from parts import value
from robustfeat.native.kernel import Kernel

@Kernel
def fill(x):
    x[0] = {} + value()

fill(x := np.zeros(1, int))
"""


def test_the_cache_spares_numba_and_survives_edits_and_damage(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    compiled, compile_now = [], kernel._compile
    monkeypatch.setattr(kernel, "_compile", lambda *a: compiled.append(a) or compile_now(*a))

    def run(own, imported, cache=tmp_path):
        """The kernel's result in a program started anew, and whether it had to be compiled."""
        (tmp_path / "user.py").write_text(USER.format(own))
        (tmp_path / "parts.py").write_text(HELPER.format(imported))
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache))
        compiled.clear()
        result = runpy.run_path(str(tmp_path / "user.py"))["x"][0]
        del sys.modules["parts"]
        return result, bool(compiled)

    assert run(1, 10) == (11, True)
    again = "import sys, user; print(user.x[0], 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-Bc", again], cwd=tmp_path) == b"11 False\n"
    (stored,) = (tmp_path / "robustfeat").iterdir()
    stored.write_bytes(stored.read_bytes()[:-9])
    assert run(1, 10) == (11, True)
    assert run(1, 10) == (11, False)
    assert run(2, 10) == (12, True)
    assert run(2, 20) == (22, True)
    assert run(2, 20, cache=tmp_path / "user.py") == (22, True)  # nowhere to write
