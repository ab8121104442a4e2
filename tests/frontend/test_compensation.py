"""`robust` and `vts` as whole systems, fitted on a little made-up speech."""

import numpy as np
import pytest

from robustfeat.errors import UserError
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.listing import list_systems
from robustfeat.frontend.lists.fitting import fit
from robustfeat.frontend.step import Utterance
from robustfeat.io.audio import Audio
from speechlike import speechlike

TRAIN = [(f"u{n}", Audio(speechlike(n)[0].astype(np.float32), 8000)) for n in range(12)]
CLEAN = speechlike(99)[0].astype(np.float32)
NOISY = CLEAN + np.random.default_rng(0).normal(0, 300, len(CLEAN)).astype(np.float32)


@pytest.fixture(scope="module", params=["robust", "vts-heq"])
def frontend(request):
    system = Catalogue().one(request.param)
    return Frontend(system, fit(system, lambda: TRAIN))


def test_it_brings_noisy_bands_closer_to_the_clean_ones(frontend):
    def distance(slot):
        upstream = Frontend(frontend.system.before(slot), frontend.state)
        clean, noisy = (upstream.run("features", Utterance(x, 8000))[0] for x in (CLEAN, NOISY))
        return np.mean(((clean / clean.mean()) ** 0.1 - (noisy / noisy.mean()) ** 0.1) ** 2)

    assert distance("features.3") < 0.5 * distance("features.2")


@pytest.mark.parametrize("gain", [0.1, 10])
def test_the_gain_of_the_recording_does_not_matter(frontend, gain):
    statics = frontend.statics(Utterance(NOISY * np.float32(gain), 8000))
    np.testing.assert_allclose(statics, frontend.statics(Utterance(NOISY, 8000)), atol=2e-3)


def test_the_fit_does_not_depend_on_the_order_of_the_utterances(frontend):
    again = fit(frontend.system, lambda: TRAIN[::-1])
    for name, array in frontend.state.arrays["features.2"].items():
        np.testing.assert_array_equal(again.arrays["features.2"][name], array)


def test_a_silent_training_set_is_refused(frontend):
    with pytest.raises(UserError, match="the training set is silent"):
        fit(frontend.system, lambda: [("u", Audio(np.zeros(8000, np.float32), 8000))])


def test_the_listing_marks_one_system_as_recommended():
    (line,) = (line for line in list_systems().splitlines() if "Recommended" in line)
    assert line.split()[0] == Catalogue().one("pretrained").name == "robust2"
    assert Catalogue().one("recommended").name == "robust"  # a released name keeps its meaning
