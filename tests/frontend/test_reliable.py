"""The reliable-frame steps and commands, on made-up speech whose voicing is known."""

import logging
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from robustfeat.dsp.spectra.framing import num_frames
from robustfeat.errors import UserError
from robustfeat.frontend import voicing_data
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.definitions.overrides import with_value
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.lists.fitting import fit
from robustfeat.frontend.step import Context, Example, Labels, Utterance
from robustfeat.frontend.steps import voicing
from robustfeat.frontend.steps.two_stage_pca import Eigenfilter, Pca
from robustfeat.frontend.voicing_data import VOICED_PHONES, draw_sample, from_phones, label
from robustfeat.io.ark import ark_writer
from robustfeat.io.audio import Audio, write_wav
from robustfeat.noise import generate

RATE = 8000
PHONES = ["SIL", "S", "AA"]
SCRIPT = [("SIL", 30), ("S", 5), ("AA", 30), ("SIL", 20), ("AA", 25), ("SIL", 25)]


def speak(seed, snr_db=50, script=SCRIPT):
    """Samples, and each frame's phone. AA is a harmonic tone and S is as loud a hiss."""
    rng = np.random.default_rng(seed)
    phones = np.repeat([phone for phone, _ in script], [80 * frames for _, frames in script])
    phase = 2 * np.pi * rng.uniform(100, 220) * np.arange(len(phones)) / RATE
    tone = sum(np.sin(n * phase + rng.uniform(0, 6)) / n for n in range(1, 16))
    hiss, noise = rng.standard_normal((2, len(phones)))
    x = (phones == "AA") * tone / tone.std() + (phones == "S") * hiss + noise / 10 ** (snr_db / 20)
    return (1000 * x).astype(np.float32), phones[100::80][: num_frames(len(x), RATE)]


def example(utt, samples, phones=None):
    return Example(utt, samples, Context(RATE, {}, {}), Labels(phones=phones))


def fitted(system, aligned=True):
    spoken = {f"u{seed}": speak(seed) for seed in range(12)}
    labels = {utt: Labels(phones=phones) for utt, (_, phones) in spoken.items() if aligned}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(generate, "SECONDS", 10)
        state = fit(system, lambda: ((u, Audio(x, RATE)) for u, (x, _) in spoken.items()), labels)
    return Frontend(system, state)


@pytest.fixture(scope="module")
def frontend():
    return fitted(Catalogue().one("rpca2-wvd"))


@pytest.fixture(scope="module")
def system_options(frontend, tmp_path_factory):
    folder = tmp_path_factory.mktemp("state")
    frontend.state.save(folder)
    return ["--system", "rpca2-wvd", "--state", str(folder)]


@pytest.fixture
def wav(tmp_path):
    write_wav(tmp_path / "a $1$.wav", Audio(speak(99, 5)[0], RATE))
    return tmp_path / "a $1$.wav"


@pytest.mark.parametrize("snr_db", [50, 10])
def test_a_hiss_far_from_voicing_is_dropped_where_energy_keeps_it(frontend, snr_db):
    samples, phones = speak(99, snr_db, [*SCRIPT, ("S", 50), ("SIL", 40)])
    utterance = Utterance(samples, RATE)
    keep = frontend.select(utterance).keep
    assert keep[phones == "AA"].all() and keep[31:34].all()  # the S that opens a word too
    assert not keep[152:166].any() and keep[phones == "SIL"].mean() < 0.1
    assert Frontend(Catalogue().one("rcmvn-energy")).select(utterance).keep[152:166].all()


def test_weights_are_high_in_voiced_frames(frontend):
    samples, phones = speak(99, 10)
    weights = frontend.weights(Utterance(samples, RATE))
    assert weights.shape == (len(phones), 3)
    assert weights[phones == "AA", 0].mean() > 0.9
    assert weights[phones == "SIL", 0].mean() < frontend.system.weights.floor + 0.1


def test_selection_and_weights_share_the_harmonicity(frontend, monkeypatch):
    utterance = Utterance(speak(99)[0], RATE)
    frontend.select(utterance)
    monkeypatch.delattr(voicing, "harmonic_score")
    frontend.weights(utterance)


def test_without_an_alignment_periodicity_labels_the_frames_and_the_log_says_so(caplog):
    system = with_value(Catalogue().one("rcmvn"), "voiced.margin", 2)
    with caplog.at_level(logging.INFO, "robustfeat"):
        unaligned = fitted(system, aligned=False)
    assert "periodicity" in caplog.text
    assert unaligned.state.arrays["cmvn.0"]["margin"] == 2
    samples, phones = speak(99, 10)
    voiced = unaligned.run("cmvn", Utterance(samples, RATE))[1]["voiced"]
    assert (voiced == (phones == "AA")).mean() > 0.9


def test_an_unknown_phone_set_falls_back_to_periodicity_unless_it_is_listed(caplog):
    samples, phones = speak(0)
    sample = draw_sample([example("u", samples, np.char.replace(phones, "AA", "a:"))])
    assert np.array_equal(label(sample, ["a:"])[0].voiced, phones == "AA")
    assert not caplog.text
    assert (label(sample, VOICED_PHONES)[0].voiced == (phones == "AA")).mean() > 0.9
    assert "voiced_phones" in caplog.text


def test_letters_are_not_taken_for_phones(caplog):
    samples, phones = speak(0)
    letters = np.select([phones == "AA", phones == "SIL"], ["m", "SIL"], "z")
    truth = label(draw_sample([example("u", samples, letters)]), VOICED_PHONES)[0]
    assert (truth.voiced == (phones == "AA")).mean() > 0.9 and "WARNING" not in caplog.text


def test_phone_names_may_have_any_case_stress_and_position():
    phones = np.array(["aa1_B", "AH0", "n_E", "Z_S", "S", "s_S", "T_I", "sil", "SIL_S"])
    truth = from_phones(phones, VOICED_PHONES)
    assert truth.voiced.tolist() == [True] * 4 + [False] * 5
    assert truth.speech.tolist() == [True] * 7 + [False] * 2


def test_the_sample_is_bounded_prefers_aligned_speech_and_ignores_order(monkeypatch):
    monkeypatch.setattr(voicing_data, "SAMPLE_FRAMES", 500)
    samples, phones = speak(0)
    examples = [example(f"u{n}", samples, phones if n % 20 == 0 else None) for n in range(200)]
    chosen = [excerpt.utt for excerpt in draw_sample(examples)]
    assert len(chosen) == 4 and all(int(utt[1:]) % 20 == 0 for utt in chosen)
    assert [excerpt.utt for excerpt in draw_sample(examples[::-1])] == chosen
    assert [excerpt.utt for excerpt in draw_sample(examples[:20])] == ["u0"]


def test_a_long_recording_gives_an_excerpt_with_its_own_labels():
    samples, phones = speak(0, script=SCRIPT * 12)
    (excerpt,) = draw_sample([example("u", samples, phones)])
    assert len(excerpt.phones) == num_frames(len(excerpt.samples), RATE) == 1000
    assert np.array_equal(
        np.abs(excerpt.samples[60:-60]).reshape(-1, 80)[:, 40:].max(axis=1) > 100,
        excerpt.phones != "SIL",
    )


def test_silence_cannot_be_fitted():
    with pytest.raises(UserError, match="silent"):
        fit(Catalogue().one("rcmvn"), lambda: [("u", Audio(np.zeros(RATE, np.float32), RATE))])


def test_two_stage_pca_learns_from_the_kept_frames_and_applies_to_all():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((200, 4)).cumsum(axis=0) @ rng.standard_normal((4, 4))
    context = Context(RATE, {}, {}, keep=np.arange(200) < 100)
    spoilt = np.vstack([x[:110], 1000 * x[110:]])
    for step in (Pca(count=3), Eigenfilter(length=9, count=3)):
        state, other = (step.fit([Example("u", y, context, Labels())]) for y in (x, spoilt))
        assert all(np.array_equal(state[name], other[name]) for name in state)

    state = Pca(count=3).fit([Example("u", x, context, Labels())])
    projected = Pca(count=3).apply(x, context._replace(state=state))
    assert projected.shape == (200, 3)
    variances = np.linalg.eigvalsh(np.cov(x[:100].T))[:0:-1]
    np.testing.assert_allclose(np.cov(projected[:100].T), np.diag(variances), atol=1e-9)


def test_applying_a_fit_needs_no_scikit_learn(system_options):
    code = (
        "import sys, numpy, robustfeat\n"
        f"robustfeat.load('rpca2-wvd', {system_options[-1]!r})(numpy.ones(800), 8000)\n"
        "assert 'sklearn' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_voicing_accuracy_reports_each_snr(cli, system_options, tmp_path):
    tables = {name: [] for name in ("wav.scp", "utt2spk", "utt2uniq", "utt2cond")}
    for utt, snr_db, condition in (("a", 5, "white 5"), ("b", 50, "clean clean")):
        samples, phones = speak(99, snr_db)
        write_wav(tmp_path / f"{utt}.wav", Audio(samples, RATE))
        values = (tmp_path / f"{utt}.wav", utt, "source", condition)
        for lines, value in zip(tables.values(), values, strict=True):
            lines.append(f"{utt} {value}\n")
    tables["phones.txt"] = [f"{phone} {number}\n" for number, phone in enumerate(PHONES)]
    for name, lines in tables.items():
        (tmp_path / name).write_text("".join(lines))

    def run(utt, phones, system=system_options):
        with ark_writer(tmp_path / "ali.ark") as write:
            write(utt, np.array([PHONES.index(phone) for phone in phones], np.int32))
        alignment = [
            "--phones",
            f"ark:{tmp_path}/ali.ark",
            "--phone-table",
            tmp_path / "phones.txt",
        ]
        return cli("voicing-accuracy", *system, *alignment, tmp_path)

    clean, noisy = (line.split() for line in run("b", phones).out.strip().splitlines()[-2:])
    assert (clean[:2], noisy[:2]) == (["clean", "133"], ["5", "133"])
    assert float(noisy[2]) > 90 and float(noisy[-1]) == pytest.approx(5, abs=1.5)
    assert float(run("b", ["AA"] * 133).out.split()[-4]) == pytest.approx(100 * 55 / 133, abs=5)
    assert "none of the utterances" in run("c", phones).err
    assert "alignment has 132" in run("b", phones[1:]).err
    assert "no voicing classifier" in run("b", phones, ["--system", "cmvn"]).err


def plot_text(cli, wav, *options):
    out = wav.with_name("plot.SVG")
    assert cli("plot", *options, wav, out).code == 0
    return " ".join(ElementTree.parse(out).getroot().itertext())


def test_plot_shows_what_the_system_uses(cli, system_options, wav):
    text = plot_text(cli, wav, *system_options)
    for part in ("$1$.wav", "Spectrogram", "r_t", "h_t", "voiced", "Decoder weights", "Features"):
        assert part in text
    assert "not used" not in text and "Noise estimate" not in text
    text = plot_text(cli, wav, "--system", "ss", "--sample-rate", 16000)
    assert "Noise estimate" in text and "not used" in text and "Decoder weights" not in text


def test_plot_draws_one_silent_frame_as_png(cli, tmp_path):
    write_wav(tmp_path / "a.wav", Audio(np.zeros(200, np.float32), RATE))
    assert cli("plot", "--system", "rcmvn-energy", tmp_path / "a.wav", tmp_path / "a.png").code == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_plot_refuses_bad_requests_and_writes_nothing(cli, wav, tmp_path):
    out = tmp_path / "out"
    assert ".png or .svg" in cli("plot", "--system", "cmvn", wav, out / "a.jpg").err
    assert "fitted first" in cli("plot", "--system", "rcmvn", wav, out / "a.png").err
    write_wav(wav, Audio(np.ones(100, np.float32), RATE))
    assert "shorter than one frame" in cli("plot", "--system", "cmvn", wav, out / "a.png").err
    assert not out.exists()
