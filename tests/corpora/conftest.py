import numpy as np
import pytest
import soundfile

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.plan import plan_sets
from robustfeat.corpora.prepare import prepare
from robustfeat.corpora.sets import build_set
from robustfeat.io.atomic import atomic_dir
from robustfeat.noise.filters import apply_filter
from robustfeat.noise.levels import active_level


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    """No test here may reach the public addresses, or touch the user's cache or Aurora-2."""
    monkeypatch.setenv("ROBUSTFEAT_UPSTREAM", "http://127.0.0.1:0")
    monkeypatch.setenv("ROBUSTFEAT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("ROBUSTFEAT_AURORA2", raising=False)


class Kit:
    """Makes test material, runs stages 1 and 2, and reads the result without the package."""

    @staticmethod
    def voice(seed, rate=8000, seconds=0.6, peak=6000):
        """A vowel of sorts between two pauses."""
        random = np.random.default_rng(seed)
        time = np.arange(int(seconds * rate)) / rate
        pitch = random.uniform(100, 250)
        buzz = sum(np.sin(2 * np.pi * k * pitch * time) / k for k in range(1, 14))
        samples = np.pad(peak / 2 * buzz * np.hanning(len(time)), rate // 10)
        return np.rint(samples + random.normal(0, 3, len(samples))).astype(np.int16)

    @classmethod
    def data_dir(cls, folder, speakers=2, each=2, rate=8000):
        folder.mkdir(parents=True)
        utts = [f"{folder.name}{s}-{n}" for s in range(speakers) for n in range(each)]
        for seed, utt in enumerate(utts):
            soundfile.write(folder / f"{utt}.wav", cls.voice(seed, rate), rate)
        (folder / "wav.scp").write_text("".join(f"{u} {folder / u}.wav\n" for u in utts))
        (folder / "text").write_text("".join(f"{u} yes no\n" for u in utts))
        (folder / "utt2spk").write_text("".join(f"{u} {u.split('-')[0]}\n" for u in utts))
        return folder

    @staticmethod
    def noise_file(path, rate=8000, seconds=4, seed=0):
        soundfile.write(path, np.random.default_rng(seed).normal(0, 0.05, seconds * rate), rate)
        return path

    @staticmethod
    def build(corpus, data, names=None, quick=False, mirror=None, **options):
        corpus = load_corpus(corpus)
        with atomic_dir(data / "clean") as staging:
            prepare(corpus, staging, mirror=mirror and str(mirror), quick=quick, **options)
        for dataset in plan_sets(corpus, quick):
            if names is None or dataset.name in names:
                with atomic_dir(data / dataset.name) as staging:
                    build_set(corpus, dataset, data / "clean", staging)
        return data

    @staticmethod
    def table(path):
        return dict(line.partition(" ")[::2] for line in path.read_text("utf-8").splitlines())

    @classmethod
    def audio(cls, folder):
        return {
            utt: soundfile.read(path, dtype="int16")[0].astype(np.float32)
            for utt, path in cls.table(folder / "wav.scp").items()
        }

    @classmethod
    def same_audio(cls, one, other):
        one, other = cls.audio(one), cls.audio(other)
        return one.keys() == other.keys() and all(np.array_equal(one[u], other[u]) for u in one)

    @staticmethod
    def snr(noisy, clean, rate, name="g712", scale=1.0):
        """The SNR of a written mix, found by taking the clean speech out of it again."""
        noise = noisy - scale * apply_filter(clean, rate, name)
        if name == "mirs":  # undone, since an SNR is defined through G.712 alone
            padded = np.pad(noise, rate // 4, mode="reflect")
            click = np.zeros_like(padded)
            click[len(click) // 2] = 1
            response = np.abs(np.fft.rfft(apply_filter(click, rate, "mirs")))
            spectrum = np.fft.rfft(padded) / np.maximum(response, 0.01)
            noise = np.fft.irfft(spectrum, len(padded))[rate // 4 : -(rate // 4)]
        if name != "g712":
            noise = apply_filter(noise, rate, "g712")
        level = active_level(scale * apply_filter(clean, rate, "g712"), rate)
        return level - 10 * np.log10(np.mean(noise.astype(float) ** 2) / 32768**2)


@pytest.fixture(scope="session")
def kit():
    return Kit
