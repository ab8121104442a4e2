"""Viterbi search that prunes nothing, for graphs that are small enough to go through whole.

Utterances are searched side by side, one in each lane of the processor's vector registers. On a
graph of a few hundred states that is many times faster than a beam search, and it is exact.
"""

import math
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.datatypes import Matrix
from robustfeat.engines.graphs.graph import Arcs
from robustfeat.native.kernel import Kernel
from robustfeat.native.lanes import LANES, full, load, minimum, scratch, store

_TRELLIS_BYTES = 256 << 20
_BLOCK_FRAMES = 32  # interleaved at a time, so that they stay in the cache
Ints = NDArray[np.int32]


class Network(NamedTuple):
    """A graph with an entry an arc. Arcs without a pdf come last, each after those that feed it."""

    sources: Ints
    targets: Ints
    pdfs: Ints  # of the arcs that have one
    order: NDArray[np.intp]  # each arc's place in the arrays that this was made from
    entering: Ints  # the arcs, sorted by target
    firsts: Ints  # (states + 1,): where each state's arcs begin in `entering`
    start: int


class Route(NamedTuple):
    arcs: NDArray[np.intp]
    cost: float
    complete: bool  # ends in a final state


def network(arcs: Arcs, pdf_of_label: Ints) -> Network | None:
    """None if the arcs that take no frame form a cycle."""
    sources, targets, states = arcs.sources, arcs.targets, arcs.num_states
    pdfs = np.where(arcs.inputs > 0, pdf_of_label[arcs.inputs], -1).astype(np.int32)
    silent = np.flatnonzero(pdfs < 0)
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for source, target in zip(sources[silent].tolist(), targets[silent].tolist(), strict=True):
        sorter.add(target, source)
    rank = np.zeros(states, np.intp)
    try:
        ranked = list(sorter.static_order())
    except CycleError:
        return None
    rank[ranked] = np.arange(len(ranked))
    emitting = np.flatnonzero(pdfs >= 0)
    order = np.concatenate([emitting, silent[np.argsort(rank[sources[silent]], kind="stable")]])
    entering = np.argsort(targets[order], kind="stable").astype(np.int32)
    firsts = np.searchsorted(targets[order][entering], np.arange(states + 1)).astype(np.int32)
    return Network(
        sources[order], targets[order], pdfs[emitting], order, entering, firsts, arcs.start
    )


def fits(net: Network, frames: int, lanes: int = LANES) -> bool:
    return 4 * frames * len(net.firsts) * lanes <= _TRELLIS_BYTES


class Batch:
    """The log-likelihoods of up to `LANES` utterances, laid out for repeated searches."""

    def __init__(self, matrices: Sequence[Matrix]) -> None:
        self._lengths = [len(matrix) for matrix in matrices]
        shape = max(self._lengths), matrices[0].shape[1], LANES if len(matrices) > 1 else 1
        self._trellis = np.empty((0, 0, 0), np.float32)  # kept, since fresh memory is slow to touch
        if len(matrices) == 1:
            self._scores = np.ascontiguousarray(matrices[0], np.float32).reshape(shape)
            return
        self._scores = _aligned(shape)
        self._scores[:] = 0
        for first in range(0, shape[0], _BLOCK_FRAMES):
            for lane, matrix in enumerate(matrices):
                block = matrix[first : first + _BLOCK_FRAMES]
                self._scores[first : first + len(block), :, lane] = block

    def search(self, net: Network, costs: NDArray[Any], finals: NDArray[Any]) -> list[Route]:
        """Each utterance's cheapest path, or cheapest partial one, at these arc and final costs."""
        frames, _, lanes = self._scores.shape
        ordered = costs[net.order].astype(np.float32)
        if self._trellis.shape[1] != len(finals):
            self._trellis = _aligned((frames + 1, len(finals), lanes))
        trellis = self._trellis
        forward = _forward if lanes > 1 else _forward_alone
        forward(net.sources, net.targets, net.pdfs, ordered, net.start, self._scores, trellis)
        routes = []
        for lane, length in enumerate(self._lengths):
            reached = trellis[length, :, lane]
            complete = bool((reached + finals).min() < np.inf)
            totals = reached + finals if complete else reached
            end = int(totals.argmin())
            arcs = np.empty(0, np.int32)
            if totals[end] < np.inf:
                arcs = _trace(net, ordered, self._scores, trellis, lane, length, end)
            routes.append(Route(net.order[arcs], float(totals[end]), complete))
        return routes


def _aligned(shape: tuple[int, int, int]) -> Matrix:
    size = math.prod(shape)
    return scratch(-(-size // LANES)).ravel()[:size].reshape(shape)


@Kernel
def _forward(
    sources: Ints, targets: Ints, pdfs: Ints, costs: Matrix, start: int, scores: Matrix, to: Matrix
) -> None:
    """to[t, state, lane]: the cost of the cheapest path to that state after t frames."""
    states = to.shape[1]
    for t in range(len(to)):
        now = t * states
        for state in range(states):
            store(to, (now + state) * LANES, full(0 if t == 0 and state == start else np.inf))
        for arc in range(len(pdfs) if t else 0):
            score = load(scores, ((t - 1) * scores.shape[1] + pdfs[arc]) * LANES)
            new = load(to, (now - states + sources[arc]) * LANES) + costs[arc] - score
            place = (now + targets[arc]) * LANES
            store(to, place, minimum(new, load(to, place)))
        for arc in range(len(pdfs), len(sources)):
            new = load(to, (now + sources[arc]) * LANES) + costs[arc]
            place = (now + targets[arc]) * LANES
            store(to, place, minimum(new, load(to, place)))


@Kernel
def _forward_alone(
    sources: Ints, targets: Ints, pdfs: Ints, costs: Matrix, start: int, scores: Matrix, to: Matrix
) -> None:
    """The same sums, for one lane."""
    for t in range(len(to)):
        now, before, score = to[t], to[t - 1], scores[t - 1]
        for state in range(len(now)):
            now[state, 0] = 0 if t == 0 and state == start else np.inf
        for arc in range(len(pdfs) if t else 0):
            source, target = np.uint32(sources[arc]), np.uint32(targets[arc])
            new, old = (
                before[source, 0] + costs[arc] - score[np.uint32(pdfs[arc]), 0],
                now[target, 0],
            )
            now[target, 0] = new if new < old else old
        for arc in range(len(pdfs), len(sources)):
            now[targets[arc], 0] = min(now[sources[arc], 0] + costs[arc], now[targets[arc], 0])


def _trace(
    net: Network, costs: Matrix, scores: Matrix, trellis: Matrix, lane: int, t: int, state: int
) -> Ints:
    """The arcs of the path that ends in `state` after t frames."""
    most_silent = min(len(net.sources) - len(net.pdfs), trellis.shape[1])  # in a row
    arcs, count = np.empty((t + 1) * (most_silent + 1), np.int32), np.zeros(1, np.int64)
    graph = net.sources, net.pdfs, net.entering, net.firsts, net.start
    _walk_back(*graph, costs, scores, trellis, lane, t, state, arcs, count)
    return arcs[: count[0]][::-1]


@Kernel
def _walk_back(
    sources: Ints,
    pdfs: Ints,
    entering: Ints,
    firsts: Ints,
    start: int,
    costs: Matrix,
    scores: Matrix,
    trellis: Matrix,
    lane: int,
    t: int,
    state: int,
    arcs: Ints,
    count: NDArray[np.int64],
) -> None:
    """Finding each arc anew is cheaper than storing all of them."""
    while (t > 0 or state != start) and count[0] < len(arcs):
        best, lowest = np.int32(-1), np.float32(np.inf)
        for place in range(firsts[state], firsts[state + 1]):
            arc = entering[place]
            if arc >= len(pdfs):
                cost = trellis[t, sources[arc], lane] + costs[arc]
            elif t > 0:
                cost = trellis[t - 1, sources[arc], lane] + costs[arc]
                cost -= scores[t - 1, pdfs[arc], lane]
            else:
                continue
            if cost < lowest:
                best, lowest = arc, cost
        arcs[count[0]] = best
        count[0] += 1
        state = sources[best]
        t -= 1 if best < len(pdfs) else 0
