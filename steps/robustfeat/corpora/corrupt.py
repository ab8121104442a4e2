"""`robustfeat corrupt`: a noisy copy of any data directory."""

from dataclasses import dataclass
from pathlib import Path

import msgspec

from robustfeat.corpora.own import named_files
from robustfeat.corpora.writer import WRITTEN, SetWriter, condition_label, warn_unmixed
from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_dir
from robustfeat.io.audio import AudioOptions
from robustfeat.io.datadir import DataDir
from robustfeat.io.textfile import read_table
from robustfeat.noise.filters import Filter
from robustfeat.noise.generate import GENERATORS
from robustfeat.noise.mix import MAX_SNR_DB, Speech, mix
from robustfeat.noise.recording import load_noise

FORMAT = 1
MARKER = "corruption.json"


@dataclass(frozen=True)
class Corruption:
    noise: str  # a file, or one of GENERATORS
    snr: float
    filter: Filter = "g712"
    seed: int = 0


def corrupt(source: Path, target: Path, how: Corruption, options: AudioOptions) -> int:
    """Write `target`, with its audio, and return the number of utterances."""
    if not abs(how.snr) <= MAX_SNR_DB:
        raise UserError(
            f"an SNR of {how.snr} dB does not fit 16 bits. Stay within ±{MAX_SNR_DB} dB."
        )
    data = DataDir.read(source)
    _check_replaceable(target, [str(source), how.noise], data)
    origins = read_table(source / "utt2uniq") if (source / "utt2uniq").is_file() else {}
    noise, unmixed = None, []
    with atomic_dir(target) as staging:
        writer = SetWriter(staging)
        for utt, audio in data.audio(options):
            if noise is None:
                noise = load_noise(how.noise, audio.rate, how.seed)
            result = mix(Speech(*audio), noise, how.snr, how.filter, utt, how.seed)
            words = data.text[utt] if data.text else None
            label = condition_label(noise.name, how.snr)
            writer.label(utt, data.utt2spk[utt], words, label, origins.get(utt, utt))
            writer.write_mix(utt, result, audio.rate)
            if result.noise is None:
                unmixed.append(utt)
        writer.finish()
        settings = {"format": FORMAT, **msgspec.to_builtins(how)}
        (staging / MARKER).write_bytes(msgspec.json.encode(settings) + b"\n")
    warn_unmixed(str(target), unmixed)
    return len(data.utterances)


def _check_replaceable(target: Path, inputs: list[str], data: DataDir) -> None:
    """Only an empty folder, or an earlier result with nothing added, may be replaced."""
    if not target.exists():
        return
    if not target.is_dir():
        raise UserError(f"{target} is a file.\nName a new folder for the noisy copy.")
    place = target.resolve()
    for path in (*inputs, *(file for entry in data.wav.values() for file in named_files(entry))):
        if path not in GENERATORS and Path(path).resolve().is_relative_to(place):
            raise UserError(
                f"{target} holds the input {path}, which would be lost.\n"
                "Name a new folder for the noisy copy."
            )
    ours = set()
    if (target / MARKER).is_file() and (target / "wav.scp").is_file():
        ours = {MARKER, *WRITTEN}
        ours |= {f"wav/{Path(entry).name}" for entry in read_table(target / "wav.scp").values()}
    for entry in (*sorted(target.iterdir()), *target.glob("wav/*")):
        if (name := entry.relative_to(target).as_posix()) not in ours:
            raise UserError(
                f"{target} holds {name}, which `robustfeat corrupt` did not write.\n"
                "Name a new folder for the noisy copy, or remove this one yourself."
            )
