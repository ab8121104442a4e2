"""Folders of recordings, as people keep them."""

import os
import shlex
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

FFMPEG_SUFFIXES = (".m4a", ".mp4", ".aac", ".webm", ".wma", ".amr")  # libsndfile lacks these
AUDIO_SUFFIXES = (
    *(".wav", ".wave", ".flac", ".mp3", ".ogg", ".oga", ".opus"),
    *(".sph", ".aif", ".aiff", ".au", ".caf", ".w64"),
    *FFMPEG_SUFFIXES,
)


def is_audio(name: str) -> bool:
    return name.lower().endswith(AUDIO_SUFFIXES)


def files_below(folder: Path, leave_out: Callable[[Path], bool]) -> Iterator[Path]:
    """The files in and below a folder, by name. Links are followed, and hidden names left out."""

    def walk(here: Path, above: tuple[Path, ...]) -> Iterator[Path]:
        if (real := here.resolve()) in above:  # a link that leads back up
            return
        with os.scandir(here) as listing:
            found = sorted((entry.name, entry.is_dir()) for entry in listing)
        for name, is_folder in found:
            if name.startswith(".") or name == "__MACOSX":
                continue
            if not is_folder:
                yield here / name
            elif not leave_out(here / name):
                yield from walk(here / name, (*above, real))

    return walk(folder, ())


def entry_of(file: str) -> str:
    """The wav.scp entry that reads a file, given by its absolute path."""
    if file.lower().endswith(FFMPEG_SUFFIXES) and shutil.which("ffmpeg"):
        return f"ffmpeg -v error -i {shlex.quote(file)} -f wav - |"
    return file
