"""A chain model's lattices: tuned on the development set, and scored into the recipe's tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.datatypes import Transcripts
from robustfeat.engines.kaldi.lattices import best_words, kaldi_version
from robustfeat.io.text.textfile import read_transcripts, write_table
from robustfeat.jobs.contents import files_digest
from robustfeat.jobs.lock import locked
from robustfeat.recipe.development import Tuned, count_by_condition, development_table
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.options import Options
from robustfeat.recipe.publish import add_results, describe_run
from robustfeat.recipe.stage_inputs import names_of_tests
from robustfeat.recipe.steps.scores import conditions
from robustfeat.recipe.tri.best_paths import search_grid
from robustfeat.scoring.counts import Matching, count_errors
from robustfeat.scoring.ignored import ignored_in
from robustfeat.scoring.results import SystemResult
from robustfeat.scoring.score import score_system
from robustfeat.scoring.table import to_text


class Lattices(NamedTuple):
    """Those of one trained model."""

    model: Path
    prefix: str  # of the decoding folders' names
    words: list[str]  # by id

    def hypotheses(self, data: str, setting: DecodeSetting) -> Transcripts:
        found = best_words(self.model / f"{self.prefix}_{data}", setting)
        return {utt: [self.words[word] for word in ids] for utt, ids in found.items()}


def score_chain(options: Options, name: str, command: str, trainings: Sequence[Lattices]) -> None:
    """The trainings after the first count as its repeats. Each is tuned on its own."""
    exp = Experiment(options)
    run = replace(describe_run(exp, "kaldi", kaldi_version()), backend="chain")
    tuned = [_tune(exp, lattices) for lattices in trainings]
    rows = {f"{name}, {a.model.name}": b for a, b in zip(trainings, tuned, strict=True)}
    print("\n" + to_text(development_table(rows, run.setting)), flush=True)
    if options.dev_only:
        return
    folders = [exp.root / name]
    folders += [exp.root / "repeats" / str(n) / name for n in range(2, len(trainings) + 1)]
    with locked(exp.root):
        first, *others = (
            _score(exp, *each) for each in zip(trainings, tuned, folders, strict=True)
        )
        repeats = [other.trainings[0] for other in others]
        result = replace(first, definition={"command": command}, repeats=repeats)
        add_results(exp, run, {name: result})


def _tune(exp: Experiment, lattices: Lattices) -> Tuned:
    options, dev = exp.options, exp.data / "dev"
    units = Matching(
        options.ignore_case, options.normalise_unicode, options.characters, ignored=ignored_in(dev)
    ).apply
    ref = units(read_transcripts(dev / "text"))
    best, tried = search_grid(
        lambda setting: count_errors(ref, units(lattices.hypotheses("dev", setting))).errors
    )
    errors = count_by_condition(dev, ref, units(lattices.hypotheses("dev", best)))
    return Tuned("kaldi", kaldi_version(), best, tried, errors, options.characters)


def _score(exp: Experiment, lattices: Lattices, tuned: Tuned, out: Path) -> SystemResult:
    options, tests = exp.options, names_of_tests(exp)
    for data in ("dev", *tests):
        found = lattices.hypotheses(data, tuned.best)
        write_table(out / "decode" / data / "hyp.txt", {u: " ".join(w) for u, w in found.items()})
    tuned.save(out / "decode/dev")
    result = score_system(
        conditions(exp.corpus, [exp.data / test for test in tests]),
        out / "decode",
        out / "errors",
        options.ignore_case,
        options.normalise_unicode,
        options.characters,
    )
    model = files_digest(lattices.model, ["final.mdl"])[:16]
    return replace(result, **tuned.best._asdict(), dev_wer=tuned.scores.average, model=model)
