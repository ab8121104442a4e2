"""The vector of `robust3`: learnt features, and log cepstra of the speech that the mask uncovers.

The network makes every pause alike. A Gaussian would fit those far better than any speech, and
Kaldi's flat start would fail. So pauses get back the variation that real ones have, from a fixed
table of random numbers.
"""

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.live.graph import Value
from robustfeat.dsp.networks.live.hearing import Hearing
from robustfeat.dsp.networks.live.layout import BLOCK, DELAY, REMEMBERED, SILENT
from robustfeat.dsp.networks.live.memory import Memory
from robustfeat.dsp.networks.live.onnx_file import INT64
from robustfeat.dsp.networks.live.trunk import Trunk
from robustfeat.dsp.networks.student_features import wide_pooling
from robustfeat.dsp.networks.student_input import BANDS
from robustfeat.dsp.spectra.cepstrum import dct_basis

LEARNT, CEPSTRA, ACCELERATIONS = 40, 13, 6
REACH = 3  # frames on each side, for derivatives
WIDE_BANDS = 20
_TOP_HZ = 3800
_LEAST_GAIN = 1e-3
_FLOOR, _FLOOR_DEVIATION = 0.05, 0.5  # of each band's typical energy in speech; in nats
_PAUSE_DEVIATION = 1.0  # of a learnt feature, whose deviation within a phone state is 1
_FAINT_SPEECH = 0.1  # where speech is less likely than this, the bands fade
_ONSET_FRAMES, _PRIOR_FRAMES = 2, 100
_LONG_MEMORY = 400  # blocks
_UNCHANGED = np.array([0, 0, 0, 1, 0, 0, 0])
_SMOOTHING = np.array([0, 1, 2, 3, 2, 1, 0]) / 9
_DELTA = np.array([-3, -2, -1, 0, 1, 2, 3]) / 28
_ACCELERATION = np.array([5, 0, -3, -4, -3, 0, 5]) / 42
POOLING = wide_pooling(_TOP_HZ, WIDE_BANDS)  # the telephone band, which every sample rate has
COLUMNS = LEARNT + 2 * CEPSTRA + ACCELERATIONS


def vector(trunk: Trunk, hearing: Hearing) -> Value:
    """(frames, COLUMNS), which come `DELAY + REACH` frames after the input."""
    hidden, heard = trunk.hidden(), hearing.heard.delayed(DELAY, 1)
    speech = _twice(trunk.layer("states", hidden).op("Softmax").columns(1).sum(1), 1) * heard
    weight = speech.op("Pow", 4).reshape(-1, BLOCK, 1)  # in means: only sure speech counts
    dither = _next_rows(trunk.weights["dither"], speech)

    gains = trunk.gains().op("Max", _LEAST_GAIN) * (speech / (speech + _FAINT_SPEECH))
    bands = (hearing.energies.delayed(DELAY, BANDS) * gains) @ POOLING
    bands = _by_level(bands, weight) / trunk.weights["typical_bands"]
    floored = bands + (dither.columns(0, WIDE_BANDS) * _FLOOR_DEVIATION).op("Exp") * _FLOOR

    # A mean comes off the speech alone, so a pause is the same before any speech as after it.
    learnt, logs = _twice(trunk.layer("features", hidden), LEARNT), floored.op("Log")
    mean = _running_mean(learnt.beside(logs), LEARNT + WIDE_BANDS, weight)
    learnt -= mean.columns(0, LEARNT) * speech
    logs -= mean.columns(LEARNT) * (bands / floored)

    basis = dct_basis(WIDE_BANDS, 0, CEPSTRA, 0)
    columns = learnt.beside(logs @ np.hstack([basis, basis, basis[:, :ACCELERATIONS]]))
    kinds = np.column_stack([_SMOOTHING, _UNCHANGED, _DELTA, _ACCELERATION])
    taps = np.repeat(kinds, [LEARNT, CEPSTRA, CEPSTRA, ACCELERATIONS], axis=1)
    pause = (1 - speech).delayed(REACH, 1)
    variation = dither.columns(WIDE_BANDS) * (pause * pause * _PAUSE_DEVIATION)
    # A GMM can learn a few of the table's rows as a short word, since all its recordings start at
    # the same row. Digital silence would match those exactly, so it gets them negated.
    variation *= heard.delayed(REACH, 1) * 2 - 1
    variation = variation.op("Pad", (0, 0, 0, COLUMNS - LEARNT))
    return columns.with_past(2 * REACH, COLUMNS).filtered(taps) + variation


def _running_mean(rows: Value, width: int, weight: Value) -> Value:
    """For each row. It starts from 0, and moves as speech comes."""
    blocks = rows.reshape(-1, BLOCK, width)
    sums = Memory(weight, _LONG_MEMORY).sums((blocks * weight).beside(weight), width + 1)
    mean = sums.columns(0, width) / (sums.columns(width) + _PRIOR_FRAMES)
    return mean.op("Tile", (1, BLOCK, 1)).reshape(-1, width)


def _by_level(bands: Value, weight: Value) -> Value:
    """Relative to the recent speech's energy. Where there has been none, they fade to nothing."""
    blocks = bands.reshape(-1, BLOCK, WIDE_BANDS)
    sums = Memory(weight, REMEMBERED).sums((blocks.sum(2) * weight).beside(weight), 2)
    energy, frames = sums.columns(0, 1), sums.columns(1)
    sure = frames * frames / (frames * frames + _ONSET_FRAMES**2)
    return (blocks * (sure * sure * frames / (energy + SILENT))).reshape(-1, WIDE_BANDS)


def _twice(rows: Value, width: int) -> Value:
    return rows.beside(rows).reshape(-1, width)


def _next_rows(table: Array, like: Value) -> Value:
    """As many of the table's rows as `like` has, going round it from one call to the next."""
    graph = like.graph
    places = (graph.recall(1, 1).reshape(1) + like.row_numbers() + 1).op("Mod", len(table), fmod=1)
    graph.keep(places.rows(-1))
    return graph.node("Gather", table, places.op("Cast", to=INT64))
