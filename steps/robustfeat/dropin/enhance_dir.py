"""`robustfeat enhance` for a data directory. Recordings stay whole, so segments still hold."""

import logging
import os
import shutil
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from robustfeat.dropin.enhance_file import Enhancement, enhance_recording
from robustfeat.errors import UserError
from robustfeat.io.carried import SIDES, carry_tables, name_side
from robustfeat.io.datadir import DataDir
from robustfeat.io.overwrite import copy_of_directory, read_marker
from robustfeat.io.segments import Segment
from robustfeat.io.specifiers import located
from robustfeat.io.textfile import list_ids, safe_filename, write_table
from robustfeat.io.wavscp import named_files
from robustfeat.jobs.late_files import wait_for_files
from robustfeat.jobs.relay import relayed_warnings
from robustfeat.jobs.submit import submit

log = logging.getLogger(__name__)

MARKER = "enhancement.json"
# These describe the audio as it was.
_STALE = ("feats.scp", "cmvn.scp", "vad.scp", "utt2num_frames", "utt2num_samples", "sample_rate")


def enhance_dir(
    source: Path,
    target: Path,
    how: Enhancement,
    jobs: int,
    cmd: str,
    options: Sequence[str],
    overwrite: bool = False,
) -> None:
    """`options` are the command's own, for each job."""
    if jobs < 1:
        raise UserError(f"--nj is {jobs}.\nAsk for 1 or more jobs.")
    data = DataDir.read(source)
    in_place = target.exists() and target.samefile(source)
    wanted, folder = list(data.wav), target
    if in_place:
        if not (wanted := _not_yet_enhanced(data, how)):
            log.info("%s is already enhanced, so it is done: nothing was changed.", source)
            return
        names = (f"enhanced{number if number > 1 else ''}" for number in count(1))
        folder = next(source / name for name in names if not (source / name).exists())
    files, jobs = _file_names(wanted), min(jobs, len(wanted))
    inputs = (file for entry in data.wav.values() for file in named_files(entry))
    listed = {key: str(folder.absolute() / "wav" / name) for key, name in files.items()}
    channels = _channels(data, wanted, how.audio.channel)
    enhanced = replace(data, wav=data.wav | listed, segments=_segments(data, channels, how))
    with copy_of_directory(source, folder, inputs, MARKER, _settings(how), overwrite) as staging:
        job = [sys.executable, "-m", "robustfeat", "enhance-job", *options]
        job += ["--in-place"] * in_place
        job += [str(source.absolute()), str(staging / "wav"), str(jobs), "JOB"]
        with relayed_warnings(logs := staging / "log" / "enhance.JOB.log"):
            submit(cmd, jobs, logs, job)
        if missing := wait_for_files([staging / "wav" / name for name in files.values()]):
            raise UserError(
                f"the jobs ended without writing {list_ids(path.name for path in missing)}.\n"
                f"Check that they share the file system of {target}."
            )
        if not in_place:
            enhanced.write(staging)
            carry_tables(data, staging)
            name_side(staging, channels)
    if in_place:
        _switch(data, enhanced, channels, folder / "before")
    log.info("wrote %d recordings to %s", len(files), target)


def enhance_share(
    source: Path, folder: Path, jobs: int, number: int, how: Enhancement, in_place: bool
) -> None:
    """Write every `jobs`-th recording to the folder."""
    data = DataDir.read(source)
    wanted = _not_yet_enhanced(data, how) if in_place else list(data.wav)
    channels = _channels(data, wanted, how.audio.channel)
    for key, name in list(_file_names(wanted).items())[number - 1 :: jobs]:
        with located(f"{data.where(key)}: recording {key}"):
            audio = replace(how.audio, channel=channels[key])
            enhance_recording(data.wav[key], folder / name, replace(how, audio=audio))


def _settings(how: Enhancement) -> dict[str, Any]:
    return {"strength": how.strength, "weights": how.weights, "rate": how.audio.sample_rate}


def _not_yet_enhanced(data: DataDir, how: Enhancement) -> list[str]:
    """The recordings that are not in the `wav` folder of an earlier run."""
    homes = {key: Path(entry).parent.parent for key, entry in data.wav.items()}
    done = set()
    for home in dict.fromkeys(homes.values()):
        record = read_marker(home / MARKER)
        if any(record.get(name, value) != value for name, value in _settings(how).items()):
            raise UserError(
                f"{data.path} is already enhanced, with other options: see {home / MARKER}.\n"
                "Enhance the original audio. A run in place leaves its list in "
                "enhanced/before/wav.scp."
            )
        if record or os.path.isfile(home / "before" / "wav.scp"):
            done.add(home)
    return [key for key, home in homes.items() if home not in done]


def _channels(data: DataDir, wanted: Collection[str], chosen: int | None) -> dict[str, int | None]:
    """The one channel to keep of each recording. None keeps all, as where `segments` names any."""
    cuts = (data.segments or {}).values()
    named = {cut.recording for cut in cuts if cut.channel is not None}
    return {key: None if key in named else chosen for key in wanted}


def _segments(
    data: DataDir, channels: Mapping[str, int | None], how: Enhancement
) -> dict[str, Segment] | None:
    """Where all channels are kept, a segment that names none is given that of --channel."""
    whole = {key for key, channel in channels.items() if channel is None}
    return data.segments and {
        utt: cut._replace(channel=how.audio.channel)
        if cut.recording in whole and cut.channel is None
        else cut
        for utt, cut in data.segments.items()
    }


def _switch(
    data: DataDir, enhanced: DataDir, channels: Mapping[str, int | None], before: Path
) -> None:
    """The old audio stays where it is, and wav.scp changes last, in one step."""
    folder = Path(data.path or "")
    before.mkdir()
    for name in ("wav.scp", "segments", SIDES):
        if (folder / name).exists():
            shutil.copyfile(folder / name, before / name)
    for name in _STALE:
        if (folder / name).exists():
            (folder / name).rename(before / name)
    if enhanced.segments and enhanced.segments != data.segments:
        write_table(folder / "segments", {utt: str(cut) for utt, cut in enhanced.segments.items()})
    name_side(folder, channels)
    write_table(folder / "wav.scp", enhanced.wav)


def _file_names(recordings: Collection[str]) -> dict[str, str]:
    names, taken = {}, set()
    for key in sorted(recordings):
        name = safe_filename(key)
        while name.lower() in taken:  # on macOS, ids that differ in case would share a file
            name += "+"
        taken.add(name.lower())
        names[key] = f"{name}.wav"
    return names
