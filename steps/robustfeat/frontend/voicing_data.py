"""What the voicing classifier learns from: a labelled sample of training speech, in noise."""

import heapq
import logging
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array, Mask, Waveform
from robustfeat.dsp.reliability.energy_selection import energy_measure
from robustfeat.dsp.reliability.harmonicity import periodicity
from robustfeat.dsp.spectra.framing import frame_length, frame_shift, num_frames
from robustfeat.frontend.step import Example
from robustfeat.noise.generate import babble, generate
from robustfeat.noise.mix import Noise, Speech, mix
from robustfeat.noise.seeds import stable_hash

log = logging.getLogger(__name__)

VOICED_PHONES = (
    *("AA", "AE", "AH", "AO", "AW", "AX", "AXR", "AY", "EH", "ER", "EY", "IH", "IX", "IY"),
    *("OW", "OY", "UH", "UW", "UX", "EL", "EM", "EN", "L", "M", "N", "NG", "NX", "R", "W", "Y"),
    *("B", "D", "DH", "DX", "G", "JH", "V", "Z", "ZH"),
)
SILENT_PHONES = ("SIL", "SP", "SPN", "NSN")

# The sample's size bounds the fit's time and memory. A GMM in two dimensions needs no more.
SAMPLE_FRAMES = 20_000
EXCERPT_FRAMES = 1000  # of one utterance
_PERIODIC = 0.6
_SEED = stable_hash("voicing")  # no corpus's seed, so these noises are in no test set


class Excerpt(NamedTuple):
    utt: str
    samples: Waveform
    rate: int
    phones: Array | None


class Truth(NamedTuple):
    voiced: Mask
    speech: Mask


def draw_sample(examples: Iterable[Example]) -> list[Excerpt]:
    """About SAMPLE_FRAMES frames, chosen by utterance id alone. Aligned ones, if there are any."""
    heap: list[tuple[bool, int, Excerpt]] = []
    total = 0
    for utt, samples, context, labels in examples:
        rate, phones = context.rate, labels.phones
        frames = num_frames(len(samples), rate)
        first = max(frames - EXCERPT_FRAMES, 0) // 2  # a long recording may open without speech
        start = first * frame_shift(rate)
        end = start + (EXCERPT_FRAMES - 1) * frame_shift(rate) + frame_length(rate)
        if phones is not None:
            phones = np.array(phones[first : first + EXCERPT_FRAMES])
        excerpt = Excerpt(utt, samples[start:end].copy(), rate, phones)
        heapq.heappush(heap, (phones is not None, stable_hash(utt), excerpt))
        total += _frames(excerpt)
        while total - _frames(heap[0][2]) >= SAMPLE_FRAMES:
            total -= _frames(heapq.heappop(heap)[2])
    any_aligned = any(aligned for aligned, _, _ in heap)
    return [excerpt for aligned, _, excerpt in sorted(heap) if aligned == any_aligned]


def label(sample: Sequence[Excerpt], voiced_phones: Collection[str]) -> list[Truth]:
    """Labels from the alignment, or from periodicity where there is no usable one."""
    periodic = [_from_periodicity(excerpt) for excerpt in sample]
    aligned = [from_phones(e.phones, voiced_phones) for e in sample if e.phones is not None]
    if not aligned:
        log.info("no phone alignment: voicing labels come from the clean signal's periodicity.")
        return periodic
    units = {_base(str(unit)) for e in sample if e.phones is not None for unit in set(e.phones)}
    if all(len(unit) == 1 for unit in units - set(SILENT_PHONES)) and any(
        len(phone) > 1 for phone in voiced_phones
    ):
        log.info("words are spelt by letters: voicing labels come from the signal's periodicity.")
        return periodic
    # Another phone set may share its consonants' names with ARPAbet, so names alone do not tell.
    agreed = sum((a.voiced & p.voiced).sum() for a, p in zip(aligned, periodic, strict=True))
    if agreed < sum(p.voiced.sum() for p in periodic) / 2:
        log.warning(
            "most periodic frames are aligned to phones outside `voiced_phones`, so voicing labels "
            "come from the clean signal's periodicity. List your phone set's voiced phones there."
        )
        return periodic
    return aligned


def from_phones(phones: Array, voiced_phones: Collection[str]) -> Truth:
    """Labels for per-frame phone names, in any case, with any stress digit or position suffix."""
    names, index = np.unique(phones, return_inverse=True)
    bases = [_base(str(name)) for name in names]
    voiced = np.isin(bases, [_base(phone) for phone in voiced_phones])
    return Truth(voiced[index], ~np.isin(bases, SILENT_PHONES)[index])


def noisy_copies(sample: Sequence[Excerpt], snrs_db: Sequence[float]) -> Iterator[list[Waveform]]:
    """The sample at each SNR, half of it in white noise and half in babble of its own speech."""
    rate = sample[0].rate
    speech = [Speech(excerpt.samples, rate) for excerpt in sample]
    noises = [
        Noise("white", generate("white", rate, _SEED), rate),
        Noise("babble", babble([excerpt.samples for excerpt in sample], rate, _SEED), rate),
    ]
    for turn, snr_db in enumerate(snrs_db):
        yield [
            mix(clean, noises[(index + turn) % 2], snr_db, "none", excerpt.utt, _SEED).samples
            for index, (excerpt, clean) in enumerate(zip(sample, speech, strict=True))
        ]


def _from_periodicity(excerpt: Excerpt) -> Truth:
    # Hum in the pauses is periodic too, so a voiced frame must also be loud.
    loud = energy_measure(excerpt.samples, excerpt.rate, window_ms=10, k=0) > 0.5
    return Truth(loud & (periodicity(excerpt.samples, excerpt.rate) > _PERIODIC), loud)


def _base(phone: str) -> str:
    return re.sub(r"\d?(_[BEIS])?$", "", phone.upper())


def _frames(excerpt: Excerpt) -> int:
    return num_frames(len(excerpt.samples), excerpt.rate)
