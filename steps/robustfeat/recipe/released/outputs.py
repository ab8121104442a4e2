"""Finding, reading and writing one of an experiment's outputs."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from robustfeat.corpora.plan import DataSet
from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.contract import Engine
from robustfeat.engines.datatypes import Matrix, Transcripts
from robustfeat.engines.graphs.lang import prepare_lang
from robustfeat.engines.models.backends import ON_ALIGNMENTS, Scorer
from robustfeat.engines.search.tuning import Tuning
from robustfeat.engines.select import choose_engine
from robustfeat.frontend.step import Labels
from robustfeat.frontend.system import System
from robustfeat.io.textfile import read_transcripts
from robustfeat.jobs.stamps import content_digest
from robustfeat.recipe.code import code_of_recogniser
from robustfeat.recipe.development import Tuned
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.report import write_html
from robustfeat.recipe.steps import backend, fit, kept_frames, recognition, scores, tuned_model
from robustfeat.scoring.results import Results, SystemResult
from robustfeat.scoring.score import Condition

Kept = kept_frames.Kept
Table = recognition.Table
read_choice = tuned_model.read_choice


def engine_of(exp: Experiment) -> Engine:
    return choose_engine(exp.options.engine)


def code_of_engine(experiment: Experiment) -> tuple[str, ...]:
    return code_of_recogniser(engine_of(experiment))


def phone_folder(exp: Experiment) -> Path:
    return exp.shared / "phones"


def statics_folder(exp: Experiment, system: System) -> Path:
    return exp.shared / "features" / exp.frontend(system).key("features")


def cmvn_folder(exp: Experiment, system: System) -> Path:
    return exp.folder(system) / "cmvn"


def model_folder(exp: Experiment, system: System) -> Path:
    return exp.folder(system) / "model"


def backend_folder(exp: Experiment, system: System) -> Path | None:
    name = exp.options.backend
    return exp.folder(system) / name if name in ON_ALIGNMENTS else None


def decode_folder(exp: Experiment, system: System) -> Path:
    return exp.folder(system) / "decode"


def errors_folder(exp: Experiment, system: System) -> Path:
    return exp.folder(system) / "errors"


def training_labels(exp: Experiment) -> dict[str, Labels]:
    return fit.aligned_labels(phone_folder(exp), "train") if phone_folder(exp).exists() else {}


def finished_inputs(exp: Experiment, system: System, name: str) -> object:
    return [
        content_digest(statics_folder(exp, system) / name),
        content_digest(cmvn_folder(exp, system) / name),
        system.cmvn and system.cmvn.variance,
        exp.frontend(system).key("post"),
    ]


def read_scorer(exp: Experiment, system: System) -> Scorer:
    return backend.read_scorer(SystemFolder(exp.folder(system)), exp.options.backend)


def read_tuned(exp: Experiment, system: System) -> Tuned:
    return Tuned.read(decode_folder(exp, system) / "dev")


def read_result(exp: Experiment, system: System) -> SystemResult:
    return scores.read_result(SystemFolder(exp.folder(system)))


def conditions(exp: Experiment) -> list[Condition]:
    return scores.conditions(exp.corpus, [exp.data / test.name for test in exp.tests])


def likelihoods(
    exp: Experiment, system: System, name: str, scorer: Scorer
) -> Iterator[tuple[str, Matrix]]:
    return recognition.likelihoods(SystemFolder(exp.folder(system)), exp.data / name, scorer)


def tune_on_dev(
    exp: Experiment,
    system: System,
    model_dir: Path,
    scorer: Scorer,
    near: DecodeSetting | None = None,
) -> tuple[Tuning, Transcripts]:
    folder, dev = SystemFolder(exp.folder(system)), exp.data / "dev"
    return recognition.tune_on(dev, folder, engine_of(exp), exp.model, model_dir, scorer, near)


def train_tuned(
    exp: Experiment, system: System, feats: Mapping[str, Matrix], text: Transcripts, out: Path
) -> None:
    folder, dev = SystemFolder(exp.folder(system)), exp.data / "dev"
    tuned_model.train_tuned(folder, engine_of(exp), exp.model, exp.lang, feats, text, dev, out)


def write_lang(exp: Experiment, lexicon: str, model: ModelConfig, out: Path) -> None:
    arpa, text = exp.clean / "lm.arpa", read_transcripts(exp.clean / "train" / "text")
    prepare_lang(exp.clean / lexicon, text, arpa if arpa.exists() else None, model, out)


def summarise(file: Path, names: Sequence[str], tests: Sequence[DataSet]) -> str:
    labels: dict[str, str | None] = dict.fromkeys(names)
    labels[names[0]] = "in training"
    labels.update({test.name: f"at {test.snr:g} dB" for test in tests if test.snr is not None})
    return kept_frames.summarise(file, labels)


def update_report(exp: Experiment, results: Results) -> None:
    tests = [exp.data / test.name for test in exp.tests]
    write_html(exp.root, results, tests, exp.options.report_audio)
