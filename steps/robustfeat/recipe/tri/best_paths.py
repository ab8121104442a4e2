"""The LM weight and penalty from a development set's lattices, then each lattice's best path."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.datatypes import Transcripts
from robustfeat.engines.graphs.lang import read_symbols
from robustfeat.engines.kaldi.lattices import best_words, kaldi_version
from robustfeat.engines.search.tuning import Axis, Tuning, search_axis
from robustfeat.io.text.textfile import read_transcripts
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.development import Tuned, count_by_condition
from robustfeat.recipe.folders import SystemFolder, require
from robustfeat.recipe.steps.decoding import (
    Decoded,
    LmWeight,
    Penalty,
    chosen_setting,
    tell_of_undecoded,
    write_hypotheses,
)
from robustfeat.recipe.steps.shared.step import (
    Characters,
    Systems,
    SystemsAndSets,
    Transcribed,
    TunedOn,
    Work,
)
from robustfeat.recipe.tri.lattices import graph_folder
from robustfeat.scoring.counts import Matching, count_errors
from robustfeat.scoring.ignored import ignored_in

# Kaldi's customary grid, and how it goes on. The penalties are in its units: those of the LM.
LM_WEIGHT = Axis((*range(1, 21), 22, 24, 26, 28, 30, 33, 36, 40), 7, 17, 3)
PENALTY = Axis((-4, -3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16), 0, 1, 1)


def tune(dev: Transcribed, systems: Systems, *, characters: Characters) -> Work:
    """Choose each system's LM weight and insertion penalty on a development set's lattices.

    Usage: steps/tri/tune.sh [options] <data-dir> <system-dir>...
     e.g.: steps/tri/tune.sh data/an4/dev exp/an4_tri/cmvn

    Tries the weights 7 to 17, each with Kaldi's penalties 0, 0.5 and 1, and goes on past an edge
    that wins. Writes <system-dir>/decode/<set>/tuning.json, with every setting tried, and hyp.txt.
    """
    settings = [LM_WEIGHT, PENALTY, *["characters"] * characters]
    tasks = []
    for system in systems:
        output = _output(system, dev, settings, [])
        tasks.append(Task.single(system.name, output, partial(_tune, system, dev, characters)))
    return Work.on(systems, tasks, partial(tell_of_undecoded, systems, [dev]))


def best_paths(
    folders: SystemsAndSets, *, tuned_on: TunedOn, penalty: Penalty, lm_weight: LmWeight
) -> Work:
    """Take the best word sequence from each lattice, at the setting that steps/tri/tune.sh chose.

    Usage: steps/tri/best_paths.sh [options] <system-dir>... <data-dir>...
     e.g.: steps/tri/best_paths.sh exp/an4_tri/cmvn data/an4/test_*

    Reads <system-dir>/lattices/<set>. Writes <system-dir>/decode/<set>/hyp.txt, for steps/score.sh.
    A penalty in nats is Kaldi's penalty times the LM weight.
    """
    tasks = []
    for system in folders.systems:
        setting, tuning = chosen_setting(system, tuned_on, penalty, lm_weight, folders.sets)
        for data in folders.sets:
            output = _output(system, data, setting, tuning)
            make = partial(_write, system, data, setting)
            tasks.append(Task.single(f"{system.name} {data.name}", output, make))
    return Work.on(folders.systems, tasks, partial(tell_of_undecoded, *folders))


def search_grid(errors_at: Callable[[DecodeSetting], int]) -> Tuning:
    """Each weight is judged at its own best penalty, since the two trade against each other."""
    errors: dict[DecodeSetting, int] = {}

    def best_at(weight: float) -> DecodeSetting:
        def count(penalties: Sequence[float]) -> list[int]:
            settings = [DecodeSetting(penalty * weight, weight) for penalty in penalties]
            errors.update({s: errors_at(s) for s in settings if s not in errors})
            return [errors[setting] for setting in settings]

        return DecodeSetting(search_axis(PENALTY, count) * weight, weight)

    weight = search_axis(LM_WEIGHT, lambda weights: [errors[best_at(w)] for w in weights])
    return Tuning(best_at(weight), sorted(errors.items()))


def _lattice_folder(system: SystemFolder, data: Path) -> Path:
    return require(system.path / "lattices" / data.name, "tri/make_lattices.sh", data)


def _output(system: SystemFolder, data: Path, settings: object, tuning: list[Path]) -> Output:
    sources = [_lattice_folder(system, data), graph_folder(system), data, *tuning]
    return Output(system.path / "decode" / data.name, settings, kaldi_version(), sources)


def _tune(system: SystemFolder, dev: Path, characters: bool, out: Path) -> None:
    units = Matching(characters=characters, ignored=ignored_in(dev)).apply
    ref = units(read_transcripts(dev / "text"))
    best, tried = search_grid(
        lambda s: count_errors(ref, units(_hypotheses(system, dev, s))).errors
    )
    conditions = count_by_condition(dev, ref, units(_write(system, dev, best, out)))
    Tuned("kaldi", kaldi_version(), best, tried, conditions, characters).save(out)


def _write(system: SystemFolder, data: Path, setting: DecodeSetting, out: Path) -> Transcripts:
    hypotheses = _hypotheses(system, data, setting)
    write_hypotheses(hypotheses, Decoded("kaldi", kaldi_version(), setting), out)
    return hypotheses


def _hypotheses(system: SystemFolder, data: Path, setting: DecodeSetting) -> Transcripts:
    found = best_words(system.path / "lattices" / data.name, setting)
    words = _words(system.path / "model" / "words.txt")
    return {utt: [words[word] for word in ids] for utt, ids in found.items()}


_words = cache(read_symbols)
