"""Audio as front ends take it."""

import logging
from collections.abc import Iterable, Iterator

from robustfeat.dsp.spectra.framing import FRAME_LENGTH_MS, num_frames
from robustfeat.frontend.step import Step, Utterance
from robustfeat.io.audio import Audio

log = logging.getLogger(__name__)


_BATCH_SAMPLES = 8_000_000


def utterances(
    audio: Iterable[tuple[str, Audio]], steps: Iterable[Step] = ()
) -> Iterator[tuple[str, Utterance]]:
    """Those of at least one frame. Every table skips the others alike, through this function.

    Any of `steps` that looks ahead sees them in batches first.
    """
    eager = [step for step in steps if type(step).look_ahead is not Step.look_ahead]
    if not eager:
        yield from _long_enough(audio)
        return
    for batch in _batches(_long_enough(audio)):
        for step in eager:
            step.look_ahead([utterance for _, utterance in batch])
        yield from batch


def _batches(items: Iterable[tuple[str, Utterance]]) -> Iterator[list[tuple[str, Utterance]]]:
    batch, size = [], 0
    for item in items:
        batch.append(item)
        size += len(item[1].samples)
        if size >= _BATCH_SAMPLES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _long_enough(audio: Iterable[tuple[str, Audio]]) -> Iterator[tuple[str, Utterance]]:
    skipped = total = 0
    for utt, (samples, rate) in audio:
        total += 1
        if num_frames(len(samples), rate):
            yield utt, Utterance(samples, rate)
        else:
            skipped += 1
            log.warning("utterance %s is shorter than one frame (%d ms).", utt, FRAME_LENGTH_MS)
    if skipped:
        log.warning("skipped %d of %d utterances as too short.", skipped, total)
