"""report.html, with the worst utterances and any sweeps of this experiment."""

import io
import wave
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from robustfeat.errors import UserError
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.state import State
from robustfeat.frontend.utterances import utterances
from robustfeat.io.audio import FULL_SCALE, Audio, AudioOptions
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import read_transcripts
from robustfeat.jobs.stamps import Output, is_current, new_stamp, save_stamp
from robustfeat.recipe.code import code_of
from robustfeat.recipe.steps.denoising import original_of
from robustfeat.recipe.steps.features import audio_at
from robustfeat.scoring.counts import Matching
from robustfeat.scoring.ignored import ignored_in
from robustfeat.scoring.results import Results
from robustfeat.scoring.sweep import read_sweep

if TYPE_CHECKING:
    from robustfeat.scoring.report.examples import Example

_MOST_AUDIO_BYTES = 1_000_000  # half a minute at 16 kHz; the report must stay easy to send


def write_html(root: Path, results: Results, tests: Sequence[Path], with_audio: bool) -> None:
    """tests: the data directories in which the examples' audio is found."""
    sweep_files = sorted(root.glob("sweeps/*/sweep.json"))
    sweeps = [read_sweep(file) for file in sweep_files]
    # A sweep's bytes stand for it, since a fingerprint cannot hold its tables keyed by SNR.
    inputs = [results, [file.read_bytes() for file in sweep_files], with_audio]
    output = Output(root / "report_files", inputs, code_of("recipe.report"))
    if is_current(output) and (root / "report.html").exists():
        return
    from robustfeat.scoring.report.write import write_report

    write_report(
        results, root, list(_examples(root, results, tests)), sweeps, licensed_audio=with_audio
    )
    save_stamp(new_stamp(output, output.path), output.path)


def _examples(root: Path, results: Results, tests: Sequence[Path]) -> Iterator["Example"]:
    from robustfeat.scoring.report.examples import Example, worst_utterances
    from robustfeat.scoring.report.utterance_plot import plot_utterance

    sets = {data.name: data for data in tests}
    for name, condition, utt in worst_utterances(results):
        folder = root / name
        hyp_file = folder / "decode" / condition / "hyp.txt"
        if not hyp_file.exists() or condition not in sets:  # results.json can outlive them
            continue
        if utt not in (data := DataDir.read(sets[condition])).utt2spk:
            continue
        data = data.subset([utt])
        assert data.text is not None
        png = None
        if (folder / "state").exists():
            state = State.read(folder / "state")
            for _, utterance in utterances(audio_at(state.sample_rate, data, no_pipes=False)):
                png = plot_utterance(Frontend(state.system, state), utterance, utt)
        units = Matching(characters=results.characters, ignored=ignored_in(sets[condition])).apply
        ref, hyp = units(data.text)[utt], units(read_transcripts(hyp_file)).get(utt, [])
        # A command in wav.scp runs only if the recipe has already run it for this system.
        options = AudioOptions(allow_pipes=(folder / "state").exists())
        recordings = _before_and_after(data, original_of(sets[condition]), options)
        yield Example(name, condition, utt, ref, hyp, png, *map(_as_wav, recordings))


def _before_and_after(data: DataDir, original: Path | None, options: AudioOptions) -> list[Audio]:
    """A set's one utterance before and after enhancement, unless it is long.

    original: the set that `data` is an enhanced copy of, if it is one.
    """
    from robustfeat.frontend.networks.enhancer import denoise

    with suppress(UserError):  # an outside recogniser is scored without the audio
        for utt, audio in data.audio(options):
            if not 0 < 2 * len(audio.samples) <= _MOST_AUDIO_BYTES:
                break
            if original is None:
                return [audio, Audio(denoise(*audio), audio.rate)]
            for _, before in DataDir.read(original).subset([utt]).audio(options):
                return [before, audio]
    return []


def _as_wav(audio: Audio) -> bytes:
    pcm = np.clip(np.rint(audio.samples), -FULL_SCALE, FULL_SCALE - 1).astype(np.int16)
    with wave.open(buffer := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, audio.rate, len(pcm), "NONE", ""))
        file.writeframes(pcm.tobytes())
    return buffer.getvalue()
