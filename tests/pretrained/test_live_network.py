"""`robust3` and `enhance_stream`, which share the causal network."""

import os
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile
import soxr

import robustfeat
from robustfeat import UserError
from robustfeat.frontend.networks import live_weights, student_weights
from robustfeat.io.arrays import load_arrays, save_arrays
from speechlike import speechlike

COLUMNS, LEARNT = 72, 40
OPEN = {"robust3": lambda rate: robustfeat.load("robust3").stream(rate)}
OPEN["enhance"] = robustfeat.enhance_stream


def speech(rate=16000, takes=1):
    samples = np.concatenate([speechlike(seed, 16000)[0] for seed in range(takes)]) / 32768
    return soxr.resample(samples.astype(np.float32), 16000, rate)


def streamed(stream, samples, cuts=()):
    pieces = [stream.accept(piece) for piece in np.split(samples, cuts)]
    return np.concatenate([*pieces, stream.finish()])


@pytest.mark.parametrize("rate", [16000, 22050])
def test_any_cutting_gives_the_whole_recordings_rows(rate):
    samples = speech(rate, takes=5)
    assert len(samples) > 5 * rate  # longer than attention's reach, and than one call of the graph
    whole = robustfeat.load("robust3")(samples, rate)
    assert whole.shape == (len(robustfeat.load("kaldi-mfcc")(samples, rate)), COLUMNS)
    cuts = np.sort([*range(1500), *np.random.default_rng(0).integers(len(samples), size=30)])
    np.testing.assert_allclose(streamed(OPEN["robust3"](rate), samples, cuts), whole, atol=2e-3)


def test_any_cutting_gives_the_same_enhanced_samples():
    samples = speech(takes=2)
    cuts = np.sort([*range(1500), *np.random.default_rng(0).integers(len(samples), size=20)])
    whole = streamed(robustfeat.enhance_stream(16000), samples)
    assert whole.shape == samples.shape and whole.dtype == np.float32
    np.testing.assert_allclose(streamed(OPEN["enhance"](16000), samples, cuts), whole, atol=1e-5)


@pytest.mark.parametrize("name", OPEN)
def test_the_stated_lookahead_is_the_longest_wait(name):
    stream, given, waits = OPEN[name](16000), 0, []
    for taken, sample in enumerate(speech()[:5200], 1):
        if ready := len(stream.accept(sample[None])):
            waits.append(taken - (400 + 160 * given if name == "robust3" else given + 1))
            given += ready
    assert max(waits) == round(stream.lookahead * 16000) <= 4000


@pytest.mark.parametrize("length", [0, 1, 399, 400, 559, 560, 881, 4000])
def test_short_audio_keeps_its_length(length):
    samples = speech()[5000:][:length]
    assert len(streamed(OPEN["robust3"](16000), samples)) == max(0, 1 + (length - 400) // 160)
    assert len(streamed(OPEN["enhance"](16000), samples)) == length


def test_streams_in_several_threads_do_not_affect_each_other():
    def run(samples):
        return streamed(OPEN["robust3"](16000), samples, range(1600, len(samples), 1600))

    recordings = [speech()[start:] for start in (0, 700, 3000)]
    with ThreadPoolExecutor(3) as pool:
        for rows, samples in zip(pool.map(run, recordings), recordings, strict=True):
            np.testing.assert_array_equal(rows, run(samples))


def test_a_streams_state_is_freed_without_a_search_for_garbage():
    stream = live_weights.network_stream(None, 16000)
    stream.accept(speech())
    held = weakref.ref(stream)
    del stream
    assert held() is None


def test_a_column_means_the_same_at_every_rate_and_level():
    frontend = robustfeat.load("robust3")
    wide = frontend(speech(takes=2), 16000)
    np.testing.assert_allclose(frontend(speech(takes=2) / 100, 16000), wide, atol=0.01)
    for rate, columns in ((48000, range(COLUMNS)), (8000, range(LEARNT, COLUMNS))):
        other = frontend(speech(rate, takes=2), rate)
        likeness = [np.corrcoef(wide[:, n], other[:, n])[0, 1] for n in columns]
        assert min(likeness) > (0.99 if rate > 16000 else 0.7)


def test_digital_silence_gives_rows_that_vary_as_a_pause_does():
    frontend = robustfeat.load("robust3")
    silent, spoken = frontend(np.zeros(32000), 16000)[30:], frontend(speech(takes=2), 16000)
    assert np.log(spoken.std(axis=0) / silent.std(axis=0)).mean() < 1.2


def test_digital_silence_does_not_repeat_the_variation_that_a_model_was_trained_on():
    frontend, hiss = robustfeat.load("robust3"), np.random.default_rng(0).normal(0, 0.001, 32000)
    silent, pause = (np.diff(frontend(x, 16000)[30:, :LEARNT], axis=0) for x in (0 * hiss, hiss))
    assert np.corrcoef(silent.ravel(), pause.ravel())[0, 1] < 0


@pytest.mark.parametrize("rate", [8000, 11025, 48000])
def test_a_strength_of_0_gives_the_samples_back(rate):
    samples = (speech(rate) * 32768).astype(np.int16)
    same = streamed(robustfeat.enhance_stream(rate, 0), samples)
    assert same.dtype == np.int16 and np.array_equal(same, samples)


def test_the_enhancer_takes_noise_out_and_leaves_clean_speech_and_digital_silence(mirror):
    files = sorted((mirror / "an4/wav/an4_clstk/fash").glob("*"))[:3]
    clean = np.concatenate([soundfile.read(path, dtype="float32")[0] for path in files])
    assert np.std(streamed(robustfeat.enhance_stream(16000), clean) - clean) < 0.1 * clean.std()
    noise = np.random.default_rng(0).standard_normal(len(clean), np.float32) * clean.std() / 2
    cleaner = streamed(robustfeat.enhance_stream(16000), np.pad(clean + noise, 4000))
    assert np.std(cleaner[4000:-4000] - clean) < 0.6 * noise.std()
    assert not cleaner[:3500].any() and not cleaner[-3500:].any()


def test_the_enhancer_refuses_what_it_cannot_take():
    with pytest.raises(UserError, match="not a sample rate"):
        robustfeat.enhance_stream(16)
    stream = robustfeat.enhance_stream(16000)
    with pytest.raises(UserError, match="one channel"):
        stream.accept(np.zeros((10, 2)))
    stream.finish()
    with pytest.raises(UserError, match="has finished"):
        stream.accept(np.zeros(10))


def test_each_network_refuses_the_others_weights_and_a_later_format(tmp_path):
    with pytest.raises(UserError, match="not robust3's weights"):
        robustfeat.enhance_stream(16000, weights=student_weights.SHIPPED)
    with pytest.raises(UserError, match="robust3"):
        student_weights.load_network(live_weights.SHIPPED)
    later = load_arrays(live_weights.SHIPPED) | {live_weights.FORMAT_KEY: np.array(2)}
    save_arrays(tmp_path / "later.npz", later)
    with pytest.raises(UserError, match="Upgrade"):
        robustfeat.enhance_stream(16000, weights=tmp_path / "later.npz")


def test_it_needs_no_pytorch_and_onnx_runtime_keeps_no_telemetry(tmp_path):
    code = "import robustfeat, sys; robustfeat.enhance_stream(8000); print('torch' in sys.modules)"
    home = {"PATH": os.environ["PATH"], "HOME": str(tmp_path)}
    result = subprocess.run([sys.executable, "-c", code], env=home, capture_output=True, text=True)
    assert result.stdout == "False\n"
    assert not list(tmp_path.rglob("*onnxruntime*"))


# What a program in another language would do, with ONNX Runtime alone.
DRIVER = """
import sys, numpy as np, onnxruntime
samples = np.load("samples.npy")
for name in ("robust3", "enhance"):
    session = onnxruntime.InferenceSession(name + ".onnx")
    facts = session.get_modelmeta().custom_metadata_map
    block, overlap, delay = (int(facts[key]) for key in ("block", "overlap", "delay"))
    padded = np.pad(samples, (0, int(facts["sample_rate"]) // 2))
    state, outputs = np.zeros(session.get_inputs()[1].shape, np.float32), []
    for start in range(0, len(padded) - 2 * block - overlap, 2 * block):
        piece = padded[start : start + 2 * block + overlap]
        output, state = session.run(None, {"samples": piece, "state": state})
        outputs.append(output)
    np.save(name, np.concatenate(outputs)[delay:])
assert "robustfeat" not in sys.modules
"""


def test_exported_models_run_without_this_package(cli, tmp_path):
    np.save(tmp_path / "samples.npy", samples := speech(8000))
    for name in OPEN:
        assert cli("export-onnx", "--sample-rate", 8000, name, tmp_path / f"{name}.onnx").code == 0
    quiet = os.environ | {"ORT_DISABLE_TELEMETRY": "1"}
    subprocess.run([sys.executable, "-c", DRIVER], cwd=tmp_path, env=quiet, check=True)
    for name, tolerance in (("robust3", 2e-3), ("enhance", 1e-5)):
        ours = streamed(OPEN[name](8000), samples)
        theirs = np.load(tmp_path / f"{name}.npy")[: len(ours)]
        np.testing.assert_allclose(theirs, ours, atol=tolerance)


def test_export_replaces_only_a_model_of_ours(cli, tmp_path):
    (notes := tmp_path / "notes.txt").write_text("on robustfeat")
    assert "--overwrite" in cli("export-onnx", "robust3", notes).err
    assert notes.read_text() == "on robustfeat"
    assert cli("export-onnx", "--overwrite", "robust3", notes).code == 0
    assert cli("export-onnx", "enhance", notes).code == 0
