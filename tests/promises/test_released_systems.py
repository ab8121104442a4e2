"""Every released system keeps its definition and its numbers, and its state still opens."""

import json
import shutil

import numpy as np
import pytest

import promise_checks as checks
import robustfeat
from promise_checks import RATES, RELEASED, USER, assert_same_numbers
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.definitions.system import parse_system
from robustfeat.frontend.frontend import Frontend

DEFINITIONS = checks.stored("systems.json")
OWN = ("own-steps", "every-part", "overridden", "small-robust", "small-vts")
LATER = ("robust2", "rcmvn2", "mra2")  # their numbers are those of commit 782a462
NUMBERS = {**np.load(RELEASED / "numbers.npz"), **np.load(RELEASED / "numbers_782a462.npz")}
CATALOGUE = Catalogue()

# Without AVX and FMA, and with another BLAS kernel, most systems move by under 1e-4 of a column's
# deviation. An iterative fit amplifies the rounding: to 1e-3 in `vts`, and to 0.1 in `robust`.
AFTER_A_NEW_FIT = {"vts": 0.02, "vts-heq": 0.02, "robust": 0.2, "small-robust": 0.2}
AFTER_A_NEW_FIT["robust2"] = 0.1  # it has no fit, but its 8-bit layers amplify rounding too
STEPPED = {"heq", "speech-heq", "waveform-information", "scale-information"}


def spec(name):
    return f"{USER / 'systems.yaml'}:{name}" if name in OWN else name


def assert_released_numbers(frontend, name, rate, tolerance=1e-3):
    stepped = any(step.name in STEPPED for step in frontend.system.slots.values())
    output = checks.output_of(frontend, rate)
    assert_same_numbers(output, NUMBERS[f"{name}@{rate}"], tolerance, stepped)


def test_all_58_systems_are_covered():
    assert len(DEFINITIONS) == 58


@pytest.mark.parametrize("name", DEFINITIONS)
def test_a_system_keeps_its_definition(name):
    system = CATALOGUE.one(name)
    now = json.loads(json.dumps(system.definition()))
    released = {part: value for part, value in DEFINITIONS[name].items() if part != "about"}
    assert not list(checks.missing_from(now, released))
    # A state holds the definition, and is accepted only if that resolves to today's steps.
    then = parse_system(name, DEFINITIONS[name], "systems.json")
    assert [*map(then.lineage, then.slots)] == [*map(system.lineage, system.slots)]


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("name", [*DEFINITIONS, *LATER, *OWN])
def test_a_system_fitted_today_gives_the_released_numbers(name, rate):
    system = CATALOGUE.one(spec(name))
    frontend = Frontend(system, checks.fit_on_generated_speech(system, rate))
    assert_released_numbers(frontend, name, rate, AFTER_A_NEW_FIT.get(name, 1e-3))


@pytest.mark.parametrize("name", sorted(path.name for path in (RELEASED / "states").iterdir()))
def test_a_released_state_gives_the_released_numbers(name, tmp_path):
    state = shutil.copytree(RELEASED / "states" / name, tmp_path / "state")
    header = state / "state.yaml"
    header.write_text(header.read_text().replace("USER_FOLDER", str(USER)))
    frontend = robustfeat.load(spec(name), state=state)
    assert_released_numbers(frontend, name, 8000)


def test_a_small_change_to_a_system_is_noticed(tmp_path):
    file = tmp_path / "edited.yaml"
    file.write_text("edited: {extends: cmvn, features: {mel: {low_hz: 65}}}")
    with pytest.raises(AssertionError, match="moved most"):
        assert_released_numbers(robustfeat.load(file), "cmvn", 8000)
