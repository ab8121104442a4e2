"""Viterbi search that prunes nothing, for graphs that are small enough to go through whole.

Utterances are searched side by side, one in each lane of the processor's vector registers. On a
graph of a few hundred states that is many times faster than a beam search, and it is exact.
"""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from robustfeat.engines.contract import Matrix
from robustfeat.engines.graph import Arcs

LANES = 16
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
        self._scores = np.zeros(shape, np.float32)
        for first in range(0, shape[0], _BLOCK_FRAMES):
            for lane, matrix in enumerate(matrices):
                block = matrix[first : first + _BLOCK_FRAMES]
                self._scores[first : first + len(block), :, lane] = block

    def search(self, net: Network, costs: NDArray[Any], finals: NDArray[Any]) -> list[Route]:
        """Each utterance's cheapest path, or cheapest partial one, at these arc and final costs."""
        frames, _, lanes = self._scores.shape
        ordered = costs[net.order].astype(np.float32)
        if self._trellis.shape[1] != len(finals):
            self._trellis = np.empty((frames + 1, len(finals), lanes), np.float32)
        trellis = self._trellis
        _forward(net, ordered, self._scores, trellis)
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


def _relaxation(lanes: int) -> Any:
    """to[i:] = min(to[i:], origin[j:] + cost − scores[k:]), on `lanes` values as one instruction.

    Numba vectorises a plain loop too, but entering it for so few values takes longer than the sums.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), lanes)

        def at(place: int) -> Any:
            data = context.make_array(signature.args[place])(context, builder, values[place]).data
            return builder.gep(builder.bitcast(data, vector.as_pointer()), [values[place + 1]])

        to, origin, scores = at(0), at(2), at(4)
        cost = builder.insert_element(vector(None), values[6], ir.IntType(32)(0))
        cost = builder.shuffle_vector(cost, cost, ir.VectorType(ir.IntType(32), lanes)(None))
        old, before, score = (builder.load(place, align=4) for place in (to, origin, scores))
        new = builder.fsub(builder.fadd(before, cost), score)
        builder.store(builder.select(builder.fcmp_ordered("<", new, old), new, old), to, align=4)

    def typer(
        typing: Any, to: Any, i: Any, origin: Any, j: Any, scores: Any, k: Any, cost: Any
    ) -> Any:
        return numba.void(to, i, origin, j, scores, k, cost), generate

    return intrinsic(typer)


_relax_all, _relax_one = _relaxation(LANES), _relaxation(1)


@numba.njit(cache=True)
def _forward(net: Network, costs: Matrix, scores: Matrix, trellis: Matrix) -> None:
    """trellis[t, state, lane]: the cost of the cheapest path to that state after t frames."""
    sources, targets, pdfs = net.sources, net.targets, net.pdfs
    alone, nothing = trellis.shape[2] == 1, np.zeros(LANES, np.float32)
    for t in range(len(trellis)):
        now = trellis[t].ravel()
        for place in range(len(now)):
            now[place] = np.inf
        if t == 0:
            trellis[0, net.start] = 0
        else:
            before, score = trellis[t - 1], scores[t - 1]
            for arc in range(len(pdfs)):
                if alone:
                    _relax_one(
                        now, targets[arc], before, sources[arc], score, pdfs[arc], costs[arc]
                    )
                else:
                    _relax_all(
                        now, targets[arc], before, sources[arc], score, pdfs[arc], costs[arc]
                    )
        for arc in range(len(pdfs), len(sources)):
            if alone:
                _relax_one(now, targets[arc], now, sources[arc], nothing, 0, costs[arc])
            else:
                _relax_all(now, targets[arc], now, sources[arc], nothing, 0, costs[arc])


@numba.njit(cache=True)
def _trace(
    net: Network, costs: Matrix, scores: Matrix, trellis: Matrix, lane: int, t: int, state: int
) -> Ints:
    """Walk back from `state`. Finding each arc anew is cheaper than storing all of them."""
    arcs = []
    while t > 0 or state != net.start:
        best, lowest = np.int32(-1), np.float32(np.inf)
        for place in range(net.firsts[state], net.firsts[state + 1]):
            arc = net.entering[place]
            if arc >= len(net.pdfs):
                cost = trellis[t, net.sources[arc], lane] + costs[arc]
            elif t > 0:
                cost = trellis[t - 1, net.sources[arc], lane] + costs[arc]
                cost -= scores[t - 1, net.pdfs[arc], lane]
            else:
                continue
            if cost < lowest:
                best, lowest = arc, cost
        arcs.append(best)
        state = net.sources[best]
        t -= 1 if best < len(net.pdfs) else 0
    return np.array(arcs[::-1], np.int32)
