"""Rooms: reading a measured impulse response, and passing speech through it."""

import logging
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustfeat.errors import UserError
from robustfeat.io.audio import Audio, AudioOptions, read_audio, resample
from robustfeat.io.formats.limits import MAX_RATE, MIN_RATE
from robustfeat.noise.levels import BLOCK, Samples, amplitude, rms_level

log = logging.getLogger(__name__)

ONSET_DB = 20  # the sound has arrived once the response is this close to its peak
DIRECT_SECONDS = 0.0005  # the direct path is the largest sample this soon after the onset
LEAD_SECONDS = 0.01  # kept before the direct path, since a band-limited pulse rings on both sides
MAX_SECONDS = 30  # anything longer is a recording that was named by mistake
# The time to half of the energy, over that to 99%: 0.15 in an exponential decay, 0.5 in a steady
# sound, and at most 0.13 in the Aachen database.
_MOST_HALF_TIME = 0.3
_PULSE_SHARE = 0.25  # of all the energy, within 2.5 ms
_LEAST_FLATNESS_DB = -7  # the Aachen responses are above -3.2, and a vowel is near -17


class Response(NamedTuple):
    """A room's impulse response, at the rate of the speech and with a peak of 1."""

    samples: Samples
    direct: int  # the index of the direct path, which counts as lag 0


def read_response(path: str | Path, rate: int) -> Response:
    """The response in an audio file (its first channel) or an AIR .mat file, at `rate`."""
    path = Path(path)
    if not path.is_file():
        raise UserError(
            f"{path}: there is no such room response.\n"
            "Name an audio file, or a .mat file of the Aachen database."
        )
    is_mat = path.suffix.lower() == ".mat"
    measured = _read_mat(path) if is_mat else read_audio(path, AudioOptions(0, any_scale=True))
    if not measured.samples.any():
        raise UserError(f"{path}: the response is empty or silent.\nName another file.")
    if (seconds := len(measured.samples) / measured.rate) > MAX_SECONDS:
        raise UserError(
            f"{path}: it lasts {seconds:.0f} s, so it does not decay as a room's response does.\n"
            f"Name a response of at most {MAX_SECONDS} s, not a recording or a sweep."
        )
    if not _decays(measured):
        raise UserError(
            f"{path}: it does not decay as a room's impulse response does. It may be noise, speech "
            "or a sine sweep.\nName the response itself: a recorded sweep must be deconvolved "
            "first, and a noise goes to --noise."
        )
    if measured.rate < rate:
        log.warning(
            "%s is %d Hz and the speech is %d Hz, so this room removes all above %d Hz.",
            path,
            measured.rate,
            rate,
            measured.rate // 2,
        )
    return _at_rate(measured, rate)


def direct_path(response: Audio) -> int:
    """The index of the first arrival. The largest sample may be a later reflection."""
    size = np.abs(response.samples)
    onset = int(np.argmax(size >= size.max() * amplitude(-ONSET_DB)))
    span = max(round(DIRECT_SECONDS * response.rate), 8)  # a pulse rings for some samples
    return onset + int(np.argmax(size[onset : onset + span + 1]))


def reverberate(samples: Samples, response: Response) -> Samples:
    """The samples as heard in the room, with their own length, timing and RMS level."""
    from scipy.signal import fftconvolve

    heard = np.zeros(len(samples) + len(response.samples), np.float32)
    for start in range(0, len(samples), BLOCK):
        block = fftconvolve(samples[start : start + BLOCK], response.samples)
        heard[start : start + len(block)] += block
    heard = heard[response.direct : response.direct + len(samples)]
    if heard.any():
        heard *= amplitude(rms_level(samples) - rms_level(heard))
    return heard


def _decays(response: Audio) -> bool:
    """Whether it is a few pulses, or starts at once and dies away with all frequencies in it."""
    x, rate = response.samples / np.float64(np.abs(response.samples).max()), response.rate
    x = x[int(np.argmax(np.abs(x) >= amplitude(-ONSET_DB))) :].astype(np.float64)
    so_far = np.cumsum(np.append(0, x * x)) / np.dot(x, x)

    def shares(seconds: float) -> NDArray[np.float64]:
        """Of the energy, in the window that starts at each sample."""
        width = math.ceil(seconds * rate)
        return np.append(so_far, np.ones(width))[width:] - so_far

    half, nearly_all = np.searchsorted(so_far, [0.5, 0.99])
    falls = half < _MOST_HALF_TIME * nearly_all
    if shares(0.0025).max() > _PULSE_SHARE:
        return bool(falls or nearly_all < rate)
    loudness, reach = shares(0.02), round(0.032 * rate)
    loudest = np.pad(x, reach)[np.argmax(loudness) :][: 2 * reach]
    hertz = np.fft.rfftfreq(len(loudest), 1 / rate)
    power = np.abs(np.fft.rfft(loudest * np.hanning(len(loudest)))) ** 2 + 1e-20
    power = power[(hertz > 300) & (hertz < 3400)]
    flatness_db = 10 * np.mean(np.log10(power / power.mean()))
    return bool(falls and loudness[0] > loudness.max() / 10 and flatness_db > _LEAST_FLATNESS_DB)


def _at_rate(measured: Audio, rate: int) -> Response:
    """Resample so that the direct path falls on a sample, and drop the delay before it."""
    # Both rates have a sample at every multiple of 1 / common seconds.
    common = math.gcd(measured.rate, rate)
    steps = math.ceil(LEAD_SECONDS * common)
    lead, direct = steps * measured.rate // common, direct_path(measured)
    padded = np.pad(measured.samples, lead)[direct:]
    samples = resample(Audio(padded / np.abs(padded).max(), measured.rate), rate).samples
    kept = int(LEAD_SECONDS * rate)
    samples = samples[steps * rate // common - kept :]
    return Response(samples / np.abs(samples).max(), kept)


def _read_mat(path: Path) -> Audio:
    """The Aachen Impulse Response database has the samples in h_air, the rate in air_info.fs."""
    from scipy.io import loadmat

    advice = "Name a file of the Aachen database, or save the response as a WAV file."
    try:
        content = loadmat(path, simplify_cells=True)
    except Exception as error:  # SciPy raises many kinds for a damaged file
        raise UserError(f"{path}: cannot read it as a MATLAB file ({error}).\n{advice}") from None
    try:
        samples = np.atleast_1d(np.asarray(content["h_air"], np.float32))
        rate = int(content["air_info"]["fs"])
    except (LookupError, TypeError, ValueError, OverflowError):
        raise UserError(
            f"{path}: it lacks the samples in 'h_air' or their rate in 'air_info.fs'.\n{advice}"
        ) from None
    if samples.ndim != 1 or not np.isfinite(samples).all():
        raise UserError(f"{path}: 'h_air' is not one channel of finite numbers.\n{advice}")
    if not MIN_RATE <= rate <= MAX_RATE:
        raise UserError(f"{path}: 'air_info.fs' gives a sample rate of {rate} Hz.\n{advice}")
    return Audio(samples, rate)
