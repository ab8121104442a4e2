"""Stage 4: each frame's reliability, and CMVN statistics from the reliable frames."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.normalisation.cmvn import cmvn_stats, neutral_stats
from robustfeat.frontend.batch import sharing
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.step import Utterance
from robustfeat.frontend.system import System
from robustfeat.frontend.utterances import utterances
from robustfeat.io.ark import ark_writer, read_ark
from robustfeat.io.datadir import DataDir
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Staging, Task
from robustfeat.recipe.code import code_of_steps
from robustfeat.recipe.experiment import Experiment, shown
from robustfeat.recipe.features import groups, statics_folder
from robustfeat.recipe.kept import Kept, summarise

log = logging.getLogger(__name__)


def cmvn_folder(exp: Experiment, system: System) -> Path:
    return exp.folder(system) / "cmvn"


def cmvn_tasks(exp: Experiment) -> list[Task]:
    tasks = []
    for number, group in groups(exp.systems):
        for name in exp.set_names:
            systems = {cmvn_folder(exp, system) / name: system for system in group}
            outputs = [_output(exp, system, name, path) for path, system in systems.items()]
            tasks.append(Task(f"{name} ({number})", outputs, partial(_write, exp, name, systems)))
    return tasks


def _output(exp: Experiment, system: System, name: str, path: Path) -> Output:
    frontend, cmvn = exp.frontend(system), system.cmvn
    inputs = [
        exp.digest(exp.data / name),
        exp.digest(statics_folder(exp, system) / name),
        cmvn and [cmvn.per, cmvn.min_frames],
        frontend.key("cmvn"),
        frontend.key("decode"),
    ]
    return Output(path, inputs, code_of_steps(system.parts["cmvn"] + system.parts["decode"]))


class _Statistics:
    """One system's tables for one set."""

    def __init__(self, frontend: Frontend, statics: Path, out: Path, stack: ExitStack) -> None:
        def writer(name: str) -> Callable[[str, Array], None]:
            return stack.enter_context(ark_writer(out / f"{name}.ark", out / f"{name}.scp"))

        self.frontend = frontend
        self.statics: Iterator[tuple[str, Array]] = read_ark(statics / "feats.ark")
        self.write_stats = writer("cmvn")
        self.write_reliability = writer("reliability")
        self.write_weights = writer("weights") if frontend.system.weights else None
        self.owners: dict[str, str] = {}  # of utterances whose statistics are their speaker's
        self.sums: dict[str, Array] = defaultdict(lambda: np.zeros(()))
        self.kept = Kept()

    def add(self, utt: str, speaker: str, utterance: Utterance) -> None:
        _, statics = next(self.statics)
        selection, cmvn = self.frontend.select(utterance), self.frontend.system.cmvn
        self.kept.add(selection)
        self.write_reliability(utt, selection.keep.astype(np.float32))
        if self.write_weights and (weights := self.frontend.weights(utterance)) is not None:
            self.write_weights(utt, weights)
        if cmvn is None:
            self.write_stats(utt, neutral_stats(statics.shape[1]))
        elif cmvn.per == "utterance":
            self.write_stats(utt, cmvn_stats(statics, selection.keep))
        else:
            self.owners[utt] = speaker
            self.sums[speaker] = self.sums[speaker] + cmvn_stats(statics, selection.keep)

    def finish(self, out: Path) -> None:
        for utt, speaker in self.owners.items():
            self.write_stats(utt, self.sums[speaker])
        self.kept.save(out)


def _write(exp: Experiment, name: str, systems: dict[Path, System], staging: Staging) -> None:
    data = DataDir.read(exp.data / name)
    frontends = sharing(exp.frontend(systems[path]) for path in staging)
    with ExitStack() as stack:
        tables = {
            out: _Statistics(frontend, statics_folder(exp, frontend.system) / name, out, stack)
            for frontend, out in zip(frontends, staging.values(), strict=True)
        }
        for utt, utterance in utterances(data.audio()):
            for table in tables.values():
                table.add(utt, data.utt2spk[utt], utterance)
        for out, table in tables.items():
            table.finish(out)
            log.info("%s, %s: %s", table.frontend.system.name, name, table.kept)


def report_kept(exp: Experiment) -> None:
    """Log the share of frames kept, for the systems that choose them."""
    for system in exp.systems:
        if system.cmvn and system.cmvn.frames.name != "all":
            file = cmvn_folder(exp, system) / "frames_kept.txt"
            line = summarise(file, exp.set_names, exp.tests)
            log.info("  %s keeps %s (%s)", system.name, line, shown(file))
