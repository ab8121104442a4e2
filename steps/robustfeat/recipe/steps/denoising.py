"""Copies of data directories whose audio has been through the enhancer."""

import os
import shutil
from functools import partial
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.frontend.networks.denoiser import Denoiser
from robustfeat.frontend.networks.enhancer import check_strength
from robustfeat.frontend.networks.live_weights import SHIPPED
from robustfeat.home import shown
from robustfeat.io.audio import AudioOptions, write_wav
from robustfeat.io.datadir import DataDir
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of, data_digest, unseen_in
from robustfeat.recipe.folders import (
    check_parent_folder,
)
from robustfeat.recipe.steps.shared.step import Folder, NoPipes, Sets, Strength, Work
from robustfeat.scoring.ignored import IGNORED_WORDS

_ORIGINAL = "original"  # a file with the path of the directory that this one was made from


def denoise_sets(sets: Sets, out: Folder, *, strength: Strength, no_pipes: NoPipes) -> Work:
    """Pass each utterance of some data directories through the enhancer of `robustfeat enhance`.

    Usage: steps/denoise_sets.sh [options] <data-dir>... <out-dir>
     e.g.: steps/denoise_sets.sh data/digits/{dev,test_*} data/digits/denoised

    Writes the data directory <out-dir>/<set>, with a 16-bit WAV file for each utterance.
    """
    check_parent_folder(out, "the folder for the copies")
    denoiser = Denoiser(check_strength(strength))
    makers = [code_of("frontend.networks.denoiser"), data_digest(SHIPPED)]
    tasks = []
    for data in sets:
        target, unseen = out / data.name, unseen_in(data=[data])
        if data.resolve().is_relative_to(target.resolve()):
            raise UserError(
                f"{shown(data)} would be replaced by its copy.\nName another <out-dir>."
            )
        output = Output(target, denoiser.strength, makers, [data], unseen=unseen, named=True)
        make = partial(_write, denoiser, AudioOptions(allow_pipes=not no_pipes), data)
        tasks.append(Task.single(data.name, output, make))
    return Work(tasks, out, out / "log")


def _write(denoiser: Denoiser, options: AudioOptions, source: Path, out: Path) -> None:
    """Segments are enhanced one by one, as `make-feats --denoise` does it."""
    data, wav = DataDir.read(source), {}
    for number, (utt, audio) in enumerate(data.audio(options)):
        wav[utt] = str(out / "wav" / f"{number:06}.wav")
        write_wav(wav[utt], denoiser(audio))
    for table in (*source.glob("utt2*"), *source.glob("spk2*"), *source.glob(IGNORED_WORDS)):
        shutil.copyfile(table, out / table.name)
    DataDir(wav, data.text, data.utt2spk).write(out)
    (out / _ORIGINAL).write_bytes(bytes(source) + b"\n")


def original_of(data: Path) -> Path | None:
    """The data directory that this one is an enhanced copy of."""
    file = data / _ORIGINAL
    return Path(os.fsdecode(file.read_bytes().removesuffix(b"\n"))) if file.is_file() else None
