"""A corpus's clean data, its lang directory, and its noisy sets."""

from functools import partial
from pathlib import Path
from typing import Annotated

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.own import has_pipes
from robustfeat.corpora.plan import DataSet, plan_sets
from robustfeat.corpora.prepare import prepare, source_identity
from robustfeat.corpora.schema import Corpus
from robustfeat.corpora.sets import build_set, set_identity
from robustfeat.errors import UserError, suggest
from robustfeat.io.text.textfile import read_transcripts
from robustfeat.jobs.contents import files_digest
from robustfeat.jobs.stamps import Output, content_digest
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import A_PIPE, code_of
from robustfeat.recipe.folders import require
from robustfeat.recipe.model_options import model_config, write_model_config
from robustfeat.recipe.steps.shared.step import (
    Argument,
    Folder,
    NoPipes,
    SeveralFolders,
    Transcribed,
    Work,
    existing_file,
    flag,
    optional,
)

CorpusOption = Annotated[
    str, Argument("a shipped corpus, a YAML file, or speech to import", default="digits")
]


def clean_output(corpus: Corpus, quick: bool, clean: Path) -> Output:
    inputs = [source_identity(corpus), quick]
    return Output(clean, inputs, code_of("corpora.prepare"), step="prepare_corpus.sh", named=True)


def prepare_corpus(
    clean: Folder,
    *,
    corpus: CorpusOption,
    quick: Annotated[bool, flag("a quarter of the development and test utterances")],
    mirror: Annotated[
        str,
        Argument("a folder or URL with an offline copy of the data", variable="ROBUSTFEAT_MIRROR"),
    ],
    no_pipes: NoPipes,
) -> Work:
    """Fetch or read a corpus, and write its clean speech as Kaldi data directories.

    Usage: steps/prepare_corpus.sh [options] <clean-dir>
     e.g.: steps/prepare_corpus.sh --corpus an4 data/an4/clean

    Writes <clean-dir>/{train,dev,test,noise,lexicon.txt}, and lm.arpa if the corpus has one.
    It runs no jobs, since a cluster's nodes may have no network. The exit status is 69 if this
    machine is offline.
    """
    source = load_corpus(corpus)
    output = clean_output(source, quick, clean)._replace(unseen=A_PIPE * has_pipes(source))
    make = partial(prepare, source, mirror=mirror or None, quick=quick, allow_pipes=not no_pipes)
    return Work([Task.single("prepare", output, make)], clean.parent, None)


def prepare_lang(
    lexicon: Annotated[Path, Argument(convert=existing_file)],
    data: Transcribed,
    lang: Folder,
    *,
    model: Annotated[
        str, Argument("a corpus file's `model:` section, as one line; left out: words in a loop")
    ],
    arpa: Annotated[Path | None, optional("the language model of `grammar: arpa`", existing_file)],
) -> Work:
    """Make a lang directory: the symbol tables, the HMM topology, the lexicon L and the grammar G.

    Usage: steps/prepare_lang.sh [options] <lexicon> <data-dir> <lang-dir>
     e.g.: steps/prepare_lang.sh --model '{units: phones}' lexicon.txt data/train data/lang

    The data directory's text is the training text. The model's settings are kept in
    <lang-dir>/model.yaml, where steps/train_model.sh finds them.
    """
    config = model_config(model)
    files = [file for file in (lexicon, data / "text", arpa) if file]
    inputs = [config, [files_digest(file.parent, [file.name]) for file in files]]

    def make(out: Path) -> None:
        from robustfeat.engines.graphs import lang as lang_directory

        lang_directory.prepare_lang(lexicon, read_transcripts(data / "text"), arpa, config, out)
        write_model_config(config, out)

    output = Output(lang, inputs, code_of("engines.graphs.lang"), named=True)
    return Work([Task.single("lang", output, make)], lang.parent, None)


def set_output(corpus: Corpus, dataset: DataSet, clean: Path, path: Path) -> Output:
    inputs = [content_digest(clean), set_identity(corpus, dataset)]
    source = clean / (dataset.source or dataset.name)
    return Output(path, inputs, code_of("corpora.sets"), [source], "make_noisy_sets.sh", named=True)


def make_noisy_sets(
    clean: Folder,
    sets: SeveralFolders,
    *,
    corpus: CorpusOption,
    quick: Annotated[bool, flag("three SNRs in the development set")],
) -> Work:
    """Make a corpus's training, development and test sets from its clean speech and its noises.

    Usage: steps/make_noisy_sets.sh [options] <clean-dir> <data-dir>...
     e.g.: steps/make_noisy_sets.sh --corpus digits data/digits/{clean,dev,test_B_cafe_10}

    Each <data-dir> is written with its audio. Its name says which of the corpus's sets it holds.
    To add any noise to any data directory, use `robustfeat corrupt`.
    """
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
        output = set_output(source, dataset, clean, path)
        tasks.append(Task.single(path.name, output, partial(build_set, source, dataset, clean)))
    return Work(tasks, sets[0].parent, sets[0].parent / "log")
