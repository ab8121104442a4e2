"""A system's likelihoods for one set, and its best decoding setting on the development set."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from pathlib import Path

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.datatypes import Matrix, Transcripts
from robustfeat.engines.models.backends import Scorer
from robustfeat.engines.search.tuning import Tuning, tune
from robustfeat.frontend.system import System
from robustfeat.io.ark import read_ark
from robustfeat.io.textfile import read_transcripts
from robustfeat.recipe.cmvn import cmvn_folder
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.finished import finished
from robustfeat.scoring.counts import count_errors

_KEPT_BYTES = 400 << 20  # of likelihoods; a larger development set is scored anew for each search
Table = Iterable[tuple[str, Matrix]]


def likelihoods(
    exp: Experiment, system: System, name: str, scorer: Scorer
) -> Iterator[tuple[str, Matrix]]:
    file = cmvn_folder(exp, system) / name / "weights.ark"
    weights = (matrix for _, matrix in read_ark(file)) if system.weights else repeat(None)
    for utt, feats in finished(exp, system, name):
        yield utt, scorer.log_likelihoods(feats, next(weights))


def tune_on_dev(
    exp: Experiment,
    system: System,
    model_dir: Path,
    scorer: Scorer,
    near: DecodeSetting | None = None,
) -> tuple[Tuning, Transcripts]:
    """The settings that were tried, and the hypotheses at the best."""
    ref = read_transcripts(exp.data / "dev" / "text")
    table = _repeatable(lambda: likelihoods(exp, system, "dev", scorer))
    hypotheses: dict[DecodeSetting, Transcripts] = {}

    def decode(settings: Sequence[DecodeSetting]) -> list[Transcripts]:
        found = exp.engine.decode_likelihoods(model_dir, table(), settings)
        hypotheses.update(zip(settings, found, strict=True))
        return found

    tuning = tune(decode, lambda hyp: count_errors(ref, hyp).errors, exp.model, near)
    return tuning, hypotheses[tuning.best]


def _repeatable(compute: Callable[[], Table]) -> Callable[[], Table]:
    kept, size = [], 0
    for item in compute():
        kept.append(item)
        size += item[1].nbytes
        if size > _KEPT_BYTES:
            return compute
    return lambda: kept
