"""`robustfeat enhance` for a data directory. Recordings stay whole, so segments still hold."""

import logging
import os
import shutil
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from robustfeat.dropin.enhance_file import Enhancement, enhance_recording
from robustfeat.errors import UserError
from robustfeat.io.carried import SIDES, carry_tables, name_side
from robustfeat.io.datadir import DataDir
from robustfeat.io.overwrite import copy_of_directory, read_marker
from robustfeat.io.segments import Segment
from robustfeat.io.specifiers import located
from robustfeat.io.text.textfile import safe_filename, write_table
from robustfeat.io.wavscp import named_files
from robustfeat.jobs.queue import Jobs

log = logging.getLogger(__name__)

MARKER = "enhancement.json"
# These describe the audio as it was.
_STALE = ("feats.scp", "cmvn.scp", "vad.scp", "utt2num_frames", "utt2num_samples", "sample_rate")
_SHARES_A_JOB = 8  # recordings differ in length, so a job that is done early takes more


class _Recording(NamedTuple):
    where: str
    key: str
    entry: str
    channel: int | None
    file: Path


def enhance_dir(source: Path, target: Path, how: Enhancement, jobs: Jobs, overwrite: bool) -> None:
    data = DataDir.read(source)
    in_place = target.exists() and target.samefile(source)
    wanted, folder = list(data.wav), target
    if in_place:
        if not (wanted := _not_yet_enhanced(data, how)):
            log.info("%s is already enhanced, so it is done: nothing was changed.", source)
            return
        names = (f"enhanced{number if number > 1 else ''}" for number in count(1))
        folder = next(source / name for name in names if not (source / name).exists())
    files = _file_names(wanted)
    inputs = (file for entry in data.wav.values() for file in named_files(entry))
    listed = {key: str(folder.absolute() / "wav" / name) for key, name in files.items()}
    channels = _channels(data, wanted, how.audio.channel)
    enhanced = replace(data, wav=data.wav | listed, segments=_segments(data, channels, how))
    with copy_of_directory(source, folder, inputs, MARKER, _settings(how), overwrite) as staging:
        work = [
            _Recording(data.where(key), key, data.wav[key], channels[key], staging / "wav" / name)
            for key, name in files.items()
        ]
        shares = min(len(work), _SHARES_A_JOB * jobs.at_once)
        calls = [partial(_enhance_share, work[first::shares], how) for first in range(shares)]
        jobs.run(calls, staging / "log" / "enhance.JOB.log")
        if not in_place:
            enhanced.write(staging)
            carry_tables(data, staging)
            name_side(staging, channels)
    if in_place:
        _switch(data, enhanced, channels, folder / "before")
    log.info("wrote %d recordings to %s", len(files), target)


def _enhance_share(recordings: Sequence[_Recording], how: Enhancement) -> None:
    for where, key, entry, channel, file in recordings:
        with located(f"{where}: recording {key}"):
            enhance_recording(entry, file, replace(how, audio=replace(how.audio, channel=channel)))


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
