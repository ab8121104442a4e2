"""Endless kinds of noise, made up as band energies. No recording of noise goes into them."""

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.spectra.mel import mel_filters
from robustfeat.dsp.spectra.spectrum import power_spectrum

_WHITE_SECONDS = 120
_BABBLE_SHARE = 0.35
_TALKERS = (4, 40)
_ORDERS = 10  # cosines in a random curve over the bands


class NoiseMaker:
    """The bands are taken to be the `mel` step's defaults, but for their number."""

    def __init__(self, speech: list[Array], rate: int, rng: np.random.Generator) -> None:
        self._rng, self._bands = rng, speech[0].shape[1]
        spectrum = power_spectrum(rng.standard_normal(_WHITE_SECONDS * rate, np.float32), rate)
        white = spectrum @ mel_filters(spectrum.shape[1], rate, self._bands, 64.0, 0.0)
        self._white_mean = white.mean(axis=0)
        self._flicker = white / self._white_mean  # how any steady noise varies from frame to frame
        self._speech = np.concatenate([bands / self.active_power(bands) for bands in speech])
        self._speech_mean = self._speech.mean(axis=0)
        order = np.arange(1, _ORDERS + 1)[:, None]
        self._cosines = np.cos(np.pi * order * (np.arange(self._bands) + 0.5) / self._bands) / order

    @property
    def phase_deviation(self) -> Array:
        """Per band, of the cosine between speech and noise, which averages over the band's bins."""
        return self._flicker.std(axis=0) / 2**0.5

    def power(self, bands: Array) -> Array:
        """Of each frame, with the pre-emphasis and the bands' widths undone."""
        return bands @ (1 / self._white_mean)

    def active_power(self, bands: Array) -> float:
        power = self.power(bands)
        return float(power[power >= power.max() / 100].mean())

    def curve(self, deviation: float, orders: int = 6) -> Array:
        """A smooth random function of the band, in nats."""
        weights = deviation * self._rng.standard_normal(orders)
        return (weights @ self._cosines[:orders]).astype(np.float32)

    def noise(self, frames: int) -> Array:
        """(frames, bands), of unit power."""
        babble = self._rng.random() < _BABBLE_SHARE
        noise = self._babble(frames) if babble else self._coloured(frames)
        return noise / self.power(noise).mean()

    def _babble(self, frames: int) -> Array:
        talkers = int(np.exp(self._rng.uniform(*np.log(_TALKERS))))
        voices = sum(self._stretch(self._speech, frames) for _ in range(talkers)) / talkers
        room = self._stretch(self._flicker, frames) ** 0.8 * np.exp(self.curve(0.8))
        return (voices + 0.02 * self._speech_mean) * room

    def _coloured(self, frames: int) -> Array:
        """Any slope from white to beyond that of speech, with tones, drift and knocks by chance."""
        rng, slope = self._rng, self._rng.uniform(-0.3, 1.3)
        shape = self.curve(rng.uniform(0, 2.5), _ORDERS)
        if rng.random() < 0.2:
            shape += rng.exponential(1, self._bands) * (rng.random(self._bands) < 0.2)
        colour = self._white_mean ** (1 - slope) * self._speech_mean**slope * np.exp(shape)
        noise = self._stretch(self._flicker, frames) * colour
        if rng.random() < 0.6:
            noise *= np.exp(rng.uniform(0, 0.5) * self._drift(frames))
        if rng.random() < 0.25:
            for start in rng.integers(frames, size=rng.poisson(frames / 60)):
                knock = noise[start : start + 30]
                decay = np.exp(-np.arange(len(knock)) / rng.uniform(1, 8))
                knock *= 1 + np.outer(decay, np.exp(rng.normal(1, 1) + self.curve(1)))
        return noise

    def _drift(self, frames: int) -> Array:
        """Changes of level and shape, between random values 30 ms to 0.9 s apart."""
        place = np.arange(frames) / np.exp(self._rng.uniform(1, 4.5)) + self._rng.random()
        shapes = np.array([np.ones(self._bands), *(self.curve(1) for _ in range(3))])
        knots = self._rng.standard_normal((int(place[-1]) + 2, len(shapes)))
        index, part = place.astype(int), (place % 1)[:, None]
        return ((1 - part) * knots[index] + part * knots[index + 1]) @ shapes

    def _stretch(self, source: Array, frames: int) -> Array:
        start = int(self._rng.integers(len(source)))
        if start + frames <= len(source):
            return source[start : start + frames]
        return source.take(np.arange(start, start + frames), axis=0, mode="wrap")
