"""The voicing classifier of Chen, Wan and Lee: a pair of GMMs over (r_t, h_t) for each SNR."""

import warnings
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Mask

_VARIANCE_FLOOR = 2e-3  # r_t is often exactly 0 or 1, where a Gaussian would collapse
_SNR_RANGE_DB = (-20, 60)


class Measures(NamedTuple):
    """All that the classifier sees of one utterance."""

    energy: Array  # r_t, (frames,)
    harmonicity: Array  # h_t, (frames,)
    snr_db: float

    @property
    def points(self) -> Array:
        return np.column_stack([self.energy, self.harmonicity])


class Classifier(NamedTuple):
    """The second axis holds the unvoiced or silent frames' GMM, then the voiced frames'."""

    snrs_db: Array  # (conditions,): what `estimate_snr` typically gives in each
    weights: Array  # (conditions, 2, gaussians)
    means: Array  # (conditions, 2, gaussians, 2)
    variances: Array  # (conditions, 2, gaussians, 2)

    def log_ratio(self, measures: Measures) -> Array:
        """ln p(r, h | voiced) - ln p(r, h | not), from the pair nearest in SNR: (frames,)."""
        pair = np.argmin(np.abs(self.snrs_db - measures.snr_db))
        variances = self.variances[pair]
        offsets = measures.points.T - self.means[pair][..., None]  # (2, gaussians, 2, frames)
        scores = -0.5 * (offsets**2 / variances[..., None]).sum(axis=2)
        scores += (np.log(self.weights[pair]) - 0.5 * np.log(variances).sum(axis=2))[..., None]
        peak = scores.max(axis=1)
        other, voiced = peak + np.log(np.exp(scores - peak[:, None]).sum(axis=1))
        return voiced - other


def estimate_snr(energy: Array) -> float:
    """The utterance's SNR in dB, from each frame's energy.

    The VAD takes frames above the mean log energy for speech. The noise is the lower
    quartile of the others, since in clean audio with short pauses most of them are weak speech.
    """
    energy = np.maximum(energy, ENERGY_FLOOR, dtype=np.float64)
    level = np.log(energy)
    speech = level > level.mean()
    if speech.all() or not speech.any():
        return _SNR_RANGE_DB[0]
    ratio = energy[speech].mean() / np.sort(energy[~speech])[(~speech).sum() // 4] - 1
    return float(np.clip(10 * np.log10(max(ratio, ENERGY_FLOOR)), *_SNR_RANGE_DB))


def fit_classifier(
    conditions: list[list[Measures]], voiced: list[Mask], gaussians: int
) -> Classifier:
    """Each condition holds a copy of the same utterances, whose frames `voiced` labels."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    labels = np.concatenate(voiced)
    if min(labels.sum(), (~labels).sum()) <= gaussians:
        raise ValueError(
            f"{labels.sum()} of {len(labels)} frames are voiced, and it needs more than "
            f"{gaussians} of each kind; fit on speech with pauses"
        )
    models = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a rough fit still classifies
        for utterances in conditions:
            points = np.vstack([measures.points for measures in utterances])
            for members in (~labels, labels):
                model = GaussianMixture(
                    gaussians,
                    covariance_type="diag",
                    reg_covar=_VARIANCE_FLOOR,
                    tol=5e-3,
                    init_params="k-means++",
                    random_state=0,
                )
                models.append(model.fit(points[members]))
    shape = (len(conditions), 2, gaussians)
    return Classifier(
        np.array([np.median([m.snr_db for m in utterances]) for utterances in conditions]),
        np.reshape([model.weights_ for model in models], shape),
        np.reshape([model.means_ for model in models], (*shape, 2)),
        np.reshape([model.covariances_ for model in models], (*shape, 2)),
    )
