"""A corpus's clean data, its lang directory, and its noisy sets."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.plan import DataSet, plan_sets
from robustfeat.corpora.prepare import prepare, source_identity
from robustfeat.corpora.schema import Corpus
from robustfeat.corpora.sets import build_set, set_identity
from robustfeat.errors import UserError, suggest
from robustfeat.io.textfile import read_transcripts
from robustfeat.jobs.stamps import Output, content_digest
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of
from robustfeat.recipe.folders import require
from robustfeat.recipe.model_options import model_config, write_model_config
from robustfeat.recipe.steps.step import Work


def clean_output(corpus: Corpus, quick: bool, clean: Path) -> Output:
    inputs = [source_identity(corpus), quick]
    return Output(clean, inputs, code_of("corpora.prepare"), step="prepare_corpus.sh")


def prepare_corpus(corpus: str, quick: bool, mirror: str, no_pipes: bool, clean: Path) -> Work:
    """Not as a job: a cluster's nodes may have no network."""
    source = load_corpus(corpus)
    make = partial(prepare, source, mirror=mirror or None, quick=quick, allow_pipes=not no_pipes)
    check_replaceable(clean, "lexicon.txt")
    return Work(
        [Task.single("prepare", clean_output(source, quick, clean), make)], clean.parent, None
    )


def prepare_lang(model: str, arpa: Path | None, lexicon: Path, data: Path, lang: Path) -> Work:
    from robustfeat.jobs.contents import files_digest

    config = model_config(model)
    files = [file for file in (lexicon, data / "text", arpa) if file]
    inputs = [config, [files_digest(file.parent, [file.name]) for file in files]]

    def make(out: Path) -> None:
        from robustfeat.engines.graphs import lang as lang_directory

        lang_directory.prepare_lang(lexicon, read_transcripts(data / "text"), arpa, config, out)
        write_model_config(config, out)

    check_replaceable(lang, "L.fst")
    output = Output(lang, inputs, code_of("engines.graphs.lang"), step="prepare_lang.sh")
    return Work([Task.single("lang", output, make)], lang.parent, None)


def set_output(corpus: Corpus, dataset: DataSet, clean: Path, path: Path) -> Output:
    inputs = [content_digest(clean), set_identity(corpus, dataset)]
    source = clean / (dataset.source or dataset.name)
    return Output(path, inputs, code_of("corpora.sets"), [source], "make_noisy_sets.sh")


def make_noisy_sets(corpus: str, quick: bool, clean: Path, sets: Sequence[Path]) -> Work:
    """Each folder's name says which of the corpus's sets it is to hold."""
    source = load_corpus(corpus)
    require(clean, "prepare_corpus.sh")
    planned = {each.name: each for each in [*plan_sets(source, False), *plan_sets(source, quick)]}
    tasks = []
    for path in dict.fromkeys(sets):
        if (dataset := planned.get(path.name)) is None:
            raise UserError(
                f"corpus '{source.name}' has no set '{path.name}'. {suggest(path.name, planned)}\n"
                "For another noise or SNR, use `robustfeat corrupt`."
            )
        check_replaceable(path, "utt2cond")
        output = set_output(source, dataset, clean, path)
        tasks.append(Task.single(path.name, output, partial(build_set, source, dataset, clean)))
    return Work(tasks, sets[0].parent, sets[0].parent / "log")


def check_replaceable(folder: Path, sign: str) -> None:
    """An output replaces its folder whole. `sign` is a file that an earlier one would hold."""
    ours = any((folder / name).exists() for name in (".stamp", sign))
    if not ours and folder.is_dir() and any(folder.iterdir()):
        raise UserError(
            f"{folder} holds files that this step did not write, and would be replaced "
            "whole.\nName another folder."
        )
