"""Forced alignment, in process."""

from collections.abc import Mapping
from typing import Any

import kaldi_hmm_gmm as khg
import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.datatypes import Features, Paths
from robustfeat.engines.graphs.graph import Arcs
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.models import wheel
from robustfeat.engines.models.gmm import Model
from robustfeat.engines.models.hmm import Transitions
from robustfeat.engines.script_options import ScriptOptions
from robustfeat.engines.search import trellis


class Aligner:
    """Holds each utterance's graph, without transition probabilities, which training changes."""

    def __init__(
        self,
        lang: Lang,
        tree: Any,
        hmms: Any,
        transcripts: Mapping[str, list[int]],
        options: ScriptOptions,
    ) -> None:
        self._options = options
        unscaled = khg.TrainingGraphCompilerOptions(transition_scale=0.0, self_loop_scale=0.0)
        lexicon = wheel.read_fst(lang.path / "L.fst")
        compiler = khg.TrainingGraphCompiler(hmms, tree, lexicon, lang.disambig, unscaled)
        self._pdfs = wheel.from_transition_model(hmms, lang.topology).ids.pdf
        self._graphs: dict[str, tuple[Arcs, trellis.Network | None]] = {}
        known: dict[tuple[int, ...], tuple[Arcs, trellis.Network | None]] = {}
        for utt, words in transcripts.items():
            if tuple(words) not in known:
                arcs = Arcs(compiler.compile_graph_from_text(words))
                known[tuple(words)] = arcs, trellis.network(arcs, self._pdfs)
            self._graphs[utt] = known[tuple(words)]

    def best(self, model: Model, feats: Features) -> Paths:
        """The most likely path of each utterance that has one."""
        transition_costs = _scaled_costs(model.transitions, self._options)
        paths = {}
        for utt, (arcs, network) in self._graphs.items():
            scores = model.log_likelihoods(feats[utt])
            scores -= scores.max(axis=1, keepdims=True)  # small sums keep near ties apart
            scores *= np.float32(self._options.number("acoustic_scale"))
            costs = arcs.costs + transition_costs[arcs.inputs]
            if network and trellis.fits(network, len(scores), lanes=1):
                (route,) = trellis.Batch([scores]).search(network, costs, arcs.finals)
                if route.complete:
                    paths[utt] = arcs.inputs_on(route.arcs)
                continue
            graph = arcs.build(arcs.inputs, (costs, arcs.finals))
            for beam in map(self._options.number, ("beam", "retry_beam")):
                path = wheel.best_path(graph, scores.take(self._pdfs[1:], axis=1), beam)
                if path.complete:
                    paths[utt] = np.array(path.inputs, np.int32)
                    break
        return paths


def _scaled_costs(transitions: Transitions, options: ScriptOptions) -> NDArray[np.float64]:
    """By transition id. Staying or leaving takes one scale, and where to go on leaving another."""
    loop_scale, move_scale = options.number("self_loop_scale"), options.number("transition_scale")
    ids, log_probs = transitions.ids, transitions.log_probs
    leaving = transitions.log_leaving[ids.triple]
    moving = loop_scale * leaving + move_scale * (log_probs - leaving)
    costs = -np.where(ids.is_self_loop, loop_scale * log_probs, moving)
    costs[0] = 0
    return costs
