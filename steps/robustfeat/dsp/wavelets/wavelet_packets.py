"""Energies in a full wavelet packet tree (Gemello, Mana, Albesano and De Mori).

Nodes are numbered from the root, 1. The low-pass child of node n is 2n and the high-pass one is
2n + 1, which is PyWavelets' natural order. Node n is column n − 1.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pywt

from robustfeat.dsp.arrays import Array, Spectrogram, Waveform
from robustfeat.dsp.spectra.framing import blocks, frame_length, frame_shift, num_frames
from robustfeat.native.kernel import Kernel
from robustfeat.native.lanes import LANES, full, load, maximum, minimum, ramp, store, total

_STRETCH = 2 * LANES  # outputs of each filter that are worked out together


def node_energies(samples: Waveform, rate: int, wavelet: str, windows: Array) -> Spectrogram:
    """Each node's mean square around the centre of each frame: (frames, nodes).

    windows: in samples of the waveform, one for each level from the root down. A coefficient counts
    by the share of its stretch of time that lies in the window, once the node's delay is taken out.
    Systems call `packet_energies`, which is compiled.
    """
    depth = len(windows) - 1
    tree = pywt.WaveletPacket(samples.astype(float), wavelet, "zero", maxlevel=depth)
    centres = np.arange(num_frames(len(samples), rate)) * frame_shift(rate) + frame_length(rate) / 2
    energies = []
    for level, (window, delays) in enumerate(zip(windows, _delays(wavelet, depth), strict=True)):
        opens, closes = np.clip([centres - window / 2, centres + window / 2], 0, len(samples))
        for node, delay in zip(tree.get_level(level, "natural"), delays, strict=True):
            so_far = np.concatenate([[0], np.cumsum(node.data**2)]) * 2**level
            times = (np.arange(len(so_far)) - 0.5) * 2**level + 0.5 - delay
            inside = np.interp(closes, times, so_far) - np.interp(opens, times, so_far)
            energies.append(inside / (closes - opens))
    return np.column_stack(energies)


def packet_energies(
    samples: Waveform,
    rate: int,
    wavelet: str,
    windows: Array,
    thresholds: Array | None = None,
) -> Spectrogram:
    """`node_energies`, as float32, and with soft thresholding if it is asked for.

    thresholds: (frames, nodes). A frame's coefficients are first shrunk by these, down to zero.
    """
    depth = len(windows) - 1
    frames = np.arange(num_frames(len(samples), rate))
    centres = frames * frame_shift(rate) + frame_length(rate) / 2
    energies = np.empty((len(frames), 2 ** (depth + 1) - 1), np.float32)
    if thresholds is None:
        thresholds = np.zeros_like(energies)
    thresholds = np.broadcast_to(np.asarray(thresholds, np.float32), energies.shape)
    margin = int(windows.max() / 2) + 2**depth * (_filters(wavelet).shape[1] + 1)
    for block in blocks(len(frames)):
        # A block starts where the deepest level has a coefficient, so it changes none of them.
        start = max(int(centres[block][0]) - margin, 0) // 2**depth * 2**depth
        piece = samples[start : int(centres[block][-1]) + margin]
        levels = zip(_padded_levels(piece, wavelet, depth), _delays(wavelet, depth), strict=True)
        for level, ((nodes, size), delays) in enumerate(levels):
            _integrate(
                nodes,
                size,
                delays,
                centres[block] - start,
                float(windows[level]),
                len(piece),
                thresholds[block],
                energies[block],
            )
    return energies


@cache
def band_numbers(depth: int) -> Array:
    """Each node's place by frequency within its level, from 0: its lower edge over its width.

    Decimation mirrors a high-pass band, so the natural order is the Gray code of this one.
    """
    return np.concatenate([np.argsort([n ^ n >> 1 for n in range(2**k)]) for k in range(depth + 1)])


def packet_levels(samples: Waveform, wavelet: str, depth: int) -> Iterator[Array]:
    """The coefficients of each level, (nodes, time), from the root down; zeros pad the signal."""
    for nodes, size in _padded_levels(samples, wavelet, depth):
        yield nodes[:, :size]


def _padded_levels(samples: Waveform, wavelet: str, depth: int) -> Iterator[tuple[Array, int]]:
    """Each level and its length. At least LANES zeros follow each node, for kernels to run into."""
    filters, size = _filters(wavelet), len(samples)
    nodes = np.zeros((1, size + LANES), np.float32)
    nodes[0, :size] = samples
    yield nodes, size
    for _ in range(depth):
        parents, length, size = nodes, size, (size + filters.shape[1] - 1) // 2
        width = -(-(size + LANES) // _STRETCH) * _STRETCH
        nodes = np.empty((2 * len(parents), width), np.float32)
        phases = np.zeros((2, width + filters.shape[1] // 2), np.float32)
        _split(parents, length, filters, phases, nodes)
        yield nodes, size


@cache
def _filters(wavelet: str) -> Array:
    """The low-pass and the high-pass analysis filter: (2, taps)."""
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise ValueError(f"PyWavelets has no discrete wavelet '{wavelet}'; try db10, sym8 or coif3")
    return np.array(pywt.Wavelet(wavelet).filter_bank[:2], np.float32)


@cache
def _delays(wavelet: str, depth: int) -> list[Array]:
    """For each level, by how many samples of the waveform each of its nodes lags.

    That is the centre of energy of the node's impulse response, less what PyWavelets gains by
    keeping the odd outputs. Unless the filters are symmetric, it differs within a level.
    """
    responses, delays = [np.ones(1)], [np.zeros(1)]
    for level in range(depth):
        stretched = np.kron(_filters(wavelet), np.eye(1, 2**level))
        responses = [np.convolve(response, taps) for response in responses for taps in stretched]
        power = np.square(responses)
        centre = power @ np.arange(power.shape[1]) / power.sum(axis=1)
        delays.append(centre - (2 ** (level + 1) - 1))
    return delays


@Kernel
def _split(parents: Array, length: int, filters: Array, phases: Array, children: Array) -> None:
    """child[k] = Σ_j filter[j] parent[2k + 1 − j], for both filters and every parent.

    `phases` comes as zeros. With the even and odd samples apart in it, lanes are contiguous.
    """
    half = filters.shape[1] // 2
    even, odd = phases[0], phases[1]
    for node in range(len(parents)):
        parent, evens, odds = parents[node], even[half:], odd[half:]
        for k in range((length + 1) // 2):
            evens[k], odds[k] = parent[2 * k], parent[2 * k + 1]
        for k in range(0, children.shape[1], _STRETCH):
            low = next_low = high = next_high = full(0)
            for j in range(2 * half):
                phase, place = even if j % 2 else odd, k + half - j // 2
                x, next_x = load(phase, place), load(phase, place + LANES)
                low, next_low = low + x * filters[0, j], next_low + next_x * filters[0, j]
                high, next_high = high + x * filters[1, j], next_high + next_x * filters[1, j]
            store(children[2 * node], k, low)
            store(children[2 * node], k + LANES, next_low)
            store(children[2 * node + 1], k, high)
            store(children[2 * node + 1], k + LANES, next_high)


@Kernel
def _integrate(
    nodes: Array,
    size: int,
    delays: Array,
    centres: Array,
    window: float,
    length: int,
    thresholds: Array,
    energies: Array,
) -> None:
    """Fill in one level's columns of `energies`. Windows are cut to the `length` of the signal.

    A level of n nodes has a coefficient every n samples. Each one stands for that stretch of
    time, and counts by the share of it that lies in the window.
    """
    count, zero, one = len(nodes), full(0), full(1)
    for t in range(len(centres)):
        opens = max(centres[t] - window / 2, 0.0) / count
        span = min(centres[t] + window / 2, length) / count - opens
        for node in range(count):
            column = count - 1 + node
            left = opens + (delays[node] - 0.5) * (1 / count) + 0.5
            threshold, sums = thresholds[t, column], zero
            k = max(int(left), 0)
            while k < min(left + span, size):
                x = load(nodes, node * nodes.shape[1] + k)
                shrunk = maximum(maximum(x, zero - x) - threshold, zero)
                ends = minimum(left + span - k - ramp(), one) - maximum(left - k - ramp(), zero)
                sums = sums + shrunk * shrunk * maximum(ends, zero)
                k += LANES
            energies[t, column] = total(sums) * (1 / span)
