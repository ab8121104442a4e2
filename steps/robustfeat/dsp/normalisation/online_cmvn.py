"""Mean and variance normalisation by running statistics, for live audio."""

import numpy as np

from robustfeat.dsp.arrays import Array, Features, Mask
from robustfeat.dsp.reliability.loudest_frames import moving_average
from robustfeat.dsp.streams import NOTHING, joined

_VARIANCE_FLOOR = 1e-10  # as in cmvn.py
_BLOCK_FRAMES = 4096
_UPDATE_FRAMES = 5
_LEVEL_FRAMES = 11
_FLAT = 1e-3  # cepstra this small come from a spectrum that lies wholly on the logarithm's floor
_SILENCE_REACH = 7  # frames: as far as a window and its derivatives overlap the silence


class OnlineCmvn:
    """Kaldi's `apply-cmvn-online`: statistics from each frame and those before it, up to `window`.

    Until the window is full, up to `prior_frames` of the global statistics `prior` make up for it.
    Those are in the layout of cmvn.py.
    """

    lookahead = 0.0

    def __init__(self, window: int, prior: Array | None, prior_frames: int, variance: bool) -> None:
        self._window, self._variance = window, variance
        self._prior = 0 if prior is None else prior[:, :-1] / prior[0, -1]
        self._prior_frames = 0 if prior is None else prior_frames
        self._past: Features = NOTHING

    def accept(self, x: Features) -> Features:
        starts = range(0, len(x), _BLOCK_FRAMES)
        return joined(NOTHING, *(self._block(x[n : n + _BLOCK_FRAMES]) for n in starts))

    def finish(self) -> Features:
        return NOTHING

    def _block(self, x: Features) -> Features:
        rows = joined(self._past, x).astype(np.float64)
        sums = np.zeros((len(rows) + 1, 2, x.shape[1]))
        np.cumsum(np.stack([rows, rows**2], axis=1), axis=0, out=sums[1:])
        stops = np.arange(len(self._past), len(rows)) + 1
        starts = np.maximum(stops - self._window, 0)
        counts = (stops - starts)[:, None, None]
        borrowed = np.minimum(self._window - counts, self._prior_frames)
        moments = (sums[stops] - sums[starts] + borrowed * self._prior) / (counts + borrowed)
        self._past = rows[-self._window :].copy()
        centred = x - moments[:, 0]
        if self._variance:
            centred /= np.sqrt(np.maximum(moments[:, 1] - moments[:, 0] ** 2, _VARIANCE_FLOOR))
        return centred.astype(np.float32)


def sounding(cepstra: Features) -> Mask:
    """The frames that are clear of digital silence."""
    flat = np.abs(cepstra[:, 1:3]).max(axis=1, initial=0) < _FLAT
    if not flat.any():
        return ~flat
    return moving_average(flat, 2 * _SILENCE_REACH + 1) == 0


def reliable(level: Array, share: float, margin: float) -> Mask:
    """The louder `share` of the frames, of those that lie `margin` above the floor."""
    smooth = moving_average(level, _LEVEL_FRAMES)
    ordered = np.sort(smooth)
    floor, weakest = ordered[len(ordered) // 20], ordered[int((1 - share) * (len(ordered) - 1))]
    return smooth > max(weakest, floor + margin)


class ReliableOnlineCmvn:
    """Statistics from the reliable frames among the last `window` and the next `ahead`.

    The first dimension must be the level, such as C0, and the next two must be cepstra. The frames
    are chosen anew at each update, so that noise which came first does not stay among them.

    `prior` is what speech is like before any has been heard: a row with its mean less that of the
    pauses, and a row with its variance. Being relative to the pauses, it holds at any gain.
    """

    def __init__(
        self,
        window: int,
        ahead: int,
        share: float,
        margin: float,
        prior: Array | None,
        prior_frames: tuple[float, float],
        frame_seconds: float,
    ) -> None:
        self._window, self._ahead, self._share, self._margin = window, ahead, share, margin
        self._prior, self._prior_frames = prior, prior_frames
        self._rows: Features = NOTHING
        self._given = 0  # of those rows
        self.lookahead = (ahead + _UPDATE_FRAMES - 1) * frame_seconds

    def accept(self, x: Features) -> Features:
        self._rows = joined(self._rows, x)
        return self._up_to(len(self._rows) - self._ahead - _UPDATE_FRAMES + 1)

    def finish(self) -> Features:
        return self._up_to(len(self._rows))

    def _up_to(self, stop: int) -> Features:
        starts = range(self._given, stop, _UPDATE_FRAMES)
        ready = joined(NOTHING, *map(self._normalised, starts))
        given = self._given + len(ready)
        dropped = max(given - self._window, 0)
        self._rows, self._given = self._rows[dropped:].copy(), given - dropped
        return ready

    def _normalised(self, start: int) -> Features:
        first, stop = max(start - self._window, 0), start + _UPDATE_FRAMES
        seen, now = self._rows[first : stop + self._ahead], slice(start - first, stop - first)
        heard = sounding(seen)
        if not heard.any():
            pause = 0 if self._prior is None else -self._prior[0] / np.sqrt(self._prior[1])
            return np.full(seen[now].shape, pause, np.float32)
        sound = seen[heard].astype(np.float64)
        is_speech = reliable(sound[:, 0], self._share, self._margin)
        speech, pause = sound[is_speech], sound[~is_speech].mean(axis=0)
        rise, spread = (0, sound.var(axis=0)) if self._prior is None else self._prior
        for_mean, for_variance = self._prior_frames
        mean = (speech.sum(axis=0) + for_mean * (pause + rise)) / (len(speech) + for_mean)
        scatter = np.square(speech - mean).sum(axis=0) + for_variance * spread
        deviation = np.sqrt(np.maximum(scatter / (len(speech) + for_variance), _VARIANCE_FLOOR))
        rows = np.where(heard[now, None], seen[now], pause)
        return ((rows - mean) / deviation).astype(np.float32)
