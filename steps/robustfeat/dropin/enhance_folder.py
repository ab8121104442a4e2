"""`robustfeat enhance` for a folder of recordings. The copy has the same tree, names and formats.

OUT/.enhancement holds a record for each file: what it was made from, how, and its digest. The
record is written before the file takes its place. So a run can be killed anywhere, and the next one
knows which files are done, which are out of date, and which are not its own to replace.
"""

import hashlib
import json
import logging
import os
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import IO, Any, NamedTuple

import soundfile

from robustfeat.dropin.enhance_file import Enhancement, enhance_recording, enhanced_blocks
from robustfeat.dropin.enhanced_audio import write_blocks
from robustfeat.errors import UserError
from robustfeat.frontend.networks.live_weights import weights_file
from robustfeat.io.atomic import atomic_file
from robustfeat.io.audio_folders import FFMPEG_SUFFIXES, entry_of, files_below, is_audio
from robustfeat.io.files.streams import open_output
from robustfeat.io.overwrite import check_file, read_marker
from robustfeat.io.recording import open_recording
from robustfeat.jobs.queue import Jobs

log = logging.getLogger(__name__)

FORMAT = 1
STORE = ".enhancement"
_MOST_SHARES = 1000  # progress is counted in these


class _File(NamedTuple):
    source: Path
    target: Path
    record: Path
    wanted: dict[str, Any]  # what the record of a finished file says, besides its digest
    earlier: str | None  # the digest of the output that is there now, if it is ours


def enhance_folder(
    source: Path, target: Path, how: Enhancement, jobs: Jobs, overwrite: bool
) -> None:
    """Files that are not audio, such as transcripts, are copied as they are."""
    source, target = source.resolve(), target.resolve()
    if target.exists() and not target.is_dir():
        raise UserError(f"{target} is a file, but {source} is a folder.\nName a folder for OUT.")
    if target in source.parents:
        raise UserError(f"{target} holds the input {source}.\nName a new folder for the copy.")
    names = [file.relative_to(source) for file in files_below(source, partial(_left_out, target))]
    if not (recordings := [name for name in names if is_audio(name.name)]):
        raise UserError(
            f"{source} holds no recordings, and has no wav.scp.\n"
            "Name a folder of WAV, FLAC, MP3 or Ogg files, or a Kaldi data directory."
        )
    settings = [how.strength, _digest(weights_file(how.weights))]
    settings += [how.audio.channel, how.audio.sample_rate]
    in_place = source == target
    planned = (
        _plan(source, target, name, settings if is_audio(name.name) else [], overwrite)
        for name in (recordings if in_place else names)
    )
    if not (work := [file for file in planned if file]):
        log.info("%s is already enhanced, so it is done: nothing was changed.", target)
        return
    left = sum(is_audio(file.target.name) for file in work)
    done = f"; the other {len(recordings) - left} are done" * (left < len(recordings))
    log.info("enhancing %d of %d recordings%s", left, len(recordings), done)
    if in_place:
        log.info("the originals are kept in %s", target / STORE / "originals")
    shares = min(len(work), _MOST_SHARES)
    calls = [partial(_make_share, work[first::shares], how) for first in range(shares)]
    outcomes = jobs.run(calls, target / STORE / "log" / "enhance.JOB.log")
    if failed := sorted(problem for share in outcomes for problem in share):
        listed = "".join(f"  {problem}\n" for problem in failed)
        raise UserError(
            f"{len(failed)} file(s) failed. All the others are in {target}.\n"
            f"{listed}Mend or remove them, and run the command again."
        )
    copied = f", and copied {len(work) - left} other files" * (left < len(work))
    log.info("wrote %d recordings to %s%s", left, target, copied)


def _left_out(target: Path, folder: Path) -> bool:
    """An enhanced copy that lies inside the input is no part of it."""
    if folder.resolve() == target:
        return True
    if is_copy := (folder / STORE).is_dir():
        log.warning("%s is enhanced already, so it is left out.", folder)
    elif is_copy := (folder / "wav.scp").exists():
        log.warning("%s is a data directory, so it is left out. Enhance it by itself.", folder)
    return is_copy


def _plan(
    source: Path, target: Path, name: Path, settings: Sequence[object], overwrite: bool
) -> _File | None:
    """None if the file is done. Refuses to replace what was not made from this source."""
    place = target / STORE / "records" / hashlib.sha256(os.fsencode(name)).hexdigest()[:32]
    record, present = read_marker(place), _digest(target / name)
    is_ours = present is not None and present in (record.get("output"), record.get("earlier"))
    file, origin = source / name, os.path.relpath(source, target)
    if source == target:
        original = target / STORE / "originals" / name
        if is_ours and not (record["source"] == origin and original.exists()):
            return None  # enhanced from another folder: it is not enhanced twice
        if file.resolve() != file and not is_ours:
            raise UserError(
                f"{file} is a link, whose target would change.\nName a new folder for OUT."
            )
        file = original if is_ours else file
    wanted = {"format": FORMAT, "source": origin, "input": _digest(file), "settings": settings}
    same_input = wanted["input"] == record.get("input")
    if same_input and is_ours and (present, settings) == (record["output"], record["settings"]):
        return None
    if not settings and present and present == wanted["input"]:
        return None
    if source != target:
        ours = is_ours and (same_input or record["source"] == origin)
        kind = f"what `robustfeat enhance` made of {file}"
        check_file(target / name, kind, lambda _: ours, overwrite)
        if (target / name).resolve() == file.resolve():
            raise UserError(f"{target / name} is a link to the input.\nName a new folder for OUT.")
    return _File(file, target / name, place, wanted, present if is_ours else None)


def _make_share(files: Sequence[_File], how: Enhancement) -> list[str]:
    """The problem of each file that failed."""
    problems = []
    for file in files:
        try:
            _make(file, how)
        except UserError as error:
            problem = str(error).splitlines()[0]
            problems.append(problem if file.source.name in problem else f"{file.source}: {problem}")
    return problems


def _make(file: _File, how: Enhancement) -> None:
    if file.wanted["input"] is None:
        raise UserError(f"{file.source} cannot be read.")
    with open_output(file.target) as stream:
        if not is_audio(file.source.name):
            _copy(file.source, stream)
        elif file.source.suffix.lower() in FFMPEG_SUFFIXES:
            _through_ffmpeg(file.source, stream, how)
        else:
            _in_its_format(file.source, stream, how)
        stream.flush()
        if file.source == file.target:
            _keep_original(file)
        digests = {"output": _digest(Path(stream.name)), "earlier": file.earlier}
        with atomic_file(file.record) as record:
            json.dump(file.wanted | digests, record)


def _copy(source: Path, stream: IO[bytes]) -> None:
    with open(source, "rb") as original:
        shutil.copyfileobj(original, stream)


def _in_its_format(source: Path, stream: IO[bytes], how: Enhancement) -> None:
    with open_recording(source, allow_pipes=False, whole=False) as recording:
        if not recording.num_samples:
            return _copy(source, stream)
        blocks, rate, (_, channels) = enhanced_blocks(recording, how)
        try:
            with soundfile.SoundFile(os.fsencode(source)) as sound:
                kind = sound.format, sound.subtype
            write_blocks(stream, blocks, rate, channels, *kind)
        except (soundfile.LibsndfileError, ValueError) as error:
            raise UserError(f"{source}: cannot write its format again: {error}") from None


def _through_ffmpeg(source: Path, stream: IO[bytes], how: Enhancement) -> None:
    import tempfile

    with tempfile.TemporaryDirectory() as folder:
        plain, coded = Path(folder, "plain.wav"), Path(folder, f"coded{source.suffix}")
        piped = replace(how, audio=replace(how.audio, allow_pipes=True))  # the command is ours
        enhance_recording(entry_of(str(source)), plain, piped)
        command = ["ffmpeg", "-nostdin", "-v", "error", "-i", str(plain), str(coded)]
        if (run := subprocess.run(command, capture_output=True, text=True)).returncode:
            raise UserError(f"{source}: ffmpeg cannot write its format again: {run.stderr}")
        _copy(coded, stream)


def _keep_original(file: _File) -> None:
    """An earlier original of that name, which the user has since replaced, gets a number."""
    store = file.record.parent.parent
    original = store / "originals" / file.source.relative_to(store.parent)
    if _digest(original) == file.wanted["input"]:
        return
    if original.exists():
        numbered = (original.with_name(f"{original.name}.{number}") for number in count(1))
        original.rename(next(path for path in numbered if not path.exists()))
    with open_output(original) as stream:
        _copy(file.source, stream)


def _digest(file: Path) -> str | None:
    """None if there is no such file to read."""
    if not (file.is_file() and os.access(file, os.R_OK)):
        return None
    with open(file, "rb") as stream:
        digest = hashlib.sha256()
        while block := stream.read(1 << 20):
            digest.update(block)
        return digest.hexdigest()
