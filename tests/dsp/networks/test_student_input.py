import numpy as np
import pytest

from robustfeat.dsp.networks.student_input import band_energies, network_input
from speechlike import speechlike


@pytest.mark.parametrize("frames", [1, 5, 110])
@pytest.mark.parametrize("gain", [0, 1e-4, 1])
def test_the_views_and_the_summary_follow_their_equations(frames, gain):
    energies = band_energies(gain * speechlike(0, 16000)[0].astype(np.float32))[:frames]
    level = max(energies.sum(axis=1, dtype=float).mean(), 1e-20)
    amplitudes = np.sqrt(energies.astype(float) / level + 1e-8)
    peaks = amplitudes.mean(axis=0)
    relative = amplitudes / peaks
    views, summary = network_input(energies)
    expected = [np.log(relative) + 0.7, 2.5 * np.sqrt(relative) - 2.1]
    np.testing.assert_allclose(views, np.hstack(expected), atol=1e-5)
    expected = [
        0.4 * np.log(peaks) + 1.5,
        1.5 * np.log(relative).mean(axis=0) + 1,
        1.2 - np.log((1 / relative).mean(axis=0)),
    ]
    np.testing.assert_allclose(summary, np.hstack(expected), atol=1e-5)
