"""A front end over a list of audio, one utterance at a time."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array, Features
from robustfeat.dsp.normalisation.cmvn import cmvn_stats
from robustfeat.errors import UserError
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.definitions.overrides import extend
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.frontend import Frontend, Until
from robustfeat.frontend.kaldi.options import PROGRAMS
from robustfeat.frontend.kaldi.warps import Warps, warps_of_options
from robustfeat.frontend.lists.bursts import in_bursts
from robustfeat.frontend.lists.request import Request
from robustfeat.frontend.state import State
from robustfeat.frontend.step import Utterance
from robustfeat.frontend.utterances import utterances
from robustfeat.io import htk
from robustfeat.io.ark import Write, open_writer
from robustfeat.io.atomic import is_device
from robustfeat.io.audio import Audio, AudioOptions
from robustfeat.io.files.streams import is_file_output
from robustfeat.io.numbers import number_writer
from robustfeat.io.specifiers import parse_rspecifier, parse_wspecifier
from robustfeat.io.text.textfile import list_ids
from robustfeat.io.wavscp import iter_audio

log = logging.getLogger(__name__)


class Extracted(NamedTuple):
    utt: str
    feats: Features
    reliability: Array  # each frame's weight in the statistics
    seconds: float
    rate: int


def extract(
    frontend: Frontend,
    audio: Callable[[], Iterable[tuple[str, Audio]]],
    until: Until,
    utt2spk: Mapping[str, str] | None = None,
    warps: Warps | None = None,
) -> Iterator[Extracted]:
    """Stream the features. Only a system with statistics per speaker reads the audio twice."""
    cmvn = frontend.system.cmvn
    speakers: dict[str, Array] = {}
    if cmvn and cmvn.per == "speaker" and until != "features":
        if utt2spk is None:
            log.warning("with no speakers to go by, each utterance gets its own statistics.")
        else:
            for utt, utterance in _utterances(frontend, audio(), warps):
                feats, keep = frontend.statics(utterance), frontend.select(utterance).keep
                stats = cmvn_stats(feats, frontend.reliability(utterance, feats, keep))
                speakers[utt2spk[utt]] = speakers.get(utt2spk[utt], 0) + stats
    total = fell_back = 0
    for utt, utterance in _utterances(frontend, audio(), warps):
        selection = frontend.select(utterance)
        total, fell_back = total + 1, fell_back + selection.fell_back
        feats, keep = frontend.statics(utterance), selection.keep
        reliability = frontend.reliability(utterance, feats, keep)
        if until != "features" and (cmvn or frontend.system.post):
            pooled = speakers[utt2spk[utt]] if speakers and utt2spk else None
            stats = frontend.own_stats(feats, reliability) if pooled is None else pooled
            bridge = frontend.heard(utterance)[1]
            feats = frontend.finish(feats, stats, keep, utterance.rate, until, bridge)
        seconds = len(utterance.samples) / utterance.rate
        yield Extracted(utt, feats, reliability, seconds, utterance.rate)
    if fell_back:
        log.info("%d of %d utterances had too few reliable frames, and use all.", fell_back, total)


def _utterances(
    frontend: Frontend, audio: Iterable[tuple[str, Audio]], warps: Warps | None
) -> Iterator[tuple[str, Utterance]]:
    return utterances(audio, frontend.system.leading_steps, frontend.system.framing, warps)


def write_features(
    request: Request, wavs: str, segments: Path | None, feats: str, until: Until, compress: bool
) -> None:
    frontend, options = request.frontend(), request.configured.options
    system = frontend.system
    request.warn()
    warps = warps_of_options(system, options)

    live = _is_read_as_it_comes(feats)
    skipped: list[str] = []

    def audio() -> Iterable[tuple[str, Audio]]:
        listed = iter_audio(wavs, segments, request.audio_options, skipped)
        usable = request.checked(listed, warps, parse_rspecifier(wavs).permissive, skipped)
        return usable if live else in_bursts(usable, lambda item: len(item[1].samples))

    def computed() -> Iterator[tuple[str, Features, float]]:
        if until == "features" or not (system.cmvn or system.post):  # no frames need choosing
            for utt, utterance in _utterances(frontend, audio(), warps):
                yield utt, frontend.statics(utterance), len(utterance.samples) / utterance.rate
        else:
            for each in extract(frontend, audio, until, warps=warps):
                yield each.utt, each.feats, each.seconds

    with ExitStack() as stack:
        durations = options.get("write-utt2dur")
        write_duration = stack.enter_context(number_writer(durations)) if durations else None

        def items() -> Iterator[tuple[str, Features]]:
            done = computed() if live else in_bursts(computed(), lambda item: item[1].size)
            for utt, matrix, seconds in done:
                if write_duration:
                    write_duration(utt, np.array(seconds))
                yield utt, matrix

        if options.get("output-format") != "htk":
            _write(items(), open_writer(feats, compress), skipped)
        elif compress:
            raise UserError("--output-format=htk cannot be compressed. Leave out --compress.")
        else:
            _write(
                items(), htk.htk_writer(feats, _htk_kind(system), system.framing.shift_ms), skipped
            )


def _is_read_as_it_comes(wspecifier: str) -> bool:
    """An archive in a plain file is not: it appears only when it is whole."""
    ark = parse_wspecifier(wspecifier).ark
    return ark is None or not is_file_output(ark) or is_device(ark)


def _htk_kind(system: System) -> int:
    """The code in an HTK header. For Kaldi's systems it is the one that the program writes."""
    program = PROGRAMS.get(system.name)
    if program is None:
        return htk.USER
    if program == "plp":
        return htk.PLP | htk.WITH_C0
    has_energy = any(step.name == "log-energy" for step in system.features)
    base = htk.MFCC if program == "mfcc" else htk.FBANK
    return base | (htk.WITH_ENERGY if has_energy else htk.WITH_C0)


def write_reliability(
    frontend: Frontend, wavs: str, segments: Path | None, options: AudioOptions, weights: str
) -> None:
    skipped: list[str] = []
    extracted = extract(frontend, partial(iter_audio, wavs, segments, options, skipped), "features")
    _write(((each.utt, each.reliability) for each in extracted), open_writer(weights), skipped)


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


def _write(
    items: Iterable[tuple[str, Array]], writer: AbstractContextManager[Write], skipped: list[str]
) -> None:
    """skipped: fills as the items come."""
    count = frames = 0
    with writer as write:
        for utt, array in items:
            write(utt, array)
            count, frames = count + 1, frames + len(array)
        if skipped:
            log.warning("skipped %d utterances: %s.", len(skipped), list_ids(skipped))
        if count == 0:
            raise UserError(
                "the list holds no usable utterance of at least one frame. Nothing was written."
            )
    log.info("Wrote %d frames of %d utterances.", frames, count)
