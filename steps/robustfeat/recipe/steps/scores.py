"""Each system's errors on the test sets."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

import msgspec

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.plan import plan_sets
from robustfeat.corpora.schema import Corpus
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of
from robustfeat.recipe.development import Tuned
from robustfeat.recipe.folders import SystemFolder, require
from robustfeat.recipe.steps.decoding import Decoded
from robustfeat.recipe.steps.shared.step import (
    Argument,
    Characters,
    SystemsAndSets,
    TunedOn,
    Work,
    flag,
)
from robustfeat.scoring.counts import Matching
from robustfeat.scoring.results import SystemResult
from robustfeat.scoring.score import Condition, score_system

_RESULT = "result.json"
_OWN_SETS = "own"  # the heading in the tables of the sets that the corpus does not list


def score(
    folders: SystemsAndSets,
    *,
    corpus: Annotated[
        str, Argument("gives its sets their noise and SNR; others get a column each")
    ],
    tuned_on: TunedOn,
    ignore_case: Annotated[bool, flag("score words that differ only in letter case as the same")],
    normalise_unicode: Annotated[
        bool, flag("score a composed letter as the same as the letter and a combining accent")
    ],
    characters: Characters,
) -> Work:
    """Count each system's errors on the test sets.

    Usage: steps/score.sh [options] <system-dir>... <data-dir>...
     e.g.: steps/score.sh --corpus digits exp/digits/cmvn data/digits/test_*

    Reads <system-dir>/decode/<set>/hyp.txt. Writes the aligned errors to
    <system-dir>/errors/<set>.txt, and the counts of all the sets to result.json beside them.
    """
    cells = conditions(load_corpus(corpus) if corpus else None, folders.sets)
    matching = Matching(ignore_case, normalise_unicode, characters)
    tasks = []
    for system in folders.systems:
        tuning = system.path / "decode" / tuned_on
        sources = [system.state_folder, *folders.sets, *map(system.hypotheses, folders.sets)]
        # Tuning and the model give the development WER, and what `gmm-tuned` chose.
        sources += [folder for folder in (tuning, system.path / "model") if folder.exists()]
        inputs = [[cell[:4] for cell in cells], asdict(matching)]
        output = Output(system.path / "errors", inputs, code_of("scoring.score"), sources)
        make = partial(_score, system, cells, tuning, matching)
        tasks.append(Task.single(system.name, output, make))
    return Work.on(folders.systems, tasks)


def conditions(corpus: Corpus | None, sets: Sequence[Path]) -> list[Condition]:
    """Each set's place in the table. One that the corpus does not list gets a column to itself."""
    planned = {each.name: each for each in plan_sets(corpus, False)} if corpus else {}
    return [
        Condition(data.name, place.set, place.noise, place.snr, data)
        if (place := planned.get(data.name))
        else Condition(data.name, _OWN_SETS, data.name.removeprefix("test_"), None, data)
        for data in sets
    ]


def _score(
    system: SystemFolder, cells: Sequence[Condition], tuning: Path, matching: Matching, out: Path
) -> None:
    from robustfeat.recipe.steps.shared.tuned_model import read_choice

    decode = system.path / "decode"
    known: dict[str, object] = {"definition": system.state.system.definition()}
    settings = {Decoded.read(decode / cell.name).setting for cell in cells}
    if len(settings) == 1:
        known |= min(settings)._asdict()
    if (tuning / "tuning.json").exists() and settings == {(tuned := Tuned.read(tuning)).best}:
        known["dev_wer"] = tuned.scores.average if tuned.characters == matching.characters else None
    if choice := read_choice(system.path / "model"):
        known |= {"variance_floor": choice.variance_floor, "gaussians": choice.gaussians}
    result = msgspec.structs.replace(score_system(cells, decode, out, **asdict(matching)), **known)
    (out / _RESULT).write_bytes(msgspec.json.encode(result))


def read_result(system: SystemFolder) -> SystemResult:
    content = (require(system.path / "errors", "score.sh") / _RESULT).read_bytes()
    return msgspec.json.decode(content, type=SystemResult)
