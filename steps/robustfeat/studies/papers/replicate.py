"""Run the systems that the claims name, and set each gain beside the paper's."""

import logging
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean

import numpy as np
from msgspec.structs import replace

from robustfeat.corpora.plan import DataSet
from robustfeat.engines.datatypes import Transcripts
from robustfeat.engines.select import choose_engine
from robustfeat.errors import UserError
from robustfeat.io.text.textfile import read_table, read_transcripts
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.options import Options
from robustfeat.recipe.publish import describe_run, engine_used
from robustfeat.recipe.stages import run_stages
from robustfeat.recipe.steps.backend import read_scorer
from robustfeat.recipe.steps.decoding import Decoded
from robustfeat.recipe.steps.shared.recognition import likelihoods
from robustfeat.recipe.sweep import run_sweep
from robustfeat.scoring.bootstrap import Sample
from robustfeat.scoring.counts import Counts, Matching, count_utterance
from robustfeat.scoring.table import number
from robustfeat.studies.figures import Figures
from robustfeat.studies.papers.claims import BACKEND_OF, Claim
from robustfeat.studies.papers.verdicts import relative_gain

log = logging.getLogger(__name__)

_SWEPT = ("qlsmn", "ss-qlsmn")
_Q_VALUES = (0.0, 0.4, 0.6, 0.7, 0.8, 1.0)
_HEADER = ["claim", "in", "paper", "baseline", "system", "gain", "95% interval", "verdict"]


def replicate(options: Options, claims: Sequence[Claim], sweeps: bool) -> Iterator[Figures]:
    """A table for each back end, and another for the claims that are decoded with no penalty."""
    whole = Experiment(replace(options, backend="gmm", systems=["cmvn"]))
    testable = [claim for claim in claims if claim.parts(whole.tests)]
    if left_out := dict.fromkeys(_name(claim) for claim in claims if claim not in testable):
        lack = f"{whole.corpus.name} lacks the noise or the SNRs of: {', '.join(left_out)}"
        if not testable:
            raise UserError(f"{lack}.\nPass another --corpus, such as digits-crowd.")
        log.warning("%s.", lack)

    for backend in dict.fromkeys(BACKEND_OF[claim.family] for claim in testable):
        chosen = [claim for claim in testable if BACKEND_OF[claim.family] == backend]
        systems = list(dict.fromkeys(name for c in chosen for name in (c.baseline, c.system)))
        # Back ends cannot share a folder. The recipe's own names have this suffix too.
        exp_dir = options.exp_dir and f"{whole.root}{f'_{backend}' * (backend != 'gmm')}"
        needed = {test.name for c in chosen for _, sets in c.parts(whole.tests) for test in sets}
        own = replace(options, backend=backend, systems=systems, exp_dir=exp_dir)
        exp = Experiment(replace(own, test_sets=sorted(needed)))
        run_stages(exp.options, last=6)
        title = "Error rates, and the share of the baseline's errors that are gone, in %"
        setting = describe_run(exp, *engine_used(exp)).setting
        for name, tuned in (("claims", True), ("no-penalty", False)):
            if rows := [_row(exp, claim) for claim in chosen if claim.tuned == tuned]:
                yield Figures(name, title, setting, _HEADER, rows, labels=2)
    if sweeps:
        for system in (s for s in _SWEPT if any(claim.system == s for claim in testable)):
            run_sweep(replace(whole.options, dev_only=True), system, "qlsmn.q", _Q_VALUES)


def _name(claim: Claim) -> str:
    return f"{claim.system} against {claim.baseline}"


def _row(exp: Experiment, claim: Claim) -> list[str]:
    figures, groups = zip(*claim.parts(exp.tests), strict=True)
    sets = [test for group in groups for test in group]
    baseline, system = (_sample(exp, name, sets, claim) for name in (claim.baseline, claim.system))
    gain = relative_gain(baseline, system, [[*map(sets.index, group)] for group in groups])
    snrs = "/".join(dict.fromkeys(f"{test.snr:g}" for test in sets))
    where = f"{claim.noise or 'all noises'}, {snrs} dB"
    where += ", without insertions" * (not claim.insertions) + ", no penalty" * (not claim.tuned)
    paper = fmean(figures)
    if gain is None:
        return [_name(claim), where, number(paper), "-", "-", "-", "-", "no errors to remove"]
    rates = map(number, (paper, gain.baseline, gain.system, gain.value))
    interval = f"{number(gain.low)} to {number(gain.high)}"
    return [_name(claim), where, *rates, interval, gain.verdict(paper)]


def _sample(exp: Experiment, system: str, sets: Sequence[DataSet], claim: Claim) -> Sample:
    """The errors that the claim counts, for each source utterance and test set."""
    folders = [exp.data / test.name for test in sets]
    counted = [_count(exp, system, folder, claim.tuned) for folder in folders]
    sources = sorted({source for column in counted for source, _ in column})
    row_of = {source: row for row, source in enumerate(sources)}
    errors, words = np.zeros((2, len(sources), len(sets)))
    for index, column in enumerate(counted):
        for source, counts in column:
            ignored = 0 if claim.insertions else counts.insertions
            errors[row_of[source], index] += counts.errors - ignored
            words[row_of[source], index] += counts.words
    return Sample(errors, words)


@cache
def _count(exp: Experiment, name: str, data: Path, tuned: bool) -> list[tuple[str, Counts]]:
    """Each utterance's source recording and errors."""
    options, system = exp.options, SystemFolder(exp.systems_root / name)
    matching = Matching(options.ignore_case, options.normalise_unicode, options.characters)
    if tuned:
        found = read_transcripts(system.hypotheses(data) / "hyp.txt")
    else:
        found = _decode_without_penalty(system, data, options.backend)
    ref, hyp = matching.pair(read_transcripts(data / "text"), found)
    sources = read_table(data / "utt2uniq") if (data / "utt2uniq").exists() else {}
    return [(sources.get(utt, utt), count_utterance(ref[utt], hyp.get(utt))) for utt in ref]


def _decode_without_penalty(system: SystemFolder, data: Path, backend: str) -> Transcripts:
    """With the engine and the LM weight that the recipe used."""
    decoded = Decoded.read(system.hypotheses(data))
    table = likelihoods(system, data, read_scorer(system, backend))
    settings = [decoded.setting._replace(penalty=0.0)]
    return choose_engine(decoded.engine).decode_likelihoods(system.model(), table, settings)[0]
