"""Plain Numba gives the same results, with one warning."""

import gc
import os
import re
import subprocess
import sys
import threading

import numba
import numpy as np
import pytest

from robustfeat.dsp.networks.integer_layer import Layer
from robustfeat.dsp.networks.student import Network
from robustfeat.dsp.normalisation.qlsmn import qlsmn
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.definitions.overrides import extend
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.lists.fitting import fit
from robustfeat.frontend.networks import student_weights
from robustfeat.io.audio import Audio
from robustfeat.native import fallback, kernel
from robustfeat.native.jit import jit
from robustfeat.native.kernel import Kernel
from speechlike import labels_of, speechlike


@pytest.fixture
def forget(monkeypatch):
    """Make the kernels load anew, as in another process. Their code is put back afterwards."""

    def forget():
        monkeypatch.setattr(fallback, "_warned", threading.Lock())
        for each in gc.get_objects():
            if type(each) is Kernel:
                monkeypatch.setattr(each, "_loaded", {})

    return forget


class FloatNetwork(Network):
    def _layer(self, name):
        return Layer(self.weights[f"{name}.weight"], self.weights[f"{name}.bias"])


def systems_with_every_step():
    """A system that only recombines the steps of earlier ones adds no kernel, and is left out."""
    seen = {"pc12", "pcsd", "training"}  # projections, which are plain NumPy
    for system in Catalogue().select(["all"]):
        if system.name == "robust":  # trained briefly
            system = extend(system, "robust", {"features": {"mask-network": {"frames": 2000}}}, "")
        names = set(re.findall(r"[a-z][\w-]+", str(system.definition())))
        if names - seen - {system.name}:
            seen |= names
            yield system


def test_every_step_gives_the_same_features_as_plain_python(forget, monkeypatch, caplog):
    speech = {f"u{n}": speechlike(n) for n in range(10)}
    audio = [(utt, Audio(x.astype(np.float32), 8000)) for utt, (x, _) in speech.items()]
    labels = {utt: labels_of(part, 8000) for utt, (_, part) in speech.items()}
    frontends = {
        system.name: Frontend(system, fit(system, lambda: audio, labels))
        for system in systems_with_every_step()
    }
    samples = speechlike(99, seconds=0.15)[0]
    samples[:250] = 0
    forget()
    caplog.clear()
    fast = {name: frontend(samples, 8000) for name, frontend in frontends.items()}
    assert "slower path" not in caplog.text  # no shipped kernel needs one

    # In integer layers the least change of input draws the rounding anew, and ranks magnify that.
    # Their kernels are compared with plain Python in their own tests.
    in_floats = FloatNetwork(student_weights.load_network().weights)
    monkeypatch.setattr(student_weights, "load_network", lambda *_, **__: in_floats)
    fast["robust2"] = frontends["robust2"](samples, 8000)

    forget()
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)  # as Numba reads it at its import
    differences = {
        name: float(np.abs(frontend(samples, 8000) - fast[name]).max() / fast[name].std())
        for name, frontend in frontends.items()
    }
    assert {name: size for name, size in differences.items() if not size < 1e-3} == {}
    assert caplog.text.count("NUMBA_DISABLE_JIT=1 is set") == 1


def broken(*args):
    raise AttributeError("Numba has moved on")


@pytest.mark.parametrize("part", ["_check_array_layout", "_object_code", "_load"])
def test_a_failure_anywhere_gives_the_same_by_plain_numba(forget, monkeypatch, caplog, part):
    power = np.random.default_rng(0).gamma(2, 1000, (20, 9)).astype(np.float32)
    expected = qlsmn(power, 0.8)
    forget()
    monkeypatch.setattr(kernel, part, broken)
    np.testing.assert_allclose(qlsmn(power, 0.8), expected, rtol=1e-6)
    (warning,) = caplog.messages
    assert "Numba has moved on" in warning


USER = """
import numpy as np
from robustfeat.native.jit import jit
from robustfeat.native.kernel import Kernel

@Kernel
def fill(x, value):
    x[0] = value

@jit()
def twice(x):
    return 2 * x

fill(x := np.zeros(1), 3.0)
print(x[0], twice(21))
"""


@pytest.mark.parametrize("setting", ["NUMBA_DISABLE_JIT=1", "NUMBA_OPT=0", "NUMBA_BOUNDSCHECK=1"])
def test_numbas_switches_warn_once_and_leave_the_cache_alone(tmp_path, setting):
    (script := tmp_path / "user.py").write_text(USER)
    env = os.environ | dict([setting.split("=")], NUMBA_CACHE_DIR=str(tmp_path))
    done = subprocess.run([sys.executable, script], env=env, capture_output=True, text=True)
    assert done.stdout.split() == ["3.0", "42"], done.stderr
    (warning,) = done.stderr.splitlines()
    assert warning.startswith(f"{setting} is set")
    assert list(tmp_path.iterdir()) == [script]


def twice(x):
    return 2 * x


def test_jit_needs_no_folder_to_write_to(monkeypatch, caplog):
    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refused)
    with pytest.raises(RuntimeError, match="no locator"):
        numba.njit(cache=True)(twice)
    assert jit()(twice)(21) == 42
    assert not caplog.messages


def refused(*args):
    raise PermissionError


def test_jit_outlives_a_damaged_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert jit()(twice)(21) == 42
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:20])
    assert jit()(twice)(21) == 42


def test_kernels_of_a_read_only_package_are_kept_in_the_users_cache(monkeypatch, tmp_path):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("ROBUSTFEAT_CACHE", str(tmp_path))
    monkeypatch.setattr(os, "access", lambda *args: False)
    assert kernel.cache_folder() == tmp_path / "kernels"
