"""Vector Taylor series compensation of log band energies (Moreno, Raj and Stern, 1996).

Noisy speech is y = x + h + g, with g = ln(1 + r + 2α√r) and r = exp(n − x − h), for clean speech
x, a channel h and noise n. α stands for the phase between speech and noise (Deng et al., 2004).
"""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.normalisation.speech_level import loud_mean, speech_level
from robustfeat.dsp.spectra.framing import blocks

_QUIET_SHARE = 0.2  # of the frames, from which the noise starts
_VARIANCE_FLOOR = 0.02
_LOWEST = -50  # nats below the best Gaussian; denormal results are slow


class CleanModel(NamedTuple):
    """A diagonal GMM of log band energies, less their utterance's speech level."""

    weights: Array  # (gaussians,)
    means: Array  # (gaussians, bands)
    variances: Array


class Environment(NamedTuple):
    channel: Array  # (bands,)
    noise: Array
    noise_variance: Array


def compensate(
    y: Array, model: CleanModel, iterations: int, phase: float
) -> tuple[Array, Environment]:
    """Estimate the noise and the channel by EM, and then the clean log energies x.

    y: noisy log band energies, (frames, bands). phase: α, which is 0 in Moreno's form.
    """
    environment = first_environment(y)
    for _ in range(iterations):
        environment = refine(y, model, environment, phase)
    return clean_estimate(y, model, environment, phase), environment


def first_environment(y: Array) -> Environment:
    """The noise from the quietest frames, wherever they are, and a flat channel."""
    noise = -loud_mean(-y, _QUIET_SHARE)
    quiet = y[y.mean(axis=1) <= np.quantile(y.mean(axis=1), _QUIET_SHARE)]
    speech = y + np.log(np.maximum(1 - np.exp(np.minimum(noise - y, 0)), 0.1))
    channel = np.full_like(noise, speech_level(speech))
    return Environment(channel, noise, np.maximum(quiet.var(axis=0), _VARIANCE_FLOOR))


def refine(y: Array, model: CleanModel, environment: Environment, phase: float) -> Environment:
    """One step of EM. The channel and the noise are solved for together, band by band."""
    expansion, origin = _expand(model, environment, phase), environment.noise
    sums = sum(shares.T @ powers for _, powers, shares in _posteriors(y, origin, model, expansion))
    squares, firsts, counts = np.split(sums, [y.shape[1], -1], axis=1)
    means, precisions = expansion.means - origin, expansion.precisions
    of_speech, of_noise = expansion.slope, 1 - expansion.slope

    # Each step has a prior of unit variance, which holds what the utterance says nothing about.
    weights, residuals = counts * precisions, (firsts - counts * means) * precisions
    a, d = ((weights * slope**2).sum(axis=0) + 1 for slope in (of_speech, of_noise))
    b = (weights * of_speech * of_noise).sum(axis=0)
    u, v = ((residuals * slope).sum(axis=0) for slope in (of_speech, of_noise))
    determinant = a * d - b * b

    # The noise variance has no closed form: one step of Fisher scoring on its logarithm.
    share = of_noise**2 * environment.noise_variance * precisions
    excess = (squares - 2 * means * firsts + counts * means**2) * precisions - counts
    step = (share * excess).sum(axis=0) / ((share**2 * counts).sum(axis=0) + 1)
    return Environment(
        environment.channel + (d * u - b * v) / determinant,
        environment.noise + (a * v - b * u) / determinant,
        np.maximum(environment.noise_variance * np.exp(np.clip(step, -1, 1)), _VARIANCE_FLOOR),
    )


def clean_estimate(y: Array, model: CleanModel, environment: Environment, phase: float) -> Array:
    """The MMSE estimate of x: y − h − Σ P(k | y) gₖ."""
    expansion = _expand(model, environment, phase)
    x = y - environment.channel
    for block, _, shares in _posteriors(y, environment.noise, model, expansion):
        x[block] -= shares @ expansion.shift
    return x


def fit_clean_model(frames: Array, gaussians: int) -> CleanModel:
    """Train the GMM of clean speech. It has fewer Gaussians where there are too few frames."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    model = GaussianMixture(
        int(np.clip(len(frames) // 20, 1, gaussians)),
        covariance_type="diag",
        reg_covar=_VARIANCE_FLOOR,
        max_iter=20,
        init_params="k-means++",
        random_state=0,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a rough fit serves as well
        model.fit(frames.astype(np.float64))
    parts = model.weights_, model.means_, model.covariances_
    return CleanModel(*(part.astype(np.float32) for part in parts))


class _Expansion(NamedTuple):
    """Each clean Gaussian in the environment, to first order. All are (gaussians, bands)."""

    shift: Array  # g
    slope: Array  # ∂y/∂x = ∂y/∂h = 1 − ∂y/∂n
    means: Array
    precisions: Array


def _expand(model: CleanModel, environment: Environment, phase: float) -> _Expansion:
    channel, noise, noise_variance = environment
    root = np.exp(np.clip((noise - channel - model.means) / 2, -15, 15))
    total = 1 + root * (root + 2 * phase)
    shift, slope = np.log(total), (1 + phase * root) / total
    variances = slope**2 * model.variances + (1 - slope) ** 2 * noise_variance
    return _Expansion(shift, slope, model.means + channel + shift, 1 / variances)


def _posteriors(
    y: Array, origin: Array, model: CleanModel, expansion: _Expansion
) -> Iterator[tuple[slice, Array, Array]]:
    """For each block of frames: its rows [z², z, 1], where z = y − origin, and P(k | y)."""
    means, precisions = expansion.means - origin, expansion.precisions
    offsets = np.log(model.weights) + (np.log(precisions) - means**2 * precisions).sum(axis=1) / 2
    coefficients = np.column_stack([-precisions / 2, means * precisions, offsets])
    for block in blocks(len(y)):
        z = y[block] - origin
        powers = np.column_stack([z * z, z, np.ones(len(z), z.dtype)])
        scores = coefficients @ powers.T
        scores -= scores.max(axis=0)
        np.exp(np.maximum(scores, _LOWEST, out=scores), out=scores)
        scores /= scores.sum(axis=0)
        yield block, powers, scores.T
