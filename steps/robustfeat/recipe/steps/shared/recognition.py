"""A system's likelihoods for one set, and its best decoding setting on the development set."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from pathlib import Path

from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.contract import Engine
from robustfeat.engines.datatypes import Matrix, Transcripts
from robustfeat.engines.models.backends import Scorer
from robustfeat.engines.search.tuning import Tuning, tune
from robustfeat.io.feature_dir import read_stored
from robustfeat.io.text.textfile import read_transcripts
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.steps.shared.finished_features import finished_features
from robustfeat.scoring.counts import Matching, count_errors
from robustfeat.scoring.ignored import ignored_in

_KEPT_BYTES = 400 << 20  # of likelihoods; a larger development set is scored anew for each search
Table = Iterable[tuple[str, Matrix]]


def likelihoods(
    system: SystemFolder, data: Path, scorer: Scorer, utts: Sequence[str] | None = None
) -> Iterator[tuple[str, Matrix]]:
    stored = read_stored(system.cmvn(data) / "weights.ark", utts)
    weights = (matrix for _, matrix in stored) if system.state.system.weights else repeat(None)
    for utt, feats in finished_features(system, data, utts):
        yield utt, scorer.log_likelihoods(feats, next(weights))


def tune_on(
    dev: Path,
    system: SystemFolder,
    engine: Engine,
    config: ModelConfig,
    model_dir: Path,
    scorer: Scorer,
    near: DecodeSetting | None = None,
    characters: bool = False,
) -> tuple[Tuning, Transcripts]:
    """The settings that were tried, and the hypotheses at the best."""
    units = Matching(characters=characters, ignored=ignored_in(dev)).apply
    ref = units(read_transcripts(dev / "text"))
    table = _repeatable(lambda: likelihoods(system, dev, scorer))
    hypotheses: dict[DecodeSetting, Transcripts] = {}

    def decode(settings: Sequence[DecodeSetting]) -> list[Transcripts]:
        found = engine.decode_likelihoods(model_dir, table(), settings)
        hypotheses.update(zip(settings, found, strict=True))
        return found

    tuning = tune(decode, lambda hyp: count_errors(ref, units(hyp)).errors, config, near)
    return tuning, hypotheses[tuning.best]


def _repeatable(compute: Callable[[], Table]) -> Callable[[], Table]:
    kept, size = [], 0
    for item in compute():
        kept.append(item)
        size += item[1].nbytes
        if size > _KEPT_BYTES:
            return compute
    return lambda: kept
