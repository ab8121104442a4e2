"""Messages that advise a command or an option, tested by doing what they say.

The advice is read out of the message. Advice that needs a larger setting, such as a download or
a run of the recipe, is followed in the tests of that part.
"""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.prepare import read_speech
from robustfeat.errors import UserError
from robustfeat.io.ark import read_ark
from robustfeat.io.audio import read_audio
from speechlike import speechlike, write_data_dir

SAMPLES = speechlike(0)[0]
AWKWARD = "-it's (a) $HOME: é"  # a name that a careless message would let the shell take apart
COMMANDS = {
    "compute": "--system=cmvn scp:data/wav.scp ark:out",
    "corrupt": "--noise=noise.wav --snr=10 data out",
    "fit": "--system=cmvn data out",
    "reliability": "--frames=energy scp:data/wav.scp ark:out",
    "spectral-distance": "--noise=noise.wav --snrs=10 --q=1 --filters=none data",
    "validate": "data",
}


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_data_dir(tmp_path / "data", count=2)
    soundfile.write("noise.wav", np.random.default_rng(0).normal(0, 0.1, 16000), 8000)
    Path("pca.yaml").write_text("pca: {extends: cmvn, post: [{pca: {count: 5}}]}")


def shell(command):
    if not shutil.which(program := command.split()[0]):
        pytest.skip(f"needs {program}")
    subprocess.run(["bash", "-c", command], check=True)


def advised(pattern, message):
    found = re.search(pattern, message, re.MULTILINE)
    assert found, message
    return found[1]


def features(cli, wavs, *options):
    result = cli("compute", "--system=mfcc", *options, wavs, "ark:feats.ark")
    assert result.code == 0 and "warning" not in result.err, result.err
    return dict(kaldiio.load_ark("feats.ark"))


@pytest.mark.parametrize("command", [*COMMANDS, "make-feats"])
def test_mixed_rates(cli, command):
    soundfile.write("data/s1-u1.wav", speechlike(1, 16000)[0], 16000)
    words = [command, *COMMANDS.get(command, "--system=mfcc --nj=1 data").split()]
    refused = cli(*words)
    assert refused.code == 1
    assert cli(*words, *advised(r"Pass (--\S+ \d+)", refused.err).split()).code == 0


@pytest.mark.parametrize("command", COMMANDS)
def test_several_channels(cli, command):
    for file in Path("data").glob("*.wav"):
        soundfile.write(file, np.stack([SAMPLES // 2, SAMPLES], axis=1), 8000)
    words = [command, *COMMANDS[command].split()]
    followed = cli(*words, advised(r"(--\S+) picks another", cli(*words).err), 1)
    assert followed.code == 0 and "channels" not in followed.err


def test_a_noise_with_several_channels(cli):
    noise = np.random.default_rng(0).integers(-999, 999, (16000, 2), np.int16)
    soundfile.write(f"{AWKWARD}.wav", noise, 8000)
    message = cli("corrupt", f"--noise={AWKWARD}.wav", "--snr=10", "data", "out").err
    assert "--channel" not in message  # which is for the speech
    shell(advised(r"^  (sox .*)", message))
    assert np.array_equal(read_audio("second-channel.wav").samples, noise[:, 1])


def test_a_corpus_with_several_channels(caplog):
    soundfile.write("data/s0-u0.wav", np.stack([SAMPLES // 2, SAMPLES], axis=1), 8000)

    def first_utterance(setting):
        speech = f"{{train: data, dev: data, test: data, {setting}}}"
        Path("own.yaml").write_text(f"format: 1\nsample_rate: 8000\nspeech: {speech}\n")
        _, audio = next(iter(read_speech(load_corpus("own.yaml"), None).splits["test"].audio()))
        return audio.samples

    first_utterance("")
    key = advised(r"`(\w+)` under `speech`", caplog.text)
    assert np.array_equal(first_utterance(f"{key}: 1"), SAMPLES)


def test_mixed_rates_in_a_step_of_the_recipe(cli):
    soundfile.write("wide.wav", speechlike(1, 16000)[0], 16000)
    listing = "s0-u0 data/s0-u0.wav\ns1-u1 {}\n"
    Path("data/wav.scp").write_text(listing.format("wide.wav"))
    step = ["step", "fit", "--systems=pca.yaml", "--queue=none", "data", "exp"]
    entry = advised(r"^ +(sox .*)", cli(*step).err).replace("FILE", "wide.wav")
    shell(f"{entry} cat >/dev/null")
    Path("data/wav.scp").write_text(listing.format(entry))
    assert cli(*step).code == 0


def test_warps_that_the_recipe_does_not_apply(cli):
    Path("data/spk2warp").write_text("s0 0.88\ns1 1.1\n")
    assert cli("step", "fit", "--systems=mfcc", "--queue=none", "data", "exp").code == 0
    message = cli("step", "features", "--queue=none", "exp/mfcc", "data").err
    command = advised(r"spk2warp is not applied here. `robustfeat (\S+)`", message)
    assert "Using the VTLN warp factors" in cli(command, "--system=mfcc", "--nj=1", "data").err


def test_audio_at_another_rate_than_the_fit(cli):
    assert cli("fit", "--system=pca.yaml", "data", "state").code == 0
    write_data_dir(Path("wide").resolve(), count=2, rate=16000)
    words = ["compute", "--system=pca.yaml", "--state=state", "scp:wide/wav.scp", "ark:out"]
    assert cli(*words, *advised(r"Pass (--\S+ \d+)", cli(*words).err).split()).code == 0


@pytest.mark.parametrize("file", ["two.yaml", "TWO.YAML", "two.txt"])
def test_a_file_with_several_systems(cli, file):
    Path(file).write_text("a: {extends: mfcc}\nb: {extends: cmvn}\n")
    words = ["compute", "scp:data/wav.scp", "ark:out", "--system"]
    assert cli(*words, advised(r"Name one: (\S+),", cli(*words, file).err)).code == 0


def test_voiced_frames_without_a_fit(cli):
    words = ["reliability", "--frames=voiced", "scp:data/wav.scp", "ark:out"]
    message = cli(*words).err.replace("DATA-DIR", "data").replace("STATE-DIR", "state")
    assert cli(*advised(r"robustfeat (fit .*)", message).split()).code == 0
    assert cli(*words, *advised(r"pass (--\S+ \w+)", message).split()).code == 0


@pytest.mark.parametrize("container", ["m4a", "mp4", "mka"])
def test_a_format_that_needs_ffmpeg(cli, container):
    file = f"{AWKWARD}.{container}"
    shell(f"ffmpeg -v error -i data/s0-u0.wav -strict -2 -c:a alac ./{shlex.quote(file)}")
    Path("list").write_text(f"s0-u0 {file}\n", "utf-8")
    message = cli("compute", "--system=mfcc", "scp:list", "ark:out").err
    Path("list").write_text(f"s0-u0 {advised(r'^  (ffmpeg .*)', message)}\n", "utf-8")
    expected = features(cli, "scp:data/wav.scp")["s0-u0"]
    assert np.array_equal(features(cli, "scp:list")["s0-u0"], expected)


def test_a_line_with_a_file_for_each_microphone(cli):
    Path("list").write_text("a noise.wav data/s0-u0.wav\n")
    message = cli("compute", "--system=mfcc", "scp:list", "ark:out").err
    assert "several files" in message
    shell(f"{advised(r'^  (sox .*)', message)} cat >merged.wav")
    second = soundfile.read("merged.wav", dtype="int16")[0][:8000, 1]
    assert np.array_equal(second, read_audio("data/s0-u0.wav").samples)


def test_a_folder_of_noises(cli):
    words = ["corrupt", "--snr=10", "data", "out"]
    shell(advised(r": (sox .*)", cli(*words, "--noise=data").err).replace("FOLDER", "data"))
    assert cli(*words, "--noise=noise.wav").code == 0


def test_headerless_samples(cli):
    SAMPLES.astype("<i2").tofile(AWKWARD)
    Path("list").write_text(f"a {AWKWARD}\n", "utf-8")
    entry = advised(r"^  (sox .*)", cli("compute", "--system=mfcc", "scp:list", "ark:out").err)
    shell(f"{entry} cat >converted.wav")
    assert np.array_equal(read_audio("converted.wav").samples, SAMPLES)


@pytest.mark.parametrize("name", ["a.wav", f"a{AWKWARD}.wav", "data/wav.scp"])
def test_a_file_where_a_table_belongs(cli, name):
    if name.endswith(".wav"):
        shutil.copy("data/s0-u0.wav", name)
    message = cli("compute", "--system=mfcc", name, "ark:out").err
    (specifier,) = shlex.split(advised(r"as in (.*)\.$", message))
    assert len(next(iter(features(cli, specifier).values()))) == 98


@pytest.mark.parametrize(
    ("encoding", "text"),
    [("cp1252", "café"), ("gbk", "今天天气"), ("cp1251", "привет"), ("shift_jis", "こんにちは")],
)
def test_a_legacy_encoding(cli, encoding, text):
    Path(AWKWARD).write_text(f"a {text}\n", encoding)
    Path("hyp").write_text(f"a {text}\n", "utf-8")
    message = cli("wer", "--", AWKWARD, "hyp").err
    assert ":1: " in message and "Save the file as UTF-8" in message
    Path("converted").write_text(f"a {text}\n", "utf-8")
    assert cli("wer", "converted", "hyp").out.startswith("%WER 0.00")


def test_an_alignment_without_its_last_newline():
    Path("ali").write_text("a 1 2\nb 3 4")
    with pytest.raises(UserError, match=r"does not end with a newline.\nIf .* whole, add one"):
        list(read_ark("ali"))
    Path("ali").write_text("a 1 2\nb 3 4\n")
    assert dict(read_ark("ali"))["b"].tolist() == [3, 4]


def test_more_problems_than_one_error_shows(cli):
    folder = Path("data").rename("my data")
    (folder / "segments").write_text("".join(f"u{n} s0-u0 2 1\n" for n in range(30)))
    message = cli("fit", "--system=cmvn", folder, "state").err
    listed = cli(*shlex.split(advised(r"run: robustfeat (.*)", message))).err
    assert "utterance u29" in listed and "utterance u29" not in message


def test_wide_band_speech_through_the_default_filter(cli):
    wide = np.random.default_rng(0).integers(-9999, 9999, 16000, np.int16)
    for file in Path("data").glob("*.wav"):
        soundfile.write(file, wide, 16000)
    words = ["corrupt", "--noise=noise.wav", "--snr=40", "data", "out"]

    def share_above_4khz():
        power = np.abs(np.fft.rfft(read_audio(next(Path("out/wav").iterdir())).samples)) ** 2
        return power[4000:].sum() / power.sum()

    message = cli(*words).err
    assert "G.712, removed all above 4 kHz" in message and share_above_4khz() < 1e-4
    assert "G.712" not in cli(*words, *advised(r"Pass (--\S+ \w+)", message).split()).err
    assert share_above_4khz() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("given", [["--noise=white"], ["--snr=10"]])
def test_half_of_a_noise(cli, given):
    words = ["corrupt", *given, "data", "out"]
    assert cli(*words, *advised(r"such as (.*)\.", cli(*words).err).split()).code == 0


def test_what_validate_advises_ends_its_complaints(cli):
    Path("data/text").write_text("s1-u1 yes\ns0-u0 yes\n")
    Path("data/spk2utt").write_text("s0 s0-u0 s1-u1\n")
    command = ["--system=mfcc", "--frame-shift=20", "scp:data/wav.scp"]
    assert cli("compute", *command, "ark,scp:feats.ark,data/feats.scp").code == 0
    message = cli("validate", "data").err
    shell(f"env {advised(r'use (LC_ALL.*)[.]', message)} -o data/text data/text")
    Path("data", advised(r"or delete (\w+), which", message)).unlink()
    Path("data", advised(r"shift in seconds to (\w+)", message)).write_text("0.02\n")
    assert "0 errors, 1 warning" in cli("validate", "data").out  # that spk2utt is derived


@pytest.mark.parametrize(
    ("system", "file", "lines"),
    [
        ("mfcc", "fbank.conf", "--num-mel-bins=40"),
        ("mfcc", "any.conf", "--use-log-fbank=false"),
        ("kaldi-mfcc", "mfcc.conf", "--num-ceps=12"),
    ],
)
def test_another_system_for_a_kaldi_config(cli, system, file, lines):
    Path(file).write_text(f"--sample-frequency=8000\n{lines}\n")
    words = ["compute", f"--config={file}", "scp:data/wav.scp", "ark:out"]
    message = cli(*words, f"--system={system}").err
    followed = cli(*words, *advised(r"[Uu]se (--system [\w-]+)", message).split())
    assert followed.code == 0 and "warning" not in followed.err
