"""`robustfeat corrupt`: a noisy or reverberant copy of any data directory."""

import logging
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import msgspec

from robustfeat.corpora.writer import SetWriter, condition_label, warn_unmixed
from robustfeat.errors import UserError
from robustfeat.io.audio import AudioOptions
from robustfeat.io.carried import carry_tables, name_side
from robustfeat.io.datadir import DataDir
from robustfeat.io.overwrite import copy_of_directory
from robustfeat.io.text.textfile import read_table
from robustfeat.io.wavscp import named_files
from robustfeat.noise.filters import Filter
from robustfeat.noise.generate import GENERATORS
from robustfeat.noise.mix import MAX_SNR_DB, Speech, mix, without_noise
from robustfeat.noise.recording import label_of, load_noise
from robustfeat.noise.rooms import read_response, reverberate

log = logging.getLogger(__name__)

MARKER = "corruption.json"


@dataclass(frozen=True)
class Corruption:
    noise: str | None = None  # a file, or one of GENERATORS
    snr: float | None = None
    filter: Filter | None = None  # if not given: none with a room, and otherwise G.712
    seed: int = 0
    room: str | None = None  # a file with an impulse response

    @property
    def channel(self) -> Filter:
        return self.filter or ("none" if self.room else "g712")


def corrupt(
    source: Path, target: Path, how: Corruption, options: AudioOptions, overwrite: bool = False
) -> int:
    """Write `target`, with its audio, and return the number of utterances."""
    _check_request(how)
    data = DataDir.read(source)
    added = [file for file in (how.noise, how.room) if file and file not in GENERATORS]
    inputs = chain(added, *map(named_files, data.wav.values()))
    settings = msgspec.to_builtins(how) | {"filter": how.channel}
    origins = read_table(source / "utt2uniq") if (source / "utt2uniq").is_file() else {}
    room = label_of(Path(how.room)) if how.room else None
    noise, response, rate, unmixed = None, None, None, []
    seconds = {}
    with copy_of_directory(source, target, inputs, MARKER, settings, overwrite) as staging:
        writer = SetWriter(staging)
        for utt, (samples, own_rate) in data.audio(options):
            if rate is None:  # a data directory has one rate
                rate = own_rate
                noise = load_noise(how.noise, rate, how.seed) if how.noise else None
                response = read_response(how.room, rate) if how.room else None
            speech = Speech(reverberate(samples, response) if response else samples, rate)
            if noise is None or how.snr is None:
                result = without_noise(speech, how.channel)
            else:
                result = mix(speech, noise, how.snr, how.channel, utt, how.seed)
                unmixed += [utt] * (result.noise is None)
            seconds[utt] = len(samples) / rate
            words = data.text[utt] if data.text else None
            label = condition_label(None if noise is None else noise.name, how.snr, room)
            writer.label(utt, data.utt2spk[utt], words, label, origins.get(utt, utt))
            writer.write_mix(utt, result, rate, room and f"{room} 1")
        writer.finish()
        carry_tables(data, staging, seconds if data.segments else None)
        if not data.segments:
            name_side(staging, dict.fromkeys(data.wav, options.channel))
    warn_unmixed(str(target), unmixed)
    if rate and rate > 8000 and how.filter is None and how.channel == "g712":
        log.warning(
            "the speech is %d Hz, and the default filter, G.712, removed all above 4 kHz and "
            "weakened what is below 300 Hz. Pass --filter none to keep the whole band.",
            rate,
        )
    return len(data.utterances)


def _check_request(how: Corruption) -> None:
    if how.snr is None and how.noise:
        raise UserError("--noise needs a level.\nAdd --snr, such as --snr 10.")
    if how.snr is not None and not how.noise:
        raise UserError("--snr needs a noise.\nAdd --noise, such as --noise white.")
    if not how.noise and not how.room:
        raise UserError("there is nothing to add.\nPass --noise with --snr, or --room, or both.")
    if how.snr is not None and not abs(how.snr) <= MAX_SNR_DB:
        raise UserError(
            f"an SNR of {how.snr} dB does not fit 16 bits. Stay within ±{MAX_SNR_DB} dB."
        )
