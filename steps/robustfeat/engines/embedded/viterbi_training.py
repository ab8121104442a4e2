"""Viterbi training from a flat start, in process."""

import logging
from pathlib import Path

import kaldi_hmm_gmm as khg
import numpy as np

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.embedded.aligner import Aligner
from robustfeat.engines.flat_start import first_paths
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.models import wheel
from robustfeat.engines.models.gmm import Model
from robustfeat.engines.models.mixture import Mixture
from robustfeat.engines.training import MIN_OCCUPANCY, TrainingSet, schedule, write_final

log = logging.getLogger(__name__)


def train(lang: Lang, data: TrainingSet, config: ModelConfig, out: Path) -> None:
    """Viterbi training of monophone or whole-word models, with mixture splitting."""
    tree = wheel.monophone_tree(lang.topology)
    hmms = khg.TransitionModel(tree, wheel.hmm_topology(lang.topology))
    aligner = Aligner(lang, tree, hmms, data.transcripts)
    flat = Mixture(np.ones(1), data.mean[None], np.ones((1, len(data.mean))))
    model = Model(wheel.from_transition_model(hmms, lang.topology), [flat] * hmms.num_pdfs)
    paths = first_paths(lang, data, model.transitions)

    for step in schedule(config):
        if step.realign:
            paths = aligner.best(model, data.feats)
        ids = np.concatenate(list(paths.values()))
        counts = np.bincount(ids, minlength=hmms.num_transition_ids + 1)
        hmms.mle_update(counts.astype(np.float64), khg.MleTransitionUpdateConfig())

        pdfs = model.transitions.ids.pdf[ids]
        occupancy = np.bincount(pdfs, minlength=model.num_pdfs)
        members = np.split(np.argsort(pdfs, kind="stable"), np.cumsum(occupancy)[:-1])
        frames = np.concatenate([data.feats[utt] for utt in paths])
        mixtures = [
            mixture.reestimate(frames[rows], config.variance_floor, MIN_OCCUPANCY)
            for mixture, rows in zip(model.mixtures, members, strict=True)
        ]
        updated = Model(wheel.from_transition_model(hmms, lang.topology), mixtures)
        model = updated.split(occupancy, step.gaussians, step.silence_gaussians)

    log.info(
        "Trained %d Gaussians in %d states on %d frames of %d utterances",
        sum(len(mixture.weights) for mixture in updated.mixtures),
        updated.num_pdfs,
        len(frames),
        len(paths),
    )
    wheel.write_tree(tree, out / "tree")
    write_final(updated, data.scale, out)
