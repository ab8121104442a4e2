"""How the files in promises/released are read and summarised."""

import json
from pathlib import Path

import msgspec
import numpy as np
import soundfile

from robustfeat.corpora.config import load_corpus
from robustfeat.frontend.lists.fitting import fit
from robustfeat.frontend.step import Utterance
from robustfeat.io.audio import Audio
from speechlike import labels_of, speechlike

RELEASED = Path(__file__).resolve().parent / "promises/released"
USER = RELEASED / "user"
RATES = (8000, 16000)


def recording(rate):
    return soundfile.read(RELEASED / f"noisy_{rate}.wav", dtype="int16")[0]


def fit_on_generated_speech(system, rate):
    speech = {f"u{n}": speechlike(n, rate, seconds=0.8) for n in range(6)}
    audio = [(utt, Audio(x.astype(np.float32), rate)) for utt, (x, _) in speech.items()]
    labels = {utt: labels_of(part, rate) for utt, (_, part) in speech.items()}
    return fit(system, lambda: audio, labels)


def output_of(frontend, rate):
    """The features of the stored recording, followed by the decoder's weights if there are any."""
    samples = recording(rate)
    feats = frontend(samples, rate)
    weights = frontend.weights(Utterance(samples.astype(np.float32), rate))
    return feats if weights is None else np.hstack([feats, weights])


def summary(matrix):
    """Six whole rows, from the first to the last, then each column's mean and deviation."""
    rows = np.linspace(0, len(matrix) - 1, 6).astype(int)
    return np.vstack([matrix[rows], matrix.mean(axis=0), matrix.std(axis=0)]).astype(np.float32)


def resolved_corpus(name):
    """A corpus with all its defaults, and with paths that do not depend on the checkout."""
    corpus = load_corpus(USER / name if name.endswith(".yaml") else name)
    return msgspec.json.decode(msgspec.json.encode(corpus).replace(bytes(USER), b"."))


def missing_from(now, released, where=""):
    """The places where `now` lacks or contradicts `released`. It may have more keys."""
    if isinstance(released, dict) and isinstance(now, dict):
        for key, value in released.items():
            yield from missing_from(now.get(key, "absent"), value, f"{where}/{key}")
    elif isinstance(released, list) and isinstance(now, list) and len(now) == len(released):
        for index, value in enumerate(released):
            yield from missing_from(now[index], value, f"{where}/{index}")
    elif now != released:
        yield f"{where}: was {released!r}, is {now!r}"


def assert_same_numbers(matrix, released, tolerance=1e-3, stepped=False):
    """`released` is a summary. The tolerance is a share of each column's deviation.

    stepped: the values come from ranks or histograms, where rounding can make a few of them jump.
    """
    assert matrix.shape[1] == released.shape[1]
    difference = np.abs(summary(matrix) - released) / released[-1].clip(1e-3)
    message = f"column {difference.max(axis=0).argmax()} moved most"
    assert np.quantile(difference, 0.97 if stepped else 1) <= tolerance, message
    assert difference.max() <= 0.5, message


def stored(name):
    return json.loads((RELEASED / name).read_text())
