"""Static features. Systems whose statics are the same share one copy."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from robustfeat.dsp.spectra.framing import Framing
from robustfeat.frontend.batch import sharing
from robustfeat.frontend.utterances import utterances
from robustfeat.io.ark import ark_writer
from robustfeat.io.audio import Audio, AudioOptions, resample
from robustfeat.io.datadir import DataDir, warn_of_warps
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Staging
from robustfeat.recipe.code import code_of_steps
from robustfeat.recipe.folders import Folders, SystemFolder
from robustfeat.recipe.steps.set_parts import Part, count_parts, join_tables, set_task
from robustfeat.recipe.steps.step import Work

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


def audio_at(rate: int, data: DataDir, no_pipes: bool) -> Iterator[tuple[str, Audio]]:
    """A model is of use only at the rate that its system was fitted at."""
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


def make_features(folders: Folders, no_pipes: bool, nj: int) -> Work:
    for data in folders.sets:
        warn_of_warps(data)
    owners = {system.statics_root: system for system in folders.systems}
    tasks = []
    for group in groups(owners.values()):
        for data, parts in count_parts(folders.sets, nj).items():
            systems = {system.statics_root / data.name: system for system in group}
            outputs = [_output(system, data, path) for path, system in systems.items()]
            make = partial(_write, data, systems, no_pipes)
            tasks.append(set_task(data.name, outputs, make, join_tables, parts))
    return Work.on(folders.systems, tasks)


def _output(system: SystemFolder, data: Path, path: Path) -> Output:
    inputs = [system.frontend.key("features"), system.state.sample_rate]
    code = code_of_steps(system.state.system.features)
    return Output(path, inputs, code, [data], "make_features.sh")


def _write(
    data: Path, systems: dict[Path, SystemFolder], no_pipes: bool, part: Part, staging: Staging
) -> None:
    active = sharing(systems[path].frontend for path in staging)
    steps = [step for frontend in active for step in frontend.system.features]
    audio = audio_at(next(iter(systems.values())).state.sample_rate, part.of(data), no_pipes)
    with ExitStack() as stack:
        writers = [
            stack.enter_context(ark_writer(out / "feats.ark", out / "feats.scp"))
            for out in staging.values()
        ]
        for utt, utterance in utterances(audio, steps, active[0].system.framing):
            for frontend, write in zip(active, writers, strict=True):
                write(utt, frontend.statics(utterance))
