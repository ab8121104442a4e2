"""The decoding graph HCLG, and its weights at one decoding setting."""

from functools import cached_property
from pathlib import Path
from typing import Any

import kaldi_hmm_gmm as khg
import kaldifst
import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.models import wheel
from robustfeat.engines.models.gmm import read_model
from robustfeat.engines.script_options import ScriptOptions
from robustfeat.io.atomic import atomic_file


def make_graph(lang: Lang, model_dir: Path, options: ScriptOptions) -> None:
    """Write HCLG.fst and words.txt (Mohri, Pereira and Riley's construction, as Kaldi does it)."""
    transitions = read_model(model_dir / "final.mdl").transitions
    tree = wheel.read_tree(model_dir / "tree", transitions.topology)
    hmms = wheel.transition_model(transitions, tree)

    lexicon, grammar = (wheel.read_fst(lang.path / name) for name in ("L_disambig.fst", "G.fst"))
    lg = _determinised(lexicon, grammar)
    kaldifst.minimize_encoded(lg)
    clg, contexts = kaldifst.compose_context(
        lang.disambig, tree.context_width, tree.central_position, lg
    )
    kaldifst.arcsort(clg, "ilabel")
    config = khg.HTransducerConfig(transition_scale=options.number("transition_scale"))
    h, disambig = khg.get_h_transducer(contexts, tree, hmms, config)
    kaldifst.arcsort(h, "olabel")
    arcs = Arcs(_determinised(h, clg))
    hclg = arcs.build(np.where(np.isin(arcs.inputs, disambig), 0, arcs.inputs))
    kaldifst.minimize_encoded(hclg)
    hclg = khg.add_self_loops(options.number("self_loop_scale"), [], True, hmms, hclg)

    files = {"words.txt": (lang.path / "words.txt").read_bytes(), "HCLG.fst": wheel.fst_bytes(hclg)}
    for name, content in files.items():
        with atomic_file(model_dir / name, "wb") as file:
            file.write(content)


def _determinised(left: Any, right: Any) -> Any:
    fst = kaldifst.StdVectorFst(kaldifst.compose(left, right))
    kaldifst.determinize_star(fst, use_log=True)
    return fst


Labels = NDArray[np.integer[Any]]
Weights = tuple[NDArray[np.float64], NDArray[np.float64]]  # of the arcs; of ending in each state


class Arcs:
    """An FST as arrays with one entry an arc, from which relabelled copies are built."""

    def __init__(self, fst: Any) -> None:
        self.num_states: int = fst.num_states
        self.start = fst.start
        self.finals = np.array([fst.final(state).value for state in range(fst.num_states)])
        rows = [
            (state, arc.nextstate, arc.ilabel, arc.olabel, arc.weight.value)
            for state in range(fst.num_states)
            for arc in kaldifst.ArcIterator(fst, state)
        ]
        table = np.array(rows).reshape(-1, 5).T
        self.sources, self.targets, self.inputs, self.words = table[:4].astype(np.int32)
        self.costs = table[4]

    def weights(self, scale: float, penalty: float) -> Weights:
        """The costs scaled, with a penalty for each word."""
        share = (self.words > 0) + self._unpaid[self.sources] - self._unpaid[self.targets]
        return scale * self.costs + penalty * share, scale * self.finals + penalty * self._unpaid

    def words_on(self, arcs: NDArray[np.intp]) -> list[int]:
        labels = self.words[arcs]
        return labels[labels > 0].tolist()

    def inputs_on(self, arcs: NDArray[np.intp]) -> NDArray[np.int32]:
        labels = self.inputs[arcs]
        return labels[labels > 0]

    def numbered(self, inputs: Labels, weights: Weights) -> Any:
        """An FST whose output labels count the arcs from 1, so that a path names its arcs."""
        return self.build(inputs, weights, outputs=np.arange(1, len(self.inputs) + 1))

    def build(
        self, inputs: Labels, weights: Weights | None = None, outputs: Labels | None = None
    ) -> Any:
        """The FST with these labels and weights."""
        costs, finals = weights or (self.costs, self.finals)
        columns = inputs, self.words if outputs is None else outputs, costs, self.targets
        fst = kaldifst.StdVectorFst()
        for final in finals.tolist():
            fst.set_final(fst.add_state(), final)
        fst.start = self.start
        for source, *arc in zip(*(c.tolist() for c in (self.sources, *columns)), strict=True):
            fst.add_arc(source, kaldifst.StdArc(*arc))
        return fst

    @cached_property
    def _unpaid(self) -> NDArray[np.float64]:
        """At each state, the part of the last word's penalty that is still to be paid.

        Charged whole at a word's first arc, a large penalty would push every new word out of the
        beam before its frames could earn the cost back. So it is paid in equal parts over as many
        HMM states as the shortest word has. A complete path pays the same either way.
        """
        depth = np.full(self.num_states, np.inf)  # fewest frames since a word label
        emits, labelled = self.inputs > 0, self.words > 0
        while True:
            before = depth.copy()
            np.minimum.at(depth, self.targets, np.where(labelled, 0, depth[self.sources]) + emits)
            if np.array_equal(before, depth):
                break
        shortest = depth[self.sources[labelled]].min(initial=np.inf)
        if not 0 < shortest < np.inf:
            return np.zeros(len(depth))
        unpaid = np.maximum(1 - depth / shortest, 0)
        unpaid[self.start] = 0
        return unpaid
