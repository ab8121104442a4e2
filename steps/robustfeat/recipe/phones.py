"""The baseline phone model, whose alignments label the frames for the fits that need them."""

from functools import partial
from pathlib import Path

import numpy as np

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.ctm import write_ctm
from robustfeat.frontend.catalogue import Catalogue
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.labels import read_labels
from robustfeat.frontend.step import Labels
from robustfeat.frontend.utterances import utterances
from robustfeat.io.ark import ark_writer, read_ark
from robustfeat.io.datadir import DataDir
from robustfeat.io.textfile import read_table
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of_engine, code_of_steps
from robustfeat.recipe.data import write_lang
from robustfeat.recipe.experiment import Experiment

_SYSTEM = "cmvn"


def phone_folder(exp: Experiment) -> Path:
    return exp.shared / "phones"


def align_tasks(exp: Experiment) -> list[Task]:
    if not any(system.wants_labels for system in exp.systems) or not _lexicon(exp):
        return []
    system = Catalogue().one(_SYSTEM)
    config = ModelConfig(units="phones", unknown_word=exp.model.unknown_word)
    data = [exp.digest(folder) for folder in (exp.clean, exp.data / "train", exp.data / "dev")]
    makers = [code_of_engine(exp), code_of_steps(system.slots.values())]
    output = Output(phone_folder(exp), [data, system.definition(), config], makers)
    return [Task.single("phone model", output, partial(_align, exp, Frontend(system), config))]


def training_labels(exp: Experiment) -> dict[str, Labels]:
    if not _lexicon(exp):
        return {}
    folder = phone_folder(exp)
    return read_labels(
        read_ark(folder / "train.states.ark"),
        read_ark(folder / "train.phones.ark"),
        folder / "lang" / "phones.txt",
    )


def _lexicon(exp: Experiment) -> str | None:
    """The file that spells the words in phones, where the corpus has one."""
    name = "lexicon.txt" if exp.model.units == "phones" else "phone_lexicon.txt"
    return name if (exp.clean / name).exists() else None


def _align(exp: Experiment, frontend: Frontend, config: ModelConfig, out: Path) -> None:
    lang = out / "lang"
    lang.mkdir()
    write_lang(exp, _lexicon(exp) or "", config, lang)
    numbers = read_table(lang / "phones.txt")
    for name in ("train", "dev"):
        data = DataDir.read(exp.data / name)
        if name == "dev":  # its clean utterances, as held-out labels
            conditions = read_table(exp.data / name / "utt2cond")
            data = data.subset([u for u, label in conditions.items() if label == "clean clean"])
        assert data.text is not None
        feats = {utt: frontend.compute(audio) for utt, audio in utterances(data.audio())}
        if name == "train":
            exp.engine.train(lang, feats, data.text, config, out)
        else:
            known = read_table(lang / "words.txt").keys()
            feats = {utt: x for utt, x in feats.items() if known >= set(data.text[utt])}
        alignments = exp.engine.align(lang, out, feats, {utt: data.text[utt] for utt in feats})
        write_ctm(alignments, out / f"{name}.ctm")
        with (
            ark_writer(out / f"{name}.states.ark") as write_states,
            ark_writer(out / f"{name}.phones.ark") as write_phones,
        ):
            for utt, alignment in alignments.items():
                write_states(utt, alignment.pdfs)
                write_phones(utt, np.array([numbers[p] for p in alignment.phones], np.int32))
