"""Forced alignments: each frame's state and phone, and each word's times."""

import logging
import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np

from robustfeat.engines.contract import Engine
from robustfeat.engines.ctm import write_ctm
from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.io.ark import ark_writer
from robustfeat.io.text.textfile import list_ids, read_table, read_transcripts, write_table
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.noise.conditions import Label, read_conditions
from robustfeat.recipe.code import code_of_recogniser
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.model_options import require_lang
from robustfeat.recipe.steps.shared.engine_option import EngineOption
from robustfeat.recipe.steps.shared.finished_features import (
    finished_features,
    from_finished_features,
)
from robustfeat.recipe.steps.shared.step import Folder, OneSystem, Sets, Work, flag

log = logging.getLogger(__name__)


def align_sets(
    lang: Folder,
    system: OneSystem,
    sets: Sets,
    out: Folder,
    *,
    engine: EngineOption,
    clean_only: Annotated[bool, flag("only the utterances that utt2cond has in no noise or room")],
) -> Work:
    """Align data directories to their transcripts, with a system's model.

    Usage: steps/align_sets.sh [options] <lang-dir> <system-dir> <data-dir>... <ali-dir>
     e.g.: steps/align_sets.sh data/an4/lang exp/an4/cmvn data/an4/train exp/an4/shared/ali

    Writes each frame's pdf and phone to <ali-dir>/<set>.{states,phones}.ark, the words' times to
    <ali-dir>/<set>.ctm, and the phones' names to <ali-dir>/lang/phones.txt. The utterances that
    cannot be aligned are listed in <ali-dir>/<set>.left_out. If they are a whole set, it fails.
    """
    sources = [source for data in sets for source in system.feature_sources(data)]
    sources += [system.model(), require_lang(lang)]
    output = Output(out, clean_only, code_of_recogniser(engine.engine), sources, named=True)
    make = partial(_write, engine.engine, clean_only, lang, system, sets)
    task = Task.single(system.name, from_finished_features(output, system), make)
    return Work.on([system], [task], partial(_tell_of_left_out, sets, out))


def _tell_of_left_out(sets: Sequence[Path], out: Path) -> None:
    for data in sets:
        if left_out := read_table(file := out / f"{data.name}.left_out"):
            counts = f"{len(left_out)} of {len(read_table(data / 'text'))} utterances"
            ids = list_ids(left_out)
            log.warning(
                "%s of %s are not aligned: %s. See %s.", counts, shown(data), ids, shown(file)
            )


def _write(
    engine: Engine,
    clean_only: bool,
    lang: Path,
    system: SystemFolder,
    sets: Sequence[Path],
    out: Path,
) -> None:
    (out / "lang").mkdir()
    shutil.copy(lang / "phones.txt", out / "lang")
    numbers, aligned = read_table(lang / "phones.txt"), 0
    rate = system.state.sample_rate
    shift = system.state.system.framing.shift(rate) / rate
    for data in sets:
        text = read_transcripts(data / "text")
        if clean_only:
            noisy = {utt for utt, label in read_conditions(data).items() if label != Label()}
            text = {utt: said for utt, said in text.items() if utt not in noisy}
        feats = dict(finished_features(system, data, sorted(text)))
        alignments = engine.align(lang, system.model(), feats, text) if text else {}
        aligned += len(alignments)
        write_table(out / f"{data.name}.left_out", dict.fromkeys(text.keys() - alignments, ""))
        write_ctm(alignments, out / f"{data.name}.ctm", shift)
        with (
            ark_writer(out / f"{data.name}.states.ark") as write_states,
            ark_writer(out / f"{data.name}.phones.ark") as write_phones,
        ):
            for utt, alignment in alignments.items():
                write_states(utt, alignment.pdfs)
                write_phones(utt, np.array([numbers[p] for p in alignment.phones], np.int32))
    if not aligned:
        raise UserError(
            "--clean-only leaves nothing: utt2cond has every utterance in noise or a room."
        )
