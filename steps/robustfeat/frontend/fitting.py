"""Fitting a system's steps, in order, on a training set."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from robustfeat.dsp.normalisation.cmvn import cmvn_stats
from robustfeat.dsp.spectra.framing import num_frames
from robustfeat.errors import UserError
from robustfeat.frontend.frontend import Frontend, check_system
from robustfeat.frontend.request import Request
from robustfeat.frontend.state import State
from robustfeat.frontend.step import Context, Example, Labels, Utterance
from robustfeat.frontend.system import System
from robustfeat.frontend.utterances import utterances
from robustfeat.io.audio import Audio
from robustfeat.io.datadir import DataDir

log = logging.getLogger(__name__)

AudioSource = Callable[[], Iterable[tuple[str, Audio]]]


def fit(system: System, audio: AudioSource, labels: Mapping[str, Labels] | None = None) -> State:
    """Fit every step that needs it. `audio()` goes through the training set anew on each call."""
    first = next(utterances(audio()), None)
    if first is None:
        raise UserError("there is no utterance of at least one frame to fit on.")
    state = State(system, first[1].rate, {})
    check_system(system, [state.sample_rate])
    for slot, step in system.slots.items():
        if step.needs_fit:
            log.info("%s: fitting step '%s'", system.name, step.name)
            examples = _Examples(Frontend(system.before(slot), state), slot, audio, labels or {})
            try:
                state.arrays[slot] = step.fit(examples)
            except ValueError as error:
                raise UserError(
                    f"system '{system.name}': cannot fit step '{step.name}': {error}."
                ) from error
    return state


def fit_directory(
    request: Request, data_dir: Path, out: Path, labels: Mapping[str, Labels]
) -> None:
    """Fit on a data directory, and write the state's folder. Other files in it are kept."""
    system, data = request.configured.system, DataDir.read(data_dir)
    if labels and not labels.keys() & set(data.utterances):
        raise UserError(f"the alignment has none of the utterances of {data_dir}.")
    if not system.needs_fit:
        log.info("System '%s' has nothing to fit, and also runs without --state.", system.name)
    fit(system, lambda: request.checked(data.audio(request.audio_options)), labels).save(out)
    log.info("Wrote %s. Use it with --state.", out)


@dataclass(frozen=True)
class _Examples:
    """The training set as it reaches one step. Nothing is stored, so memory stays flat."""

    upstream: Frontend
    slot: str
    audio: AudioSource
    labels: Mapping[str, Labels]

    def __iter__(self) -> Iterator[Example]:
        for utt, utterance in utterances(self.audio(), self.upstream.system.features):
            if self.slot.startswith("post"):
                statics, keep = (
                    self.upstream.statics(utterance),
                    self.upstream.select(utterance).keep,
                )
                x = self.upstream.finish(statics, cmvn_stats(statics, keep), keep, utterance.rate)
                context = Context(utterance.rate, {}, {}, keep=keep)
            else:
                x, notes = self.upstream.run("features", utterance)
                context = Context(utterance.rate, {}, notes, utterance)
            yield Example(utt, x, context, self._labels(utt, utterance))

    def _labels(self, utt: str, utterance: Utterance) -> Labels:
        labels = self.labels.get(utt, Labels())
        frames = num_frames(len(utterance.samples), utterance.rate)
        for sequence in labels:
            if sequence is not None and len(sequence) != frames:
                raise UserError(
                    f"utterance {utt} has {frames} frames, but its alignment has {len(sequence)}.\n"
                    "Align features with Kaldi's default framing (25 ms, 10 ms, edges snipped)."
                )
        return labels
