"""Audio as front ends take it."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from robustfeat.dsp.spectra.framing import DEFAULT_FRAMING, Framing, using
from robustfeat.frontend.outside.enhancer import Enhancer
from robustfeat.frontend.step import Source, Step, Utterance
from robustfeat.io.audio import Audio

log = logging.getLogger(__name__)


_BATCH_SAMPLES = 8_000_000


class _AudioOfSet(Audio):
    data: Path


def of_set(data: Path, audio: Iterable[tuple[str, Audio]]) -> Iterator[tuple[str, Audio]]:
    """The audio, marked with its data directory, which `utterances` hands on to the steps."""
    for utt, each in audio:
        marked = _AudioOfSet(*each)
        marked.data = data
        yield utt, marked


def utterances(
    audio: Iterable[tuple[str, Audio]],
    steps: Iterable[Step] = (),
    framing: Framing = DEFAULT_FRAMING,
    warps: Mapping[str, float] | None = None,
) -> Iterator[tuple[str, Utterance]]:
    """Those of at least one frame. Every table skips the others alike, through this function.

    Any of `steps` that looks ahead sees them in batches first.
    """
    eager = [step for step in steps if type(step).look_ahead is not Step.look_ahead]
    long_enough = _long_enough(audio, framing, warps or {})
    if not eager:
        yield from long_enough
        return
    for batch in _batches(long_enough):
        whole = [utterance for _, utterance in batch]
        with using(framing):
            for step in eager:
                is_before_framing = isinstance(step, Enhancer)
                step.look_ahead(whole if is_before_framing else [u.framed(framing) for u in whole])
        yield from batch


def _batches(items: Iterable[tuple[str, Utterance]]) -> Iterator[list[tuple[str, Utterance]]]:
    """Each is at one sample rate, since a program is told the rate once."""
    batch: list[tuple[str, Utterance]] = []
    size = 0
    for item in items:
        if batch and batch[0][1].rate != item[1].rate:
            yield batch
            batch, size = [], 0
        batch.append(item)
        size += len(item[1].samples)
        if size >= _BATCH_SAMPLES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _long_enough(
    audio: Iterable[tuple[str, Audio]], framing: Framing, warps: Mapping[str, float]
) -> Iterator[tuple[str, Utterance]]:
    skipped = total = 0
    for utt, each in audio:
        samples, rate = each
        total += 1
        if framing.count(len(samples), rate):
            source = Source(utt, each.data if isinstance(each, _AudioOfSet) else None, len(samples))
            yield utt, Utterance(samples, rate, warp=warps.get(utt), source=source)
        else:
            skipped += 1
            least_ms = framing.length_ms if framing.snip_edges else framing.shift_ms / 2
            log.warning("utterance %s is shorter than one frame (%g ms).", utt, least_ms)
    if skipped:
        log.warning("skipped %d of %d utterances as too short.", skipped, total)
