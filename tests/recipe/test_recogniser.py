"""`export`, `transcribe` and `align`, with the models of the tiny recipe."""

import json
import pickle
import shutil
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile
import soxr

import robustfeat
from robustfeat.cli.main import main
from robustfeat.engines.alignment import from_transitions
from robustfeat.frontend.definitions.system import parse_system
from robustfeat.frontend.networks.student_weights import SHIPPED
from robustfeat.frontend.state import State
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import read_table
from robustfeat.recogniser.own_files import write_state
from robustfeat.recogniser.pieces import longest_pause
from robustfeat.recogniser.transcript import Word
from robustfeat.scoring.counts import count_errors

NOISY = "test_B_pink_10"
OWN_STEP = """
from pathlib import Path
import numpy as np
from robustfeat.frontend.step import Step

class Scale(Step):
    table: str
    def data_files(self):
        return [Path(__file__).with_name("offset.txt")] * DECLARED
    def apply(self, x, context):
        return x * np.loadtxt(self.table) + np.loadtxt(Path(__file__).with_name("offset.txt"))
"""
WEIGHTS = """
import numpy as np
from robustfeat.dsp.spectra.framing import num_frames
from robustfeat.frontend.step import Domain, Step

class Ramp(Step):
    accepts, gives = (Domain.WAVEFORM,), Domain.WEIGHTS
    def apply(self, x, context):
        return np.linspace(0, 1, num_frames(len(x), context.rate))[:, None] ** 4
"""


@pytest.fixture(scope="session")
def model(finished, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    assert main(["export", str(finished.exp / "cmvn"), str(folder / "first")]) == 0
    return (folder / "first").rename(folder / "moved é")


@pytest.fixture
def clean(finished):
    return DataDir.read(finished.folder / "data/tiny/test_clean")


@pytest.fixture
def speech(clean):
    """One utterance's samples and words."""
    utt = max(clean.utterances, key=lambda utt: len(clean.text[utt]))
    return soundfile.read(clean.wav[utt], dtype="int16")[0], clean.text[utt]


@pytest.fixture
def train(step, tmp_path):
    """Train and tune a system on the tiny development set, and return its folder."""

    def run(definition):
        (tmp_path / "mine.yaml").write_text(f"mine:\n  {definition}\n")
        step("fit --systems mine.yaml tiny/dev exp")
        for name in ("features", "cmvn"):
            step(f"{name} exp/mine tiny/dev")
        model = "{gaussians: 1, iterations: 3, silence_gaussians: 1}"
        step(f"train --engine embedded --model '{model}' tiny/dev tiny/lang exp/mine")
        step("tune --engine embedded tiny/dev exp/mine")
        return tmp_path / "exp/mine"

    return run


def test_a_moved_model_gives_the_recipes_hypotheses(cli, finished, model):
    result = cli("transcribe", model, finished.folder / "data/tiny" / NOISY)
    assert result.out == (finished.exp / "cmvn/decode" / NOISY / "hyp.txt").read_text()
    assert not any(file.is_symlink() for file in model.rglob("*"))


@pytest.mark.usefixtures("kaldi")
def test_kaldis_programs_read_the_model_and_find_the_same_times(cli, model, clean):
    subprocess.run(["gmm-info", model / "final.mdl"], check=True, capture_output=True)
    files = [clean.wav[utt] for utt in clean.utterances[:3]]
    ours, theirs = (
        cli("transcribe", "--format=ctm", f"--engine={engine}", model, *files).out
        for engine in ("embedded", "kaldi")
    )
    assert ours == theirs != ""


def test_every_form_has_the_same_words_and_times(cli, model, speech, tmp_path):
    samples, words = speech
    soundfile.write(file := tmp_path / "my take.1.flac", samples, 8000)
    result = pickle.loads(pickle.dumps(robustfeat.load_recogniser(model)))(samples / 32768, 8000)
    assert result.text.split() == words
    assert cli("transcribe", model, file).out == f"my_take.1 {result.text}\n"
    assert cli("transcribe", "--format=ctm", model, file).out.splitlines() == [
        f"my_take.1 1 {word.start:.2f} {word.end - word.start:.2f} {word.word}"
        for word in result.words
    ]
    (entry,) = json.loads(cli("transcribe", "--format=json", model, file).out)
    assert [Word(**word) for word in entry["words"]] == result.words
    assert entry["duration"] == pytest.approx(len(samples) / 8000, abs=1e-4)


def test_times_follow_the_audio_at_any_rate(model, speech):
    recognise, (samples, words) = robustfeat.load_recogniser(model), speech
    later = soxr.resample(np.pad(samples, (8000, 0)) / 32768, 8000, 44100)
    first, second = recognise(samples, 8000), recognise(later, 44100)
    assert second.text.split() == words
    for was, now in zip(first.words, second.words, strict=True):
        assert now[1:] == pytest.approx((was.start + 1, was.end + 1), abs=0.05)


def test_silence_has_no_words_and_a_bad_file_costs_only_itself(cli, model, speech, tmp_path):
    files = {"zeros": np.zeros(16000), "empty": np.zeros(0), "click": speech[0][:100]}
    for name, samples in (files | {"brief": speech[0][4000:4300], "good": speech[0]}).items():
        soundfile.write(tmp_path / f"{name}.wav", samples, 8000)
    (tmp_path / "bad.wav").write_text("no audio")
    result = cli("transcribe", model, *sorted(tmp_path.glob("*.wav")))
    heard = {utt: words for utt, *words in map(str.split, result.out.splitlines())}
    assert [heard[name] for name in files] == [[], [], []] and heard["good"] == speech[1]
    assert "brief" in heard and "bad" not in heard
    assert result.code == 1 and "bad is not transcribed" in result.err
    assert "zeros has no words: the audio is digital silence" in result.err
    twice = cli("transcribe", model, tmp_path / "good.wav", tmp_path / "good.flac")
    assert twice.code == 1 and "both have the id good" in twice.err


def test_a_long_file_is_cut_in_its_pauses_and_never_held_whole(cli, model, clean, tmp_path):
    once = np.concatenate([soundfile.read(clean.wav[u], dtype="int16")[0] for u in clean.wav])
    words, peaks = [word for utt in clean.wav for word in clean.text[utt]], []
    for minutes in (1.2, 5):
        copies = int(minutes * 60 * 8000 / len(once)) + 1
        soundfile.write(file := tmp_path / "long.wav", np.tile(once, copies), 8000)
        tracemalloc.start()
        (entry,) = json.loads(cli("transcribe", "--format=json", model, file).out)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    counts = count_errors({"": words * copies}, {"": entry["text"].split()})
    assert counts.errors <= 0.05 * counts.words and peaks[1] < peaks[0] + 2e6
    times = [time for word in entry["words"] for time in (word["start"], word["end"])]
    assert times == sorted(times) and 0 <= entry["duration"] - times[-1] < 1


@pytest.mark.parametrize(
    ("times", "cut"),
    [([], 15), ([(0, 13), (14, 16), (16.5, 20)], 13.5), ([(5, 14), (14, 19)], 14), ([(1, 20)], 18)],
)
def test_where_a_piece_ends(times, cut):
    assert longest_pause([Word("a", *time) for time in times]) == cut


def test_a_path_that_stops_inside_a_word_still_has_times(model):
    recogniser = robustfeat.load_recogniser(model)
    gmm, lang = recogniser.model, recogniser.lang
    ids, word = gmm.transitions.ids, lang.words[1]
    phone = lang.phones.index(lang.lexicon[word][0][0])
    path = np.flatnonzero((ids.phone == phone) & (ids.is_self_loop == 0))
    spans = from_transitions([*path, *path[:4]], [1, 1, 2], gmm, lang, complete=False).words
    size = len(path)
    assert [span[1:] for span in spans] == [(0, size), (size, size + 4), (size + 4, size + 4)]


def test_one_file_is_transcribed_without_the_heavy_imports(model, clean):
    file = clean.wav[clean.utterances[0]]
    main(["transcribe", str(model), file])  # so that the kernels are in the cache
    code = "import sys; from robustfeat.cli.main import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", code, "transcribe", model, file]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"numba", "scipy", "robustfeat.recipe"} & set(loaded)


def test_own_steps_and_weights_travel_and_speakers_share_statistics(cli, train, tmp_path):
    (own := tmp_path / "own").mkdir()
    (own / "step.py").write_text(OWN_STEP.replace("DECLARED", "True"))
    (own / "table.txt").write_text("2.0")
    (own / "offset.txt").write_text("1.0")
    shutil.copy(SHIPPED, own / "weights.npz")
    system = train(
        "features: [{student-network: {weights: own/weights.npz, count: 4, cepstra: 4}}]\n"
        "  cmvn: {per: speaker}\n  post: [{'own/step.py:Scale': {table: own/table.txt}}]"
    )
    expected = (system / "decode/dev/hyp.txt").read_text()
    assert cli("export", system, "first").code == 0
    for folder in (own, tmp_path / "exp"):
        shutil.rmtree(folder)
    (tmp_path / "first").rename("model")
    assert cli("transcribe", "model", "tiny/dev").out == expected


def test_a_step_that_needs_an_undeclared_file_is_refused(cli, train, tmp_path):
    (tmp_path / "step.py").write_text(OWN_STEP.replace("DECLARED", "False"))
    for name in ("table.txt", "offset.txt"):
        (tmp_path / name).write_text("1.0")
    system = train("extends: cmvn\n  post: [{'step.py:Scale': {table: table.txt}}]")
    result = cli("export", system, "model")
    assert result.code == 1 and "offset.txt" in result.err and "data_files()" in result.err
    assert not (tmp_path / "model").exists()


def test_functions_travel_with_the_modules_beside_them_but_programs_do_not(cli, train, tmp_path):
    (own := tmp_path / "own").mkdir()
    (own / "halving.py").write_text("GAIN = 0.5")
    (own / "clean.py").write_text("def run(x, rate):\n import halving\n return x * halving.GAIN")
    system = train("extends: cmvn\n  enhancer: own/clean.py:run")
    assert cli("export", system, "model").code == 0
    assert {file.name for file in tmp_path.glob("model/own/*/*")} == {"clean.py", "halving.py"}
    shutil.rmtree(own)
    assert cli("transcribe", "model", "tiny/dev").out == (system / "decode/dev/hyp.txt").read_text()

    piped = parse_system("piped", {"features": [{"command": {"run": "my-feats {wavs}"}}]}, "here")
    with pytest.raises(robustfeat.UserError, match="'command' depends on another program"):
        write_state(State(piped, 8000, {}), tmp_path / "other")


def test_a_beam_that_the_recipe_had_travels_and_gives_times_too(model, speech, tmp_path):
    header = shutil.copytree(model, tmp_path / "model") / "recogniser.json"
    found = []
    for beam in ("5000", "1"):
        header.write_text(json.dumps(json.loads(header.read_text()) | {"limits": {"beam": beam}}))
        found.append(robustfeat.load_recogniser(header.parent)(speech[0], 8000))
    assert found[0] == robustfeat.load_recogniser(model)(speech[0], 8000) != found[1]


def test_weighted_decoding_and_other_frame_shifts_are_kept(cli, train, tmp_path):
    (tmp_path / "weights.py").write_text(WEIGHTS)
    system = train(
        "extends: cmvn\n  framing: {shift_ms: 7.5}\n  decode: {weighted: 'weights.py:Ramp'}"
    )
    cli("export", system, "model")
    assert cli("transcribe", "model", "tiny/dev").out == (system / "decode/dev/hyp.txt").read_text()
    entries = json.loads(cli("transcribe", "--format=json", "model", "tiny/dev").out)
    assert all(word["end"] <= each["duration"] for each in entries for word in each["words"])
    assert min(each["duration"] - each["words"][-1]["end"] for each in entries) < 0.4


def test_export_replaces_only_its_own_untouched_folder(cli, finished, tmp_path):
    system, out = finished.exp / "cmvn", tmp_path / "model"
    assert [cli("export", system, out).code for _ in range(2)] == [0, 0]
    (out / "lang/lexicon.txt").write_text("mine")
    assert "--overwrite" in cli("export", system, out).err
    assert cli("export", "--overwrite", system, out).code == 0
    assert "did not write" in cli("export", "--overwrite", system, tmp_path).err
    assert str(system) in cli("export", finished.exp, tmp_path / "other").err
    assert f"robustfeat export {system}" in cli("transcribe", system, "a.wav").err
    header = out / "recogniser.json"
    header.write_text(header.read_text().replace('"format": 1', '"format": 2'))
    assert "newer version" in cli("transcribe", out, "a.wav").err


def test_align_agrees_with_the_recipes_step(cli, step, finished, model, tmp_path):
    system = f"'{finished.exp / 'cmvn'}'"
    step(f"align --engine embedded --log-dir log tiny/lang {system} tiny/test_clean theirs")
    assert cli("align", model, "tiny/test_clean", "ours").code == 0
    assert cli("align", model, "tiny/test_clean", "a.ctm").code == 0
    expected = (tmp_path / "theirs/test_clean.ctm").read_text()
    for name in ("ours/words.ctm", "ours/phones.ctm", "a.ctm", "a.phones.ctm"):
        assert (tmp_path / name).read_text() == expected  # a whole word is one phone
    (tmp_path / "a.ctm").write_text("corrected")
    assert "--overwrite" in cli("align", model, "tiny/test_clean", "a.ctm").err


def test_textgrids_and_the_reasons_for_the_rest(cli, model, speech, tmp_path):
    textgrid = pytest.importorskip("praatio.textgrid")
    samples, words = speech
    typed = [f'"{words[0].title()}"', *words[1:]]
    cases = {
        '../a"$(b)': (samples, typed),
        "größe": (samples, []),
        "unknown": (samples, ["xylophone"]),
        "hurried": (samples[:4000], words * 9),
        "zeros": (np.zeros(8000), words),
        "click": (samples[:50], words),
    }
    wav = {"lost": str(tmp_path / "lost.wav")}
    for index, (utt, (audio, _)) in enumerate(cases.items()):
        soundfile.write(wav.setdefault(utt, str(tmp_path / f"{index}.wav")), audio, 8000)
    text = {utt: said for utt, (_, said) in cases.items()} | {"lost": words}
    DataDir(wav, text).write(data := tmp_path / "data")
    result = cli("align", "--format=textgrid", model, data, out := tmp_path / "out")

    reasons = read_table(out / "unaligned.txt")
    signs = {"unknown": "'xylophone'", "hurried": "fewer frames", "zeros": "digital silence"}
    signs |= {"click": "shorter than one frame", "lost": "No such file"}
    assert result.code == 0 and reasons.keys() == signs.keys()
    assert all(signs[u] in reasons[u] and f"{u} is not aligned" in result.err for u in signs)
    odd, empty = (textgrid.openTextgrid(str(f), False) for f in sorted(out.glob("*.TextGrid")))
    assert [entry.label for entry in odd.getTier("words").entries] == typed
    assert [entry.label for entry in odd.getTier("phones").entries] == words
    assert odd.validate("error") and odd.maxTimestamp == len(samples) / 8000
    assert not empty.getTier("words").entries and (out / "größe.TextGrid").exists()

    DataDir(wav, text).subset(signs).write(data)
    assert "no utterance" in cli("align", model, data, out).err
    assert (out / "größe.TextGrid").exists()


def test_boundaries_move_more_in_more_noise(cli, finished, tmp_path):
    soundfile.write(noise := tmp_path / "n.wav", np.random.default_rng(0).random(9999) - 0.5, 8000)
    data, means = finished.folder / "data/tiny", []
    for snr in (90, 0):
        options = ["--boundaries", f"--noise={noise}", f"--snr={snr}"]
        out = cli(
            "stress-test", *options, data / "lang", data / "test_clean", finished.exp / "cmvn"
        )
        means.append(float(out.out.splitlines()[-1].split()[-5]))
    assert means[0] < 1 and means[1] > 10
