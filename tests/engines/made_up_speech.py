"""Speech for the engines' tests, in which each state of each phone is a cloud of points."""

from types import SimpleNamespace

import numpy as np

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.datatypes import Span
from robustfeat.engines.graphs.lang import prepare_lang

LEXICON = {"a": ["A"], "bé": ["B C"], "bead": ["B C D"], "do": ["D C", "D B A"]}
CONFIG = ModelConfig("phones", gaussians=2, silence_states=3, silence_gaussians=3, iterations=16)


def speak(count, seed):
    """Features, transcripts and the true spans of the words."""
    rng = np.random.default_rng(0)
    means = {phone: rng.normal(0, 1.5, 8) + rng.normal(0, 1, (3, 8)) for phone in "ABCD"}
    means["SIL"] = np.full((3, 8), -3.0)
    rng = np.random.default_rng(seed)

    def frames(phones):
        return [m for p in phones.split() for m in np.repeat(means[p], rng.integers(2, 6, 3), 0)]

    feats, text, spans = {}, {}, {}
    for index in range(count):
        utt, rows = f"u{index:03}", frames("SIL")
        text[utt], spans[utt] = rng.choice(list(LEXICON), rng.integers(0, 4)).tolist(), []
        for word in text[utt]:
            spoken = frames(rng.choice(LEXICON[word]))
            spans[utt].append(Span(word, len(rows), len(rows) + len(spoken)))
            rows += spoken + frames("SIL" * rng.integers(2))
        rows += frames("SIL")
        feats[utt] = rng.normal(rows, 0.4).astype(np.float32)
    return feats, text, spans


TRAIN, TRAIN_TEXT, _ = speak(80, 1)
TEST, TEST_TEXT, TEST_SPANS = speak(20, 2)


def build(engine, folder, feats=TRAIN, text=TRAIN_TEXT, config=CONFIG, lexicon=LEXICON, arpa=None):
    """A lang directory, and a model with its graph."""
    folder.mkdir(exist_ok=True)
    lines = [f"{word} {pron}\n" for word, prons in lexicon.items() for pron in prons]
    (folder / "lexicon.txt").write_text("".join(lines), encoding="utf-8")
    built = SimpleNamespace(lang=folder / "lang", model=folder / "model")
    prepare_lang(folder / "lexicon.txt", text, arpa, config, built.lang)
    engine.train(built.lang, feats, text, config, built.model)
    engine.make_graph(built.lang, built.model)
    return built
