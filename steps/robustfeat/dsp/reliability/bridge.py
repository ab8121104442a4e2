"""Frames for audio with digital silence, from the frames of the same audio without it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array, Features, Mask, Waveform
from robustfeat.dsp.reliability.digital_silence import Sound, Span, reader, silent_spans
from robustfeat.dsp.spectra.framing import Framing
from robustfeat.dsp.spectra.spectrum import block_power

# The kinds of frame. The recipe stores these numbers.
SOUND, QUIET_SOUND, PAUSE, DROPOUT = range(4)

_QUIET_SHARE, _SMOOTHED_FRAMES = 1 / 8, 11
_SHORTEST_PAUSE_SECONDS, _LONGEST_DROPOUT_SECONDS = 0.05, 2.0
_NEAR_PEAK, _OVER_FLOOR = 10 ** (-30 / 10), 10 ** (2 / 10)
_WAVER = {PAUSE: 1.5, DROPOUT: 0.4}  # times the usual step between the frames of a pause
_SMOOTH = 0.3  # of its deviation: a dimension that bends less was smoothed, and stays constant


class Bridge(NamedTuple):
    kinds: Array  # (frames,)

    @property
    def heard(self) -> Mask:
        return self.kinds <= QUIET_SOUND

    def spread(self, heard_rows: Array) -> Array:
        """A row for every frame, from those of the frames that were heard.

        A pause takes the mean of the quietest frames, which a recogniser knows as silence. A
        dropout holds the frame before it, so that a word around it stays whole.
        """
        rows = heard_rows[np.maximum(np.cumsum(self.heard) - 1, 0)]
        rows[self.kinds == PAUSE] = rows[self.kinds == QUIET_SOUND].mean(axis=0)
        return rows

    def spread_features(self, heard_rows: Features) -> Features:
        """As `spread`, but the new rows waver as much as a real pause does from frame to frame.

        A constant suits the narrow Gaussians of some word better than the broad ones of silence.
        The wavering is regular, since a long random sequence would now and then spell a word.
        """
        rows = self.spread(heard_rows)
        quiet = np.flatnonzero(self.kinds[self.heard] == QUIET_SOUND)
        before, here, after = (heard_rows.take(quiet + n, axis=0, mode="clip") for n in (-1, 0, 1))
        step = np.sqrt(np.mean((here - before) ** 2, axis=0))
        bend = np.median(np.abs(before - 2 * here + after), axis=0)
        step[bend < _SMOOTH * heard_rows.std(axis=0)] = 0
        for kind, share in _WAVER.items():
            frames = np.flatnonzero(self.kinds == kind)
            rows[frames[::2]] += share * step
            rows[frames[1::2]] -= share * step
        return rows

    def spread_weights(self, heard_weights: Array) -> Array:
        """A weight for every frame: the silent ones count for nothing."""
        weights = np.zeros(len(self.kinds), heard_weights.dtype)
        weights[self.heard] = heard_weights
        return weights


def bridged(samples: Waveform, rate: int, framing: Framing) -> tuple[Waveform, Bridge] | None:
    """The audio without its digital silence, and the way back. None if there is none, or all is.

    Only whole frame shifts are cut, so every other frame stays where it was in the sound.
    """
    shift = framing.shift(rate)
    spans = silent_spans(reader(samples), len(samples), rate)
    cuts = _in_whole_shifts(spans, shift, len(samples))
    if not cuts:
        return None
    rest = Sound(reader(samples), len(samples), cuts)
    if not (frames := framing.count(rest.num_samples, rate)):
        return None
    sound, lengths = rest.read(0, rest.num_samples), np.diff(cuts).ravel()
    centre = (framing.length(rate) if framing.snip_edges else shift) / 2
    places = np.clip(np.ceil((rest.joins - centre) / shift), 0, frames).astype(int)

    power = block_power(sound[max(round(centre - shift / 2), 0) :], shift)[:frames]
    power = np.pad(power, (0, frames - len(power)))
    kinds = np.full(frames, SOUND, np.int32)
    kinds[_quietest(power)] = QUIET_SOUND
    dropouts = _inside_speech(power, places) & (lengths <= _LONGEST_DROPOUT_SECONDS * rate)
    dropouts |= lengths < _SHORTEST_PAUSE_SECONDS * rate
    counts = lengths // shift
    silent = np.repeat(np.where(dropouts, DROPOUT, PAUSE), counts)
    return sound, Bridge(np.insert(kinds, np.repeat(places, counts), silent))


def _in_whole_shifts(spans: Sequence[Span], shift: int, num_samples: int) -> list[Span]:
    cuts = []
    for start, end in spans:
        spare = (end - start) % shift
        before = 0 if start == 0 else spare if end == num_samples else spare // 2
        if end - start >= shift:
            cuts.append((start + before, end - spare + before))
    return cuts


def _quietest(power: Array) -> Array:
    """The frames whose surroundings are quietest, so that their derivatives are a pause's too."""
    padded = np.pad(power, _SMOOTHED_FRAMES // 2, "symmetric")
    around = np.convolve(padded, np.ones(_SMOOTHED_FRAMES), "valid")
    return np.argsort(around, kind="stable")[: max(round(_QUIET_SHARE * len(power)), 1)]


def _inside_speech(power: Array, places: Array) -> Mask:
    """Whether the frames on both sides of each place are loud."""
    floor, peak = np.quantile(power, (0.1, 0.98))
    loud = np.pad(power > max(_NEAR_PEAK * peak, _OVER_FLOOR * floor), 1)
    return loud[places] & loud[places + 1]
