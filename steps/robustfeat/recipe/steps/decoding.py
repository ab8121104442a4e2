"""The penalty and LM weight from a development set, then other sets' hypotheses with them."""

import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import msgspec

from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.contract import Engine
from robustfeat.engines.datatypes import Transcripts
from robustfeat.engines.models.backends import ON_ALIGNMENTS
from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.io.textfile import read_transcripts, write_table
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Staging, Task
from robustfeat.recipe.code import code_of, code_of_recogniser, code_of_steps
from robustfeat.recipe.development import Tuned, count_by_condition
from robustfeat.recipe.folders import Folders, SystemFolder, require
from robustfeat.recipe.model_options import model_config
from robustfeat.recipe.steps.backend import model_folders, read_scorer
from robustfeat.recipe.steps.recognition import likelihoods, tune_on
from robustfeat.recipe.steps.set_parts import Part, count_parts, join_tables, set_task
from robustfeat.recipe.steps.step import Work
from robustfeat.scoring.counts import Matching

_SETTING = "setting.json"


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
    engine: Engine,
    backend: str,
    model: str,
    dev: Path,
    systems: Sequence[SystemFolder],
    characters: bool = False,
) -> Work:
    tasks = []
    for system in systems:
        config = model_config(model, system.model())
        settings = [config.grammar, "characters"] if characters else config.grammar
        output = _output(engine, backend, system, dev, settings, [], "tune.sh")
        make = partial(_tune, engine, backend, config, characters, dev, system)
        tasks.append(Task.single(system.name, output, make))
    return Work.on(systems, tasks)


def decode_sets(
    engine: Engine,
    backend: str,
    tuned_on: str,
    penalty: float | None,
    lm_weight: float | None,
    folders: Folders,
    nj: int,
) -> Work:
    tasks = []
    parts = count_parts(folders.sets, -(-nj // len(folders.systems)))
    for system in folders.systems:
        system.model()
        setting, tuning = chosen_setting(system, tuned_on, penalty, lm_weight, folders.sets)
        for data in folders.sets:
            output = _output(engine, backend, system, data, setting, tuning, "decode_sets.sh")
            make = partial(_decode, engine, backend, setting, data, system)
            tasks.append(set_task(f"{system.name} {data.name}", [output], make, _join, parts[data]))
    return Work.on(folders.systems, tasks)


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
    step: str,
) -> Output:
    sources = [*system.feature_sources(data), *model_folders(system, backend), *tuning]
    makers = [code_of_recogniser(engine), code_of_steps(system.state.system.post)]
    if backend in ON_ALIGNMENTS:
        makers.append(code_of(f"engines.models.{backend}"))
    return Output(system.path / "decode" / data.name, settings, makers, sources, step)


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
    units = Matching(characters=characters).apply
    conditions = count_by_condition(dev, units(read_transcripts(dev / "text")), units(hypotheses))
    Tuned(engine.name, engine.version, best, tried, conditions, characters).save(out)


def _decode(
    engine: Engine,
    backend: str,
    setting: DecodeSetting,
    data: Path,
    system: SystemFolder,
    part: Part,
    staging: Staging,
) -> None:
    utts = part.of(data).utterances if part.parts > 1 else None
    table = likelihoods(system, data, read_scorer(system, backend), utts)
    (hypotheses,) = engine.decode_likelihoods(system.model(), table, [setting])
    name, version, _ = code_of_recogniser(engine)
    write_hypotheses(hypotheses, Decoded(name, version, setting), *staging.values())


def write_hypotheses(hypotheses: Transcripts, how: Decoded, out: Path) -> None:
    write_table(out / "hyp.txt", {utt: " ".join(words) for utt, words in hypotheses.items()})
    how.save(out)


def _join(parts: Sequence[Path], out: Path) -> None:
    join_tables(parts, out)
    shutil.copy(parts[0] / _SETTING, out)
