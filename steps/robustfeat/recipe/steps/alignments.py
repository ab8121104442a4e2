"""Forced alignments: each frame's state and phone, and each word's times."""

import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from robustfeat.engines.contract import Engine
from robustfeat.engines.ctm import write_ctm
from robustfeat.io.ark import ark_writer
from robustfeat.io.textfile import read_table, read_transcripts
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.noise.conditions import Label, read_conditions
from robustfeat.recipe.code import code_of_recogniser
from robustfeat.recipe.folders import SystemFolder, check_distinct_names, require
from robustfeat.recipe.steps.data import check_replaceable
from robustfeat.recipe.steps.finished_features import finished_features
from robustfeat.recipe.steps.step import Work


def align_sets(
    engine: Engine,
    clean_only: bool,
    lang: Path,
    system: SystemFolder,
    sets: Sequence[Path],
    out: Path,
) -> Work:
    check_distinct_names(sets)
    check_replaceable(out, "lang/phones.txt")
    sources = [source for data in sets for source in system.feature_sources(data)]
    sources += [system.model(), require(lang, "prepare_lang.sh")]
    output = Output(out, clean_only, code_of_recogniser(engine), sources, "align_sets.sh")
    make = partial(_align, engine, clean_only, lang, system, sets)
    return Work.on([system], [Task.single(system.name, output, make)])


def _align(
    engine: Engine,
    clean_only: bool,
    lang: Path,
    system: SystemFolder,
    sets: Sequence[Path],
    out: Path,
) -> None:
    (out / "lang").mkdir()
    shutil.copy(lang / "phones.txt", out / "lang")
    numbers, words = read_table(lang / "phones.txt"), read_table(lang / "words.txt").keys()
    for data in sets:
        text = read_transcripts(data / "text")
        if not (lang / "oov.txt").exists():
            text = {utt: said for utt, said in text.items() if words >= set(said)}
        if clean_only:
            noisy = {utt for utt, label in read_conditions(data).items() if label != Label()}
            text = {utt: said for utt, said in text.items() if utt not in noisy}
        feats = dict(finished_features(system, data, sorted(text)))
        alignments = engine.align(lang, system.model(), feats, {utt: text[utt] for utt in feats})
        write_ctm(alignments, out / f"{data.name}.ctm")
        with (
            ark_writer(out / f"{data.name}.states.ark") as write_states,
            ark_writer(out / f"{data.name}.phones.ark") as write_phones,
        ):
            for utt, alignment in alignments.items():
                write_states(utt, alignment.pdfs)
                write_phones(utt, np.array([numbers[p] for p in alignment.phones], np.int32))
