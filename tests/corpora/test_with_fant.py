"""Our levels, filters and SNRs beside those of FaNT, the tool that made Aurora-2's noisy speech.

With `-s`, these tests print how far the two differ.
"""

import re
import shutil
import subprocess

import numpy as np
import pytest
import soundfile

from robustfeat.noise.filters import apply_filter
from robustfeat.noise.levels import active_level, rms_level

pytestmark = pytest.mark.skipif(
    not shutil.which("filter_add_noise"), reason="needs FaNT's filter_add_noise on PATH"
)

RATE = 8000
SNR = 10
NOISES = {"A": ["babble", "car", "train", "white"], "B": ["cafe", "street", "aircraft", "pink"]}


@pytest.fixture
def fant(tmp_path):
    """Run FaNT on some signals. Returns its outputs, and the levels in its log, in dBov."""

    def run(signals, *options):
        for number, samples in enumerate(signals):
            np.rint(samples).astype(np.int16).tofile(tmp_path / f"{number}.in")
        for kind in ("in", "out"):
            (tmp_path / kind).write_text("".join(f"{n}.{kind}\n" for n in range(len(signals))))
        (tmp_path / "log").write_text("")
        command = ["filter_add_noise", "-i", "in", "-o", "out", "-e", "log", *map(str, options)]
        subprocess.run(command, cwd=tmp_path, check=True)
        log = (tmp_path / "log").read_text(errors="replace")
        speech, noise = (
            np.array(re.findall(rf"{kind}-level: *(\S+)", log), float) for kind in "sn"
        )
        outputs = [np.fromfile(tmp_path / f"{n}.out", np.int16) for n in range(len(signals))]
        return outputs, speech, noise

    return run


@pytest.mark.parametrize("name", ["g712", "mirs"])
def test_the_filters_agree_in_the_pass_band(fant, name):
    hertz = np.array([20, *range(50, 300, 50), *range(300, 4000, 100)])
    tones = (16000 * np.cos(2 * np.pi * np.outer(hertz, np.arange(RATE)) / RATE)).astype(np.float32)
    ours = np.array([apply_filter(tone, RATE, name) for tone in tones])
    theirs = np.array(fant(tones, "-f", name)[0])
    middle = np.s_[:, RATE // 4 : -RATE // 4]
    gains = [20 * np.log10(each[middle].std(1) / tones[middle].std(1)) for each in (ours, theirs)]
    in_band = (hertz >= 300) & (hertz <= 3400)
    worst = np.abs(gains[0] - gains[1])[in_band].max()
    print(f"\n{name}: at most {worst:.2f} dB apart from 300 to 3400 Hz")
    for row in np.array([hertz, *gains]).T[~in_band]:
        print("  {:.0f} Hz: ours {:.1f} dB, FaNT's {:.1f} dB".format(*row))
    assert worst < 1


def test_the_snrs_of_digits_as_fant_measures_them(fant, kit, mirror, tmp_path):
    sets = {noise: f"test_{group}_{noise}_{SNR}" for group in NOISES for noise in NOISES[group]}
    data = kit.build("digits", tmp_path / "data", sets.values(), mirror=mirror)
    clean = kit.audio(data / "clean/test")

    # Without its filter, FaNT's level is that of P.56 alone.
    _, theirs, _ = fant(clean.values(), "-m", "snr_4khz", "-l", -26)
    apart = np.abs([active_level(samples, RATE) for samples in clean.values()] - theirs)
    print(f"\nP.56: at most {apart.max():.2f} dB apart in {len(clean)} utterances")
    assert apart.max() < 0.1

    for noise, name in sets.items():
        records = kit.table(data / name / "utt2mix")
        offsets, gains = zip(*(records[utt].split()[1:3] for utt in clean), strict=True)
        (tmp_path / "offsets").write_text("\n".join(offsets) + "\n")
        samples, _ = soundfile.read(data / f"clean/noise/{noise}.wav", dtype="int16")
        samples.tofile(tmp_path / "noise")
        options = "-f", "g712", "-n", "noise", "-a", "offsets", "-s", SNR
        _, speech_levels, noise_levels = fant(clean.values(), *options)
        above = speech_levels - noise_levels - 20 * np.log10(np.array(gains, float)) - SNR
        ours = rms_level(apply_filter(samples.astype(np.float32), RATE, "g712"))
        whole = ours - rms_level(fant([samples], "-f", "g712")[0][0].astype(np.float32))
        print(
            f"{noise}: FaNT's SNR minus ours is {above.mean():+.2f} dB, from {above.min():+.2f} to "
            f"{above.max():+.2f}. Over the whole recording, our level minus FaNT's is {whole:+.2f}"
        )
        assert abs(above.mean()) < (1.5 if noise == "car" else 1)
