"""Fitting a system's steps, in order, on a training set."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from robustfeat.dsp.normalisation.cmvn import cmvn_stats
from robustfeat.dsp.spectra.framing import using
from robustfeat.errors import UserError
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.frontend import Frontend, check_system
from robustfeat.frontend.kaldi.options import LIST_OPTIONS
from robustfeat.frontend.kaldi.warps import Warps, warps_of_directory
from robustfeat.frontend.lists.labels import read_labels
from robustfeat.frontend.lists.request import Request
from robustfeat.frontend.lists.skipping import check_losses
from robustfeat.frontend.state import State, check_state_folder
from robustfeat.frontend.step import Context, Example, Labels, Utterance
from robustfeat.frontend.utterances import utterances
from robustfeat.io.ark import read_arrays
from robustfeat.io.audio import Audio
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import list_ids

log = logging.getLogger(__name__)

AudioSource = Callable[[], Iterable[tuple[str, Audio]]]


def fit(
    system: System,
    audio: AudioSource,
    labels: Mapping[str, Labels] | None = None,
    warps: Warps | None = None,
) -> State:
    """Fit every step that needs it. `audio()` goes through the training set anew on each call."""
    first = next(utterances(audio(), framing=system.framing), None)
    if first is None:
        raise UserError("there is no utterance of at least one frame to fit on.")
    state = State(system, first[1].rate, {})
    check_system(system, [state.sample_rate])
    for slot, step in system.slots.items():
        if step.learns:
            log.info("%s: fitting step '%s'", system.name, step.name)
            examples = _Examples(
                Frontend(system.before(slot), state), slot, audio, labels or {}, warps
            )
            try:
                with using(system.framing):
                    state.arrays[slot] = step.fit(examples)
            except ValueError as error:
                raise UserError(
                    f"system '{system.name}': cannot fit step '{step.name}': {error}."
                ) from error
    return state


def fit_directory(
    request: Request,
    data_dir: Path,
    out: Path,
    labels: Mapping[str, Labels],
    strict: bool = False,
    overwrite: bool = False,
) -> None:
    """Fit on a data directory, and write the state's folder. Other files in it are kept.

    Unless it is `strict`, it skips the utterances that `make-feats` would skip.
    """
    system, options = request.configured.system, request.configured.options
    check_state_folder(out, overwrite)
    request.warn()
    data = DataDir.read(data_dir)
    if labels and not labels.keys() & set(data.utterances):
        raise UserError(f"the alignment has none of the utterances of {data_dir}.")
    if not system.learns:
        log.info(
            "System '%s' has nothing to fit: its state only pins the rate and options.", system.name
        )
    warps = warps_of_directory(system, options, data)
    # The audio is read once beforehand, so that the passes of the fit do not repeat the warnings.
    usable = {utt for utt, _ in request.audio_of(data, warps, permissive=not strict)}
    if lost := check_losses(request, data, usable, strict):
        log.warning("skipped %d utterances that could not be used: %s.", len(lost), list_ids(lost))
    state = fit(system, partial(request.audio_of, data.subset(usable), warps), labels, warps)
    recorded = {name: value for name, value in options.items() if name not in LIST_OPTIONS}
    if rule := request.configured.rate_rule:
        recorded["sample-frequency"] = rule.rate  # also where it was Kaldi's default
    replace(state, options=recorded).save(out)
    log.info("Wrote %s. Use it with --state.", out)


def read_alignment(
    phones: str | None, phone_table: Path | None, states: str | None
) -> dict[str, Labels]:
    """The labels of `robustfeat fit`'s three options. `phones` and `states` are rspecifiers."""
    if bool(phones) != bool(phone_table):
        raise UserError("--phones and --phone-table go together. Pass both.")
    pdfs, numbers = (read_arrays(table) if table else () for table in (states, phones))
    return read_labels(pdfs, numbers, phone_table)


@dataclass(frozen=True)
class _Examples:
    """The training set as it reaches one step. Nothing is stored, so memory stays flat."""

    upstream: Frontend
    slot: str
    audio: AudioSource
    labels: Mapping[str, Labels]
    warps: Warps | None

    def __iter__(self) -> Iterator[Example]:
        system = self.upstream.system
        for utt, whole in utterances(
            self.audio(), system.leading_steps, system.framing, self.warps
        ):
            labels = self._labels(utt, whole)
            utterance, bridge = self.upstream.heard(whole)
            if bridge:
                labels = Labels(*(None if each is None else each[bridge.heard] for each in labels))
            if self.slot.startswith("post"):
                statics, keep = (
                    self.upstream.statics(utterance),
                    self.upstream.select(utterance).keep,
                )
                x = self.upstream.finish(statics, cmvn_stats(statics, keep), keep, utterance.rate)
                context = Context(utterance.rate, {}, {}, keep=keep)
            else:
                x, notes = self.upstream.run("features", utterance)
                context = Context(utterance.rate, {}, notes, utterance.framed(system.framing))
            yield Example(utt, x, context, labels)

    def _labels(self, utt: str, utterance: Utterance) -> Labels:
        labels = self.labels.get(utt, Labels())
        frames = self.upstream.num_frames(utterance)
        for sequence in labels:
            if sequence is not None and len(sequence) != frames:
                raise UserError(
                    f"utterance {utt} has {frames} frames, but its alignment has {len(sequence)}.\n"
                    f"Align features with frames of {self.upstream.system.framing.describe()}."
                )
        return labels
