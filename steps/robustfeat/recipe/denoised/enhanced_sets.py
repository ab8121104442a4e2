"""Copies of data directories whose audio has been through the enhancer."""

import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.frontend.denoiser import Denoiser
from robustfeat.frontend.enhancer import check_strength
from robustfeat.frontend.student_weights import SHIPPED
from robustfeat.home import shown
from robustfeat.io.audio import AudioOptions, write_wav
from robustfeat.io.datadir import DataDir
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of, data_digest
from robustfeat.recipe.denoised.originals import ORIGINAL, original_of
from robustfeat.recipe.folders import check_data_directory, check_distinct_names
from robustfeat.recipe.steps.step import Work


def denoise_sets(strength: float | None, no_pipes: bool, sets: Sequence[Path], out: Path) -> Work:
    denoiser = Denoiser(check_strength(strength))
    check_distinct_names(sets)
    makers = [code_of("frontend.denoiser"), data_digest(SHIPPED)]
    tasks = []
    for data in map(check_data_directory, dict.fromkeys(sets)):
        target = out / data.name
        if data.resolve().is_relative_to(target.resolve()):
            raise UserError(
                f"{shown(data)} would be replaced by its copy.\nName another <out-dir>."
            )
        if target.is_dir() and any(target.iterdir()) and not original_of(target):
            raise UserError(
                f"{shown(target)} is not an enhanced copy, and would be replaced whole.\n"
                "Name another <out-dir>."
            )
        output = Output(target, denoiser.strength, makers, [data], "denoise_sets.sh")
        make = partial(_write, denoiser, AudioOptions(allow_pipes=not no_pipes), data)
        tasks.append(Task.single(data.name, output, make))
    return Work(tasks, out, out / "log")


def _write(denoiser: Denoiser, options: AudioOptions, source: Path, out: Path) -> None:
    """Segments are enhanced one by one, as `make-feats --denoise` does it."""
    data, wav = DataDir.read(source), {}
    for number, (utt, audio) in enumerate(data.audio(options)):
        wav[utt] = str(out / "wav" / f"{number:06}.wav")
        write_wav(wav[utt], denoiser(audio))
    for table in (*source.glob("utt2*"), *source.glob("spk2*")):
        shutil.copyfile(table, out / table.name)
    DataDir(wav, data.text, data.utt2spk).write(out)
    (out / ORIGINAL).write_bytes(bytes(source) + b"\n")
