"""The penalty and LM weight from a development set, then other sets' hypotheses with them."""

import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import msgspec

from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.contract import Engine
from robustfeat.engines.datatypes import Transcripts
from robustfeat.engines.models.backends import ON_ALIGNMENTS
from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.io.text.textfile import read_table, read_transcripts, write_table
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Staging, Task
from robustfeat.recipe.code import code_of, code_of_recogniser
from robustfeat.recipe.development import Tuned, count_by_condition
from robustfeat.recipe.folders import SystemFolder, require
from robustfeat.recipe.model_options import model_config
from robustfeat.recipe.options import TRI
from robustfeat.recipe.steps.backend import model_folders, read_scorer
from robustfeat.recipe.steps.shared.engine_option import EngineOption
from robustfeat.recipe.steps.shared.finished_features import from_finished_features
from robustfeat.recipe.steps.shared.left_out import tell_of_left_out
from robustfeat.recipe.steps.shared.recognition import likelihoods, tune_on
from robustfeat.recipe.steps.shared.shares import Share, share_out
from robustfeat.recipe.steps.shared.step import (
    Argument,
    Characters,
    Nj,
    Systems,
    SystemsAndSets,
    Transcribed,
    TunedOn,
    Work,
    one_of,
    optional,
)
from robustfeat.scoring.counts import Matching
from robustfeat.scoring.ignored import ignored_in

_SETTING = "setting.json"

Backend = Annotated[
    str, one_of("the acoustic model: gmm, tied or hybrid", "gmm", "gmm-tuned", *ON_ALIGNMENTS, *TRI)
]
Penalty = Annotated[float | None, optional("for each word, in nats; left out: tuning's", float)]
LmWeight = Annotated[float | None, optional("left out: tuning's", float)]


class Decoded(msgspec.Struct, frozen=True):
    """How a set's hypotheses were made."""

    engine: str
    engine_version: str
    setting: DecodeSetting

    def save(self, folder: Path) -> None:
        (folder / _SETTING).write_bytes(msgspec.json.encode(self) + b"\n")

    @classmethod
    def read(cls, folder: Path) -> "Decoded":
        if (folder / _SETTING).exists():
            return msgspec.json.decode((folder / _SETTING).read_bytes(), type=cls)
        tuned = Tuned.read(folder.with_name("dev"))  # the first release kept it only there
        return cls(tuned.engine, tuned.engine_version, tuned.best)


def tuning_folder(system: SystemFolder, name: str) -> Path:
    return require(system.path / "decode" / name, "tune.sh")


def tune(
    dev: Transcribed,
    systems: Systems,
    *,
    engine: EngineOption,
    backend: Backend,
    model: Annotated[
        str, Argument("a corpus's `model:`, whose grammar decides the grid; left out: the model's")
    ],
    characters: Characters,
) -> Work:
    """Choose each system's insertion penalty and LM weight on a development set.

    Usage: steps/tune.sh [options] <data-dir> <system-dir>...
     e.g.: steps/tune.sh data/digits/dev exp/digits/{mfcc,cmvn}

    Writes <system-dir>/decode/<set>/tuning.json, with every setting tried, and hyp.txt at the best.
    """
    tasks = []
    for system in systems:
        config = model_config(model, system.model())
        settings = [config.grammar, "characters"] if characters else config.grammar
        output = _output(engine.engine, backend, system, dev, settings, [])
        make = partial(_tune, engine.engine, backend, config, characters, dev, system)
        tasks.append(Task.single(system.name, output, make))
    return Work.on(systems, tasks, partial(tell_of_undecoded, systems, [dev]), engine.note)


def decode_sets(
    folders: SystemsAndSets,
    *,
    engine: EngineOption,
    backend: Backend,
    tuned_on: TunedOn,
    penalty: Penalty,
    lm_weight: LmWeight,
    nj: Nj,
) -> Work:
    """Recognise each data directory with each system's model.

    Usage: steps/decode_sets.sh [options] <system-dir>... <data-dir>...
     e.g.: steps/decode_sets.sh exp/digits/cmvn data/digits/test_B_*

    Reads <system-dir>/{feats,cmvn}/<set>. Writes <system-dir>/decode/<set>/hyp.txt, in the form of
    Kaldi's `text`. With both --penalty and --lm-weight, steps/tune.sh need not have run.
    """
    tasks = []
    shares = share_out(folders.sets, -(-nj // len(folders.systems)))
    name, version, _ = code_of_recogniser(engine.engine)
    for system in folders.systems:
        system.model()
        setting, tuning = chosen_setting(system, tuned_on, penalty, lm_weight, folders.sets)
        how = engine.engine, backend, Decoded(name, version, setting)
        for data in folders.sets:
            output = _output(engine.engine, backend, system, data, setting, tuning)
            parts = [partial(_decode, *how, system, share) for share in shares[data]]
            tasks.append(Task(f"{system.name} {data.name}", [output], parts, _join))
    return Work.on(folders.systems, tasks, partial(tell_of_undecoded, *folders))


def tell_of_undecoded(systems: Sequence[SystemFolder], sets: Sequence[Path]) -> None:
    tables = ((data, s.path / "decode" / data.name / "hyp.txt") for s in systems for data in sets)
    tell_of_left_out(tables, "have no hypothesis")


def chosen_setting(
    system: SystemFolder,
    tuned_on: str,
    penalty: float | None,
    lm_weight: float | None,
    sets: Sequence[Path],
) -> tuple[DecodeSetting, list[Path]]:
    """The given numbers, and tuning's for those left out. Also tuning's folder, if it was used."""
    if lm_weight is not None and not lm_weight > 0:
        raise UserError(f"--lm-weight must be above 0, not {lm_weight:g}.")
    if penalty is not None and lm_weight is not None:
        return DecodeSetting(penalty, lm_weight), []
    folder = tuning_folder(system, tuned_on)
    if any(data.name == tuned_on for data in sets):
        raise UserError(
            f"{shown(folder)} holds the tuning, and that set's hypotheses already.\n"
            "Leave the set out, or give its folder another name."
        )
    best = Tuned.read(folder).best
    setting = DecodeSetting(
        best.penalty if penalty is None else penalty, lm_weight or best.lm_weight
    )
    return setting, [folder]


def _output(
    engine: Engine,
    backend: str,
    system: SystemFolder,
    data: Path,
    settings: object,
    tuning: list[Path],
) -> Output:
    sources = [*system.feature_sources(data), *model_folders(system, backend), *tuning]
    makers: list[object] = [code_of_recogniser(engine)]
    if backend in ON_ALIGNMENTS:
        makers.append(code_of(f"engines.models.{backend}"))
    output = Output(system.path / "decode" / data.name, settings, makers, sources)
    return from_finished_features(output, system)


def _tune(
    engine: Engine,
    backend: str,
    config: ModelConfig,
    characters: bool,
    dev: Path,
    system: SystemFolder,
    out: Path,
) -> None:
    scorer = read_scorer(system, backend)
    (best, tried), hypotheses = tune_on(
        dev, system, engine, config, system.model(), scorer, characters=characters
    )
    write_hypotheses(hypotheses, Decoded(engine.name, engine.version, best), out)
    units = Matching(characters=characters, ignored=ignored_in(dev)).apply
    conditions = count_by_condition(dev, units(read_transcripts(dev / "text")), units(hypotheses))
    Tuned(engine.name, engine.version, best, tried, conditions, characters).save(out)


def _decode(
    engine: Engine, backend: str, how: Decoded, system: SystemFolder, share: Share, staging: Staging
) -> None:
    table = likelihoods(system, share.folder, read_scorer(system, backend), share.utterances)
    (hypotheses,) = engine.decode_likelihoods(system.model(), table, [how.setting])
    write_hypotheses(hypotheses, how, *staging.values())


def write_hypotheses(hypotheses: Transcripts, how: Decoded, out: Path) -> None:
    write_table(out / "hyp.txt", {utt: " ".join(words) for utt, words in hypotheses.items()})
    how.save(out)


def _join(parts: Sequence[Path], out: Path) -> None:
    lines = (line for part in parts for line in read_table(part / "hyp.txt").items())
    write_table(out / "hyp.txt", dict(lines))
    shutil.copy(parts[0] / _SETTING, out)
