"""report.html, with the worst utterances and any sweeps of this experiment."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.state import State
from robustfeat.frontend.utterances import utterances
from robustfeat.io.datadir import DataDir
from robustfeat.io.textfile import read_transcripts
from robustfeat.jobs.stamps import Output, is_current, write_stamp
from robustfeat.recipe.code import code_of
from robustfeat.recipe.experiment import Experiment
from robustfeat.scoring.results import Results
from robustfeat.scoring.sweep import read_sweep

if TYPE_CHECKING:
    from robustfeat.scoring.report.examples import Example

_MOST_AUDIO_BYTES = 2_000_000  # a minute at 16 kHz; the report must stay easy to send


def update_report(exp: Experiment, results: Results) -> None:
    sweeps = [read_sweep(file) for file in sorted(exp.root.glob("sweeps/*/sweep.json"))]
    with_audio = exp.options.report_audio
    inputs = [results, sweeps, with_audio]
    output = Output(exp.root / "report_files", inputs, code_of("recipe.report"))
    if is_current(output) and (exp.root / "report.html").exists():
        return
    from robustfeat.scoring.report.write import write_report

    write_report(
        results, exp.root, list(_examples(exp, results)), sweeps, licensed_audio=with_audio
    )
    write_stamp(output)


def _examples(exp: Experiment, results: Results) -> Iterator["Example"]:
    from robustfeat.analysis.plot import plot_utterance
    from robustfeat.scoring.report.examples import Example, worst_utterances

    for name, condition, utt in worst_utterances(results):
        folder = exp.root / name
        hyp_file = folder / "decode" / condition / "hyp.txt"
        if not hyp_file.exists():  # results.json can outlive a system's folder
            continue
        data = DataDir.read(exp.data / condition).subset([utt])
        assert data.text is not None
        png = None
        if (folder / "state").exists():
            state = State.read(folder / "state")
            for _, utterance in utterances(data.audio()):
                png = plot_utterance(Frontend(state.system, state), utterance, utt)
        hyp = read_transcripts(hyp_file).get(utt, [])
        file = Path(data.wav[utt])
        wav = file.read_bytes() if file.stat().st_size <= _MOST_AUDIO_BYTES else None
        yield Example(name, condition, utt, data.text[utt], hyp, png, wav)
