"""A recording's rate and length, from its header where it has one that libsndfile reads."""

import os
from typing import NamedTuple

import soundfile

from robustfeat.corpora.importing.rows import Row
from robustfeat.errors import UserError
from robustfeat.io.audio_folders import entry_of
from robustfeat.io.formats.limits import check_format
from robustfeat.io.recording import open_recording
from robustfeat.io.text.textfile import format_entry

_UNKNOWN_FRAMES = 1 << 62


class Probed(NamedTuple):
    entry: str  # for wav.scp
    rate: int
    seconds: float
    channels: int
    is_pcm_wav: bool = False  # the only form that Kaldi's own programs read


def probe(row: Row, allow_pipes: bool) -> Probed:
    """Raises UserError if the row's audio cannot be read."""
    if not row.is_command and row.audio.endswith(("|", " ")):
        raise UserError("wav.scp cannot hold a file name that ends so. Rename the file.")
    entry = row.audio if row.is_command else entry_of(row.audio)
    format_entry("name", entry)
    if not entry.endswith("|"):
        try:
            with soundfile.SoundFile(os.fsencode(entry)) as sound:
                rate, channels = sound.samplerate, sound.channels
                if 0 < sound.frames < _UNKNOWN_FRAMES:
                    check_format(rate, channels, entry)
                    plain = sound.format in ("WAV", "WAVEX") and sound.subtype == "PCM_16"
                    return Probed(entry, rate, sound.frames / rate, channels, plain)
        except (soundfile.LibsndfileError, TypeError):
            pass  # our reader knows more forms, and gives the better message
    with open_recording(entry, allow_pipes=allow_pipes or not row.is_command, whole=False) as audio:
        return Probed(entry, audio.rate, audio.num_samples / audio.rate, audio.channels)
