"""`robustfeat import`: the data directory on disk, at one sample rate, with its report."""

import logging
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from robustfeat.corpora.importing.gather import Imported, gather, tell
from robustfeat.corpora.importing.sources import is_data_dir
from robustfeat.errors import UserError
from robustfeat.io.audio import AudioOptions, to_pcm, wav_header
from robustfeat.io.overwrite import copy_of_directory
from robustfeat.io.recording import open_recording
from robustfeat.io.specifiers import located
from robustfeat.io.text.textfile import safe_filename
from robustfeat.jobs.progress import progress

log = logging.getLogger(__name__)

MARKER = "import.json"
REPORT = "import_report.txt"
_BLOCK = 1 << 20  # samples


def import_source(
    source: Path, target: Path, audio: AudioOptions, *, keep_text: bool, wav: bool, overwrite: bool
) -> None:
    """Recordings are listed where they are. Those that must change are copied to `target`/wav.

    wav: also copy those that Kaldi's own programs cannot read.
    """
    if is_data_dir(source):
        raise UserError(f"{source} is a Kaldi data directory already.\nUse it as it is.")
    imported = gather(source, keep_text, audio.allow_pipes)
    rates = Counter(each.rate for each in imported.audio.values())
    rate = audio.sample_rate or max(rates, key=lambda each: (rates[each], each))
    copied = [
        name
        for name, each in imported.audio.items()
        if each.rate != rate or each.entry.endswith("|") or (wav and not each.is_pcm_wav)
    ]
    inputs = {row.audio for row in imported.rows.values() if not row.is_command}
    settings = {"keep_text": keep_text, "rate": rate}
    with copy_of_directory(source, target, inputs, MARKER, settings, overwrite) as staging:
        tell(source, imported)
        listed = dict(imported.data.wav)
        with progress("converting", len(copied)) as update:
            for number, name in enumerate(copied, 1):
                # Numbered, since on macOS ids that differ in case would share a file.
                listed[name] = str(staging / "wav" / f"{number}-{safe_filename(name)}.wav")
                with located(f"recording {name}"):
                    _convert(imported.audio[name].entry, Path(listed[name]), rate)
                update(number)
        replace(imported.data, wav=listed).write(staging)
        _write_report(imported, staging / REPORT)
    if len(rates) > 1:
        found = ", ".join(f"{count:,} at {each} Hz" for each, count in rates.most_common())
        log.info("The recordings have several rates: %s. --sample-rate picks the one.", found)
    if copied:
        log.info(
            "Copied %d recording(s) to %s, as WAV at %d Hz.", len(copied), target / "wav", rate
        )
    if any(not imported.audio[name].is_pcm_wav for name in listed.keys() - set(copied)):
        log.info("Kaldi's own programs read only 16-bit WAV: for them, import with --wav.")
    log.info("Wrote %s. Its %s lists every change and skip.", target, REPORT)


def _convert(entry: str, file: Path, rate: int) -> None:
    """Every channel, in bounded memory."""
    import soxr

    file.parent.mkdir(exist_ok=True)
    with open_recording(entry, allow_pipes=True, whole=False) as audio, open(file, "wb") as out:
        resampler = soxr.ResampleStream(audio.rate, rate, audio.channels)
        length = 0
        out.write(wav_header(rate, length, audio.channels))
        for first in range(0, audio.num_samples, _BLOCK):
            stop = min(first + _BLOCK, audio.num_samples)
            block = np.stack([audio.read(c, first, stop) for c in range(audio.channels)], axis=1)
            if rate != audio.rate:
                block = resampler.resample_chunk(block, last=stop == audio.num_samples)
            out.write(to_pcm(block).tobytes())
            length += len(block)
        out.seek(0)
        out.write(wav_header(rate, length, audio.channels))


def _write_report(imported: Imported, file: Path) -> None:
    lines = [("skipped", *each) for each in imported.skipped]
    lines += [("changed", utt, *pair) for utt, pair in sorted(imported.changed().items())]
    with open(file, "w", encoding="utf-8", errors="backslashreplace") as out:
        out.write("# format 1: skipped, place, reason, detail; or changed, id, before, after\n")
        out.writelines("\t".join(line).rstrip() + "\n" for line in lines)
