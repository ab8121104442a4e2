"""An experiment: the options resolved, and where each of its files belongs."""

import re
from functools import cached_property
from pathlib import Path

import msgspec

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.plan import plan_sets
from robustfeat.corpora.schema import Corpus, KaldiSpeech
from robustfeat.engines.config import ModelConfig
from robustfeat.engines.models.backends import ON_ALIGNMENTS
from robustfeat.engines.select import ENGINES
from robustfeat.errors import UserError, suggest
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.networks.denoiser import choose_denoiser
from robustfeat.home import output_root, shown
from robustfeat.io.atomic import atomic_file
from robustfeat.io.text.yamlfile import convert
from robustfeat.jobs.stamps import STAMP
from robustfeat.recipe.folders import select_systems
from robustfeat.recipe.options import TRI, Options

TUNED = "gmm-tuned"
BACKENDS = ("gmm", TUNED, *ON_ALIGNMENTS, *TRI)
TRAINING_SETS = {"clean": "train", "multi": "train_multi"}


def settled(options: Options) -> Options:
    """The options with a corpus: the one named, or else the one that stage 1 last used."""
    default = "synth" if fallback_mark(options).exists() else "digits"
    return msgspec.structs.replace(options, corpus=options.corpus or default)


def fallback_mark(options: Options) -> Path:
    """Stage 1 leaves this file when it is offline, and takes `synth` in place of `digits`."""
    return data_root(options) / (".fell_back" + "_quick" * options.quick)


def data_root(options: Options) -> Path:
    return Path(options.data_dir or output_root() / "data").resolve()


class Experiment:
    """What the options of run.sh stand for. Making one reads no data and writes nothing."""

    def __init__(self, options: Options) -> None:
        _check_choice("back end", options.backend, BACKENDS)
        _check_choice("training set", options.training, tuple(TRAINING_SETS))
        _check_choice("engine", options.engine, ENGINES)
        if options.backend in TRI and options.engine == "embedded":
            raise UserError(
                f"--backend {options.backend} runs on Kaldi's programs, which the recipe installs "
                "if they are missing.\nLeave out --engine embedded."
            )
        self.options = options
        self.corpus = load_corpus(options.corpus)
        self.model = convert(self.corpus.model, ModelConfig, f"corpus '{options.corpus}': model")
        self.systems = select_systems(options.systems)

        name = self.corpus.name + "_quick" * options.quick
        self.data = data_root(options) / name
        if _is_the_source(self.data, self.corpus):
            self.data = self.data.with_name(f"{name}_sets")
        self.clean = self.data / "clean"
        name += f"_{options.backend}" * (options.backend != "gmm")
        name += f"_{options.training}" * (options.training != "clean")
        denoiser = choose_denoiser(options.denoise, options.strength)
        self.strength = denoiser.strength if denoiser else None
        variant = _strength_name(self.strength)
        self.denoised_data = self.data / f"denoised{variant}"
        name += f"_denoise{variant}" * options.denoise
        self.root = Path(options.exp_dir or output_root() / "exp" / name).resolve()
        self.systems_root = self.root / "sweeps" / options.sweep if options.sweep else self.root
        if options.repeat > 1:
            self.systems_root = self.root / "repeats" / str(options.repeat)

        planned = plan_sets(self.corpus, options.quick)
        tests = tuple(dataset.name for dataset in planned if dataset.role == "test")
        for name in options.test_sets:
            _check_choice("test set", name, tests)
        wanted = () if options.dev_only else options.test_sets or tests
        self.all_sets = [each for each in planned if each.role != "test" or each.name in wanted]
        self.train = TRAINING_SETS[options.training]
        self.tests = [dataset for dataset in self.all_sets if dataset.role == "test"]
        self.set_names = [self.train, "dev", *(dataset.name for dataset in self.tests)]

    @cached_property
    def plain(self) -> "Experiment":
        """The experiment that trains the models: this one, unless it decodes enhanced sets.

        X_denoise takes them from X. A folder of another name keeps them to itself.
        """
        if not self.options.denoise:
            return self
        named = re.fullmatch(r"(.+)_denoise[\d.]*", self.root.name)
        root = self.root.with_name(named[1]) if named else self.root / "shared/plain"
        return Experiment(
            msgspec.structs.replace(self.options, denoise=False, strength=None, exp_dir=str(root))
        )

    def folder(self, system: System) -> Path:
        return self.systems_root / system.name

    def check_root(self, claim: bool) -> None:
        """Refuse a folder that holds another kind of experiment: they cannot share a table."""
        check_results_are_ours(self.root)
        file = self.root / "experiment.json"
        options = self.options
        kind: dict[str, object] = {
            "corpus": self.corpus.name,
            "quick": options.quick,
            "backend": options.backend,
            "training": options.training,
        }
        if options.denoise:
            self.plain.check_root(claim=False)
            kind["denoise"] = self.strength
        if not file.exists():
            if claim:
                with atomic_file(file, "wb") as out:
                    out.write(msgspec.json.encode(kind) + b"\n")
            return
        try:
            was = msgspec.json.decode(file.read_bytes(), type=dict)
        except msgspec.DecodeError as error:
            raise UserError(f"{file}: {error}. Delete it, and run again.") from None
        if ("denoise" in was) != options.denoise:
            other = "with" if "denoise" in was else "without"
            advice = f", such as {shown(self.root)}_denoise, which decodes with the same models"
            raise UserError(
                f"{shown(self.root)} holds an experiment {other} --denoise.\n"
                f"Pass another --exp-dir{advice * options.denoise}."
            )
        if differences := [
            f"{k} {was.get(k)}, not {v}" for k, v in kind.items() if was.get(k) != v
        ]:
            raise UserError(
                f"{shown(self.root)} holds an experiment with {'; '.join(differences)}.\n"
                "Pass another --exp-dir."
            )


def check_results_are_ours(root: Path) -> None:
    """In a folder that the recipe has not used, a file with the name of a table is the user's."""
    signs = ("results.json", "experiment.json", f"report_files/{STAMP}")
    if not any((root / name).exists() for name in signs):
        for name in ("RESULTS.md", "results.csv", "report.html", "report_files"):
            if (root / name).exists():
                raise UserError(
                    f"{shown(root / name)} is not from the recipe, and would be replaced.\n"
                    "Move it away, or name another experiment's folder."
                )


def _is_the_source(data: Path, corpus: Corpus) -> bool:
    """With `--corpus data/mine`, the sets must not be written among the user's own files."""
    if not isinstance(corpus.speech, KaldiSpeech):
        return False
    train = Path(corpus.speech.train).resolve()
    return data in (train, train.parent) or (data / "wav.scp").exists()


def _strength_name(strength: float | None) -> str:
    """What the folders' names end in: nothing at the default strength."""
    if strength is None:
        return ""
    from robustfeat.frontend.networks.enhancer import DEFAULT_STRENGTH

    return "" if strength == DEFAULT_STRENGTH else f"{strength:g}"


def _check_choice(kind: str, value: str, valid: tuple[str, ...]) -> None:
    if value not in valid:
        raise UserError(f"there is no {kind} '{value}'. {suggest(value, valid)}")
