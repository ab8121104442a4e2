"""Each frame's reliability, and CMVN statistics from the reliable frames."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.normalisation.cmvn import cmvn_stats, neutral_stats
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.lists.batch import sharing
from robustfeat.frontend.step import Utterance
from robustfeat.frontend.utterances import utterances
from robustfeat.home import shown
from robustfeat.io.feature_dir import feature_writer, join_feature_dirs, read_stored
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Staging, Task
from robustfeat.recipe.code import code_of_steps, unseen_in
from robustfeat.recipe.folders import Folders, SystemFolder, stale_input
from robustfeat.recipe.steps.features import audio_at, groups
from robustfeat.recipe.steps.shared.kept_frames import Kept, set_labels, summarise
from robustfeat.recipe.steps.shared.shares import Share, share_out
from robustfeat.recipe.steps.shared.step import Nj, NoPipes, SystemsAndSets, Work

log = logging.getLogger(__name__)


def compute_reliable_cmvn(folders: SystemsAndSets, *, no_pipes: NoPipes, nj: Nj) -> Work:
    """Choose each utterance's reliable frames, and compute CMVN statistics from them.

    Usage: steps/compute_reliable_cmvn.sh [options] <system-dir>... <data-dir>...
     e.g.: steps/compute_reliable_cmvn.sh exp/digits/rcmvn data/digits/{train,dev}

    Reads the audio and <system-dir>/feats/<set>. Writes <system-dir>/cmvn/<set>/{cmvn,reliability}
    as ark and scp, `weights` for weighted decoding, and `silence`, which marks digital silence.
    A system without CMVN gets statistics that change nothing. `robustfeat finished-feats` then
    gives the features that a model takes.
    """
    tasks = []
    for group in groups(folders.systems):
        per_speaker = any(getattr(s.state.system.cmvn, "per", None) == "speaker" for s in group)
        for data, shares in share_out(folders.sets, nj, per_speaker).items():
            systems = {system.path / "cmvn" / data.name: system for system in group}
            piped = unseen_in(data=[data])
            outputs = [_output(system, data, path, piped) for path, system in systems.items()]
            parts = [partial(_write, share, systems, no_pipes) for share in shares]
            tasks.append(Task(data.name, outputs, parts, _join))
    return Work.on(folders.systems, tasks, partial(report_kept, folders))


def _output(system: SystemFolder, data: Path, path: Path, piped: str) -> Output:
    parts = system.state.system.parts
    steps = parts["enhancer"] + parts["cmvn"] + parts["decode"]
    sources = [system.state_folder, system.statics(data), data]
    return Output(path, None, code_of_steps(steps), sources, unseen=unseen_in(steps) or piped)


class _Statistics:
    """One system's tables for one share of a set."""

    def __init__(
        self, frontend: Frontend, statics: Path, share: Share, out: Path, stack: ExitStack
    ) -> None:
        archives = ["cmvn", "reliability", "silence", *["weights"] * bool(frontend.system.weights)]
        self.write = stack.enter_context(feature_writer(out, archives)).array
        self.frontend = frontend
        self.folder = statics
        self.statics = read_stored(statics / "feats.ark", share.utterances)
        self.owners: dict[str, str] = {}  # of utterances whose statistics are their speaker's
        self.sums: dict[str, Array] = defaultdict(lambda: np.zeros(()))
        self.kept = Kept()

    def add(self, utt: str, speaker: str, utterance: Utterance) -> None:
        stored, statics = next(self.statics, ("", np.empty(0)))
        if (stored, len(statics)) != (utt, self.frontend.num_frames(utterance)):
            raise stale_input(self.folder, f"from other audio of {utt}", "make_features.sh")
        selection, cmvn = self.frontend.select(utterance), self.frontend.system.cmvn
        self.kept.add(selection)
        reliability = self.frontend.reliability(utterance, statics, selection.keep)
        self.write("reliability", utt, reliability)
        if bridge := self.frontend.heard(utterance)[1]:
            self.write("silence", utt, bridge.kinds)
        if (weights := self.frontend.weights(utterance)) is not None:
            self.write("weights", utt, weights)
        if cmvn is None:
            self.write("cmvn", utt, neutral_stats(statics.shape[1]))
        elif cmvn.per == "utterance":
            self.write("cmvn", utt, cmvn_stats(statics, reliability))
        else:
            self.owners[utt] = speaker
            self.sums[speaker] = self.sums[speaker] + cmvn_stats(statics, reliability)

    def finish(self, out: Path) -> None:
        for utt, speaker in self.owners.items():
            self.write("cmvn", utt, self.sums[speaker])
        self.kept.save(out)


def _write(
    share: Share, systems: dict[Path, SystemFolder], no_pipes: bool, staging: Staging
) -> None:
    data, active = share.read(), [systems[path] for path in staging]
    frontends = sharing(system.frontend for system in active)
    with ExitStack() as stack:
        tables = {
            out: _Statistics(frontend, system.statics(share.folder), share, out, stack)
            for system, frontend, out in zip(active, frontends, staging.values(), strict=True)
        }
        audio = audio_at(active[0].state.sample_rate, data, no_pipes)
        enhancers = [step for each in frontends for step in each.system.parts["enhancer"]]
        for utt, utterance in utterances(audio, enhancers, frontends[0].system.framing):
            for table in tables.values():
                table.add(utt, data.utt2spk[utt], utterance)
        for out, table in tables.items():
            table.finish(out)
            log.info("%s, %s: %s", table.frontend.system.name, share.folder.name, table.kept)


def _join(parts: Sequence[Path], out: Path) -> None:
    join_feature_dirs(parts, out)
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
