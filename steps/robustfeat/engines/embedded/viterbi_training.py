"""Viterbi training in process: what steps/train_gmm.sh does with Kaldi's programs."""

from typing import Any

import kaldi_hmm_gmm as khg
import numpy as np

from robustfeat.engines.datatypes import Paths
from robustfeat.engines.embedded.aligner import Aligner
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.models import wheel
from robustfeat.engines.models.gmm import Growth, Model
from robustfeat.engines.models.mixture import Mixture
from robustfeat.engines.script_options import ScriptOptions
from robustfeat.engines.training import TrainingSet


def train(lang: Lang, tree: Any, data: TrainingSet, paths: Paths, options: ScriptOptions) -> Model:
    """Monophone or whole-word models, with mixture splitting, from the alignment `paths`."""
    hmms = khg.TransitionModel(tree, wheel.hmm_topology(lang.topology))
    aligner = Aligner(lang, tree, hmms, data.transcripts, options)
    flat = Mixture(np.ones(1), data.mean[None], np.ones((1, len(data.mean))))
    model = Model(wheel.from_transition_model(hmms, lang.topology), [flat] * hmms.num_pdfs)
    last = int(options.number("num_iters"))
    floor, min_occupancy = options.number("min_variance"), options.number("min_occupancy")
    growth = Growth(*map(options.number, Growth._fields))
    speech, silence = (iter(options.numbers(f"{group}_sizes")) for group in ("speech", "silence"))

    for number in range(1, last + 1):
        if number in options.numbers("realign_iters"):
            paths = aligner.best(model, data.feats)
        ids = np.concatenate(list(paths.values()))
        counts = np.bincount(ids, minlength=hmms.num_transition_ids + 1)
        hmms.mle_update(counts.astype(np.float64), khg.MleTransitionUpdateConfig())

        pdfs = model.transitions.ids.pdf[ids]
        occupancy = np.bincount(pdfs, minlength=model.num_pdfs)
        members = np.split(np.argsort(pdfs, kind="stable"), np.cumsum(occupancy)[:-1])
        frames = np.concatenate([data.feats[utt] for utt in paths])
        mixtures = [
            mixture.reestimate(frames[rows], floor, min_occupancy)
            for mixture, rows in zip(model.mixtures, members, strict=True)
        ]
        model = Model(wheel.from_transition_model(hmms, lang.topology), mixtures)
        if number < last:
            model = model.split(occupancy, next(speech, 1), next(silence, 1), growth)
    return model
