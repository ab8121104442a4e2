"""Each frame's reliability, and CMVN statistics from the reliable frames."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.normalisation.cmvn import cmvn_stats, neutral_stats
from robustfeat.frontend.batch import sharing
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.step import Utterance
from robustfeat.frontend.utterances import utterances
from robustfeat.home import shown
from robustfeat.io.ark import ark_writer
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Staging
from robustfeat.recipe.code import code_of_steps
from robustfeat.recipe.folders import Folders, SystemFolder
from robustfeat.recipe.steps.features import audio_at, groups
from robustfeat.recipe.steps.kept_frames import Kept, set_labels, summarise
from robustfeat.recipe.steps.set_parts import Part, count_parts, join_tables, read_part, set_task
from robustfeat.recipe.steps.step import Work

log = logging.getLogger(__name__)


def compute_reliable_cmvn(folders: Folders, no_pipes: bool, nj: int) -> Work:
    tasks = []
    for group in groups(folders.systems):
        per_speaker = any(getattr(s.state.system.cmvn, "per", None) == "speaker" for s in group)
        for data, parts in count_parts(folders.sets, nj).items():
            systems = {system.path / "cmvn" / data.name: system for system in group}
            outputs = [_output(system, data, path) for path, system in systems.items()]
            make = partial(_write, data, systems, no_pipes)
            tasks.append(set_task(data.name, outputs, make, _join, parts, per_speaker))
    return Work.on(folders.systems, tasks, partial(report_kept, folders))


def _output(system: SystemFolder, data: Path, path: Path) -> Output:
    parts = system.state.system.parts
    sources = [system.state_folder, system.statics(data), data]
    code = code_of_steps(parts["cmvn"] + parts["decode"])
    return Output(path, None, code, sources, "compute_reliable_cmvn.sh")


class _Statistics:
    """One system's tables for one set."""

    def __init__(
        self, frontend: Frontend, statics: Iterator[tuple[str, Array]], out: Path, stack: ExitStack
    ) -> None:
        def writer(name: str) -> Callable[[str, Array], None]:
            return stack.enter_context(ark_writer(out / f"{name}.ark", out / f"{name}.scp"))

        self.frontend = frontend
        self.statics = statics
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
        reliability = self.frontend.reliability(utterance, statics, selection.keep)
        self.write_reliability(utt, reliability)
        if self.write_weights and (weights := self.frontend.weights(utterance)) is not None:
            self.write_weights(utt, weights)
        if cmvn is None:
            self.write_stats(utt, neutral_stats(statics.shape[1]))
        elif cmvn.per == "utterance":
            self.write_stats(utt, cmvn_stats(statics, reliability))
        else:
            self.owners[utt] = speaker
            self.sums[speaker] = self.sums[speaker] + cmvn_stats(statics, reliability)

    def finish(self, out: Path) -> None:
        for utt, speaker in self.owners.items():
            self.write_stats(utt, self.sums[speaker])
        self.kept.save(out)


def _write(
    data: Path, systems: dict[Path, SystemFolder], no_pipes: bool, part: Part, staging: Staging
) -> None:
    chosen, active = part.of(data), [systems[path] for path in staging]
    utts = chosen.utterances if part.parts > 1 else None
    frontends = sharing(system.frontend for system in active)
    with ExitStack() as stack:
        tables = {}
        for system, frontend, out in zip(active, frontends, staging.values(), strict=True):
            statics = read_part(system.statics(data) / "feats.ark", utts)
            tables[out] = _Statistics(frontend, statics, out, stack)
        audio = audio_at(active[0].state.sample_rate, chosen, no_pipes)
        for utt, utterance in utterances(audio, (), frontends[0].system.framing):
            for table in tables.values():
                table.add(utt, chosen.utt2spk[utt], utterance)
        for out, table in tables.items():
            table.finish(out)
            log.info("%s, %s: %s", table.frontend.system.name, data.name, table.kept)


def _join(parts: Sequence[Path], out: Path) -> None:
    join_tables(parts, out)
    Kept.total(map(Kept.read, parts)).save(out)


def report_kept(folders: Folders) -> None:
    """Log the share of frames kept, for the systems that choose them."""
    choosing = [
        system
        for system in folders.systems
        if (cmvn := system.state.system.cmvn) and cmvn.frames.name != "all"
    ]
    labels = set_labels(folders.sets) if choosing else {}
    for system in choosing:
        file = system.path / "cmvn" / "frames_kept.txt"
        log.info("  %s keeps %s (%s)", system.name, summarise(file, labels), shown(file))
