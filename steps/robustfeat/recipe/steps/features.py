"""Static features. Systems whose statics are the same share one copy."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from robustfeat.dsp.spectra.framing import Framing
from robustfeat.errors import UserError
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.lists.batch import sharing
from robustfeat.frontend.networks.encoders import fetch_encoders
from robustfeat.frontend.steps.archives import Archives
from robustfeat.frontend.utterances import of_set, utterances
from robustfeat.io.audio import Audio, AudioOptions, resample
from robustfeat.io.datadir import DataDir, warn_of_warps
from robustfeat.io.feature_dir import feature_writer, join_feature_dirs
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Staging, Task
from robustfeat.recipe.code import code_of_steps, unseen_in
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.steps.denoising import original_of
from robustfeat.recipe.steps.shared.left_out import tell_of_left_out
from robustfeat.recipe.steps.shared.shares import Share, share_out
from robustfeat.recipe.steps.shared.step import Nj, NoPipes, SystemsAndSets, Work

log = logging.getLogger(__name__)

_SYSTEMS_A_TASK = 24  # each keeps several files open, and macOS allows a process 256


def groups(systems: Iterable[SystemFolder]) -> Iterator[Sequence[SystemFolder]]:
    """Groups of systems, each of which shares one reading of the audio."""
    by_frames: dict[tuple[int, Framing], list[SystemFolder]] = defaultdict(list)
    for system in systems:
        by_frames[system.state.sample_rate, system.state.system.framing].append(system)
    for alike in by_frames.values():
        for start in range(0, len(alike), _SYSTEMS_A_TASK):
            yield alike[start : start + _SYSTEMS_A_TASK]


def archived_as(data: Path) -> Path:
    """A repeat's training set is part of the whole one, and so takes that one's archives."""
    is_repeat = (data / "left_out").is_file()
    return data.with_name(re.sub(r"_repeat\d+$", "", data.name)) if is_repeat else data


def check_archives(system: System, sets: Sequence[Path]) -> None:
    for step in (step for step in system.features if isinstance(step, Archives)):
        for data in sets:
            if (original := original_of(data)) and step.table(original) == step.table(data):
                raise UserError(
                    f"system '{system.name}' has ready-made features, which cannot be denoised.\n"
                    "Leave it out of a run with --denoise."
                )
        step.check(map(archived_as, sets))


def audio_at(rate: int, data: DataDir, no_pipes: bool) -> Iterator[tuple[str, Audio]]:
    """A model is of use only at the rate that its system was fitted at."""
    audio = _resampled(rate, data, no_pipes)
    return of_set(archived_as(data.path), audio) if data.path else audio


def _resampled(rate: int, data: DataDir, no_pipes: bool) -> Iterator[tuple[str, Audio]]:
    warned = False
    options = AudioOptions(allow_pipes=not no_pipes, mixed_rates=True, set_in="nowhere")
    for utt, audio in data.audio(options):
        if audio.rate != rate:
            if not warned:
                log.warning(
                    "resampling audio of %d Hz to the %d Hz of the system's training set.",
                    audio.rate,
                    rate,
                )
            audio, warned = resample(audio, rate), True
        yield utt, audio


def make_features(folders: SystemsAndSets, *, no_pipes: NoPipes, nj: Nj) -> Work:
    """Compute each system's static features for each data directory.

    Usage: steps/make_features.sh [options] <system-dir>... <data-dir>...
     e.g.: steps/make_features.sh exp/digits/{mfcc,cmvn} data/digits/{train,dev}

    Writes <system-dir>/feats/<set>/feats.{ark,scp}, where <set> is the data directory's name.
    The audio is read once for all the systems, and resampled to the rate of their training set.
    A large set is shared among the jobs.
    """
    for data in folders.sets:
        warn_of_warps(data)
    owners = {system.statics_root: system for system in folders.systems}
    fetch_encoders(system.state.system for system in owners.values())
    for system in owners.values():
        check_archives(system.state.system, folders.sets)
    tasks, tables = [], []
    for group in groups(owners.values()):
        for data, shares in share_out(folders.sets, nj).items():
            systems = {system.statics_root / data.name: system for system in group}
            piped = unseen_in(data=[data])
            outputs = [_output(system, data, path, piped) for path, system in systems.items()]
            parts = [partial(_write, share, systems, no_pipes) for share in shares]
            tasks.append(Task(data.name, outputs, parts, join_feature_dirs))
            tables += [(data, path / "utt2dur") for path in systems]
    after = partial(tell_of_left_out, tables, "are too short to have features")
    return Work.on(folders.systems, tasks, after)


def _output(system: SystemFolder, data: Path, path: Path, piped: str) -> Output:
    steps = system.state.system.parts["enhancer"] + system.state.system.features
    unseen = unseen_in(steps) or piped
    return Output(path, system.statics_name, code_of_steps(steps), [data], unseen=unseen)


def _write(
    share: Share, systems: dict[Path, SystemFolder], no_pipes: bool, staging: Staging
) -> None:
    active = sharing(systems[path].frontend for path in staging)
    steps = [step for frontend in active for step in frontend.system.leading_steps]
    rate = next(iter(systems.values())).state.sample_rate
    audio = audio_at(rate, share.read(), no_pipes)
    with ExitStack() as stack:
        writers = [stack.enter_context(feature_writer(out)) for out in staging.values()]
        for utt, utterance in utterances(audio, steps, active[0].system.framing):
            seconds = len(utterance.samples) / rate
            for frontend, writer in zip(active, writers, strict=True):
                writer.features(utt, frontend.statics(utterance), seconds, rate)
