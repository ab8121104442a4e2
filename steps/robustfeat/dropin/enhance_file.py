"""`robustfeat enhance` for one recording, which streams through in bounded memory."""

import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from robustfeat.dropin import enhanced_audio
from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.errors import UserError
from robustfeat.frontend.networks.enhancer import denoised_blocks
from robustfeat.io.atomic import is_device
from robustfeat.io.audio import DEFAULT_OPTIONS, Audio, AudioOptions, describe_cut, resample, to_pcm
from robustfeat.io.files.streams import is_file_output, open_output
from robustfeat.io.overwrite import check_file
from robustfeat.io.recording import Recording, open_recording

log = logging.getLogger(__name__)

_WRITERS = {
    ".flac": enhanced_audio.write_flac_blocks,
    **dict.fromkeys((".wav", ".wave", ""), enhanced_audio.write_wav_blocks),
}
_IN_PLACE = b"in place"  # stands for the source in the seal of a file that has replaced it


@dataclass(frozen=True)
class Enhancement:
    strength: float | None = None
    weights: str | None = None
    audio: AudioOptions = DEFAULT_OPTIONS  # with no channel, every one is kept


def enhance_file(entry: str, target: str, how: Enhancement, overwrite: bool = False) -> None:
    """From any wav.scp entry or `-`, to 16-bit WAV, or to FLAC for a name that ends in .flac.

    A file is replaced only once the new one is whole.
    """
    suffix = Path(target).suffix.lower() if is_file_output(target) else ""
    if suffix not in _WRITERS:
        raise UserError(f"{target}: cannot write {suffix} files.\nEnd its name in .wav or .flac.")
    is_file = is_file_output(target) and not is_device(target)
    in_place = all(map(os.path.isfile, (entry, target))) and os.path.samefile(entry, target)
    if in_place and not overwrite and enhanced_audio.is_sealed(Path(target), _IN_PLACE):
        log.info("%s is already enhanced. To enhance it a second time, pass --overwrite.", target)
        return
    with open_recording(entry, allow_pipes=how.audio.allow_pipes, whole=False) as recording:
        source = _IN_PLACE if in_place or not is_file else enhanced_audio.digest_of(recording)
        is_ours = partial(enhanced_audio.is_sealed, source=source)
        kind = f"what `robustfeat enhance` made of {recording.source}"
        check_file(target, kind, is_ours, overwrite or in_place)
        blocks, rate, shape = enhanced_blocks(recording, how)
        with open_output(target) as stream:
            _WRITERS[suffix](stream, blocks, rate, shape, is_file)
            if is_file:
                enhanced_audio.seal(stream, source)


def enhance_recording(entry: str, target: Path, how: Enhancement) -> None:
    """For a data directory, whose marker takes the place of a seal in each file."""
    opened = open_recording(entry, allow_pipes=how.audio.allow_pipes, whole=False)
    with opened as recording, open_output(target) as stream:
        enhanced_audio.write_wav_blocks(stream, *enhanced_blocks(recording, how), sealed=False)


def enhanced_blocks(
    recording: Recording, how: Enhancement
) -> tuple[Iterator[Array], int, tuple[int, int]]:
    """Blocks of PCM, their rate, and their shape together: (samples, channels)."""
    if recording.cut_short:
        log.warning("%s", describe_cut(recording))
    chosen, rate = how.audio.channel, how.audio.sample_rate or recording.rate
    recording.read(chosen or 0, 0, 0)  # refuses a channel that is not there, before any output
    channels, length = [], recording.num_samples
    for channel in range(recording.channels) if chosen is None else [chosen]:
        read = partial(recording.read, channel)
        if rate != recording.rate:
            whole = resample(Audio(read(0, recording.num_samples), recording.rate), rate).samples
            read, length = partial(_span, whole), len(whole)
        channels.append(denoised_blocks(read, length, rate, how.strength, how.weights))
    return _side_by_side(channels, length), rate, (length, len(channels))


def _span(samples: Waveform, first: int, stop: int) -> Waveform:
    return samples[first:stop]


def _side_by_side(channels: Sequence[Iterator[Waveform]], length: int) -> Iterator[Array]:
    """Each channel may come in blocks of its own lengths."""
    held: list[Waveform] = [np.empty(0, np.float32)] * len(channels)
    while length:
        held = [x if len(x) else next(blocks) for x, blocks in zip(held, channels, strict=True)]
        count = min(map(len, held))
        yield to_pcm(np.stack([x[:count] for x in held], axis=1))
        held, length = [x[count:] for x in held], length - count
