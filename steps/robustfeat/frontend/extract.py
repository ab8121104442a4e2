"""A front end over a list of audio, one utterance at a time."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from robustfeat.dsp.arrays import Array, Features
from robustfeat.dsp.normalisation.cmvn import cmvn_stats
from robustfeat.errors import UserError
from robustfeat.frontend.catalogue import Catalogue
from robustfeat.frontend.frontend import Frontend, Selection, Until
from robustfeat.frontend.overrides import extend
from robustfeat.frontend.request import Request
from robustfeat.frontend.state import State
from robustfeat.frontend.step import Utterance
from robustfeat.frontend.utterances import utterances
from robustfeat.io.ark import open_writer
from robustfeat.io.audio import Audio
from robustfeat.io.wavscp import iter_audio

log = logging.getLogger(__name__)


class Extracted(NamedTuple):
    utt: str
    feats: Features
    selection: Selection
    seconds: float


def extract(
    frontend: Frontend,
    audio: Callable[[], Iterable[tuple[str, Audio]]],
    until: Until,
    utt2spk: Mapping[str, str] | None = None,
) -> Iterator[Extracted]:
    """Stream the features. Only a system with statistics per speaker reads the audio twice."""
    cmvn = frontend.system.cmvn
    speakers: dict[str, Array] = {}
    if cmvn and cmvn.per == "speaker" and until != "features":
        if utt2spk is None:
            log.warning("with no speakers to go by, each utterance gets its own statistics.")
        else:
            for utt, utterance in utterances(audio(), frontend.system.features):
                stats = cmvn_stats(frontend.statics(utterance), frontend.select(utterance).keep)
                speakers[utt2spk[utt]] = speakers.get(utt2spk[utt], 0) + stats
    for utt, utterance, selection in selections(frontend, audio()):
        feats, keep = frontend.statics(utterance), selection.keep
        if until != "features":
            pooled = speakers[utt2spk[utt]] if speakers and utt2spk else None
            stats = frontend.own_stats(feats, keep) if pooled is None else pooled
            feats = frontend.finish(feats, stats, keep, utterance.rate, until)
        yield Extracted(utt, feats, selection, len(utterance.samples) / utterance.rate)


def selections(
    frontend: Frontend, audio: Iterable[tuple[str, Audio]]
) -> Iterator[tuple[str, Utterance, Selection]]:
    """Each utterance with its reliable frames, and at the end a count of the fallbacks."""
    total = fell_back = 0
    for utt, utterance in utterances(audio, frontend.system.features):
        selection = frontend.select(utterance)
        total, fell_back = total + 1, fell_back + selection.fell_back
        yield utt, utterance, selection
    if fell_back:
        log.info("%d of %d utterances had too few reliable frames, and use all.", fell_back, total)


def write_features(
    request: Request, wavs: str, segments: Path | None, feats: str, until: Until, compress: bool
) -> None:
    frontend = request.frontend()

    def audio() -> Iterable[tuple[str, Audio]]:
        return request.checked(iter_audio(wavs, segments, request.audio_options))

    if until == "features":  # no frames need choosing
        listed = utterances(audio(), frontend.system.features)
        items = ((utt, frontend.statics(utterance)) for utt, utterance in listed)
    else:
        items = ((each.utt, each.feats) for each in extract(frontend, audio, until))
    _write(items, feats, compress)


def write_reliability(frontend: Frontend, audio: Iterable[tuple[str, Audio]], weights: str) -> None:
    chosen = selections(frontend, audio)
    _write(((utt, each.keep.astype("float32")) for utt, _, each in chosen), weights, False)


def selector(frames: str, state: Path | None) -> Frontend:
    """A front end that chooses frames in this way, with the state's settings if one is given."""
    fitted = State.read(state) if state else None
    if fitted and fitted.system.cmvn and fitted.system.cmvn.frames.name == frames:
        return Frontend(fitted.system, fitted)
    system = extend(Catalogue().one("cmvn"), frames, {"cmvn": {"frames": frames}}, "--frames")
    if system.needs_fit:
        raise UserError(
            f"--frames {frames} needs the fitted state of a system that uses those frames:\n"
            "  robustfeat fit --system rcmvn DATA-DIR STATE-DIR\nThen pass --state STATE-DIR."
        )
    return Frontend(system)


def _write(items: Iterable[tuple[str, Array]], wspecifier: str, compress: bool) -> None:
    count = frames = 0
    with open_writer(wspecifier, compress) as write:
        for utt, array in items:
            write(utt, array)
            count, frames = count + 1, frames + len(array)
        if count == 0:
            raise UserError(
                "the list holds no utterance of at least one frame. Nothing was written."
            )
    log.info("Wrote %d frames of %d utterances.", frames, count)
