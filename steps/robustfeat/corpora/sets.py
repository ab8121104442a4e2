"""Stage 2: the training, development and test directories, from stage 1's clean ones."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import msgspec

from robustfeat.corpora.plan import Condition, DataSet, Part
from robustfeat.corpora.schema import Corpus
from robustfeat.corpora.source import interleaved
from robustfeat.corpora.writer import SetWriter, condition_label, warn_unmixed
from robustfeat.io.audio import read_audio
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import read_table
from robustfeat.noise.mix import Mix, Noise, Speech, mix, without_noise
from robustfeat.noise.rooms import Response, read_response, reverberate
from robustfeat.noise.seeds import stable_hash
from robustfeat.scoring.ignored import IGNORED_WORDS

T = TypeVar("T")

FORMAT = 1
CACHED_BYTES = 64 << 20  # of test WAV files; filtered both ways they take six times that


class _File(NamedTuple):
    """A file as it is now. As a cache key, it stops matching once the file is written again."""

    path: Path
    size: int
    version: tuple[int, int]

    @classmethod
    def at(cls, path: Path) -> "_File":
        status = path.stat()
        return cls(path, status.st_size, (status.st_ino, status.st_ctime_ns))


def set_identity(corpus: Corpus, dataset: DataSet) -> object:
    """Everything that one set depends on, apart from stage 1's output."""
    return msgspec.json.decode(msgspec.json.encode([FORMAT, corpus.seed, dataset.identity()]))


def build_set(corpus: Corpus, dataset: DataSet, clean: Path, out: Path) -> None:
    """Write one data directory and its audio into `out`, from stage 1's folder `clean`."""
    folder = clean / (dataset.source or dataset.name)
    data = DataDir.read(folder)
    assert data.text is not None
    # Found by name rather than by the listed path, so that a moved data folder still works.
    wavs = {utt: folder / "wav" / Path(data.wav[utt]).name for utt in data.utterances}
    writer = SetWriter(out)
    if (folder / IGNORED_WORDS).exists():
        shutil.copyfile(folder / IGNORED_WORDS, out / IGNORED_WORDS)
    sources = read_table(folder / "utt2uniq")
    if not dataset.conditions:
        for utt, label in read_table(folder / "utt2cond").items():
            writer.label(utt, data.utt2spk[utt], data.text[utt], label, sources[utt])
            writer.link(utt, wavs[utt])
        writer.finish()
        return

    noises = {key: _noise(clean, *key) for cell in dataset.conditions for key in cell.noises}
    rooms = {
        name: _responses(clean, name, corpus.sample_rate)
        for cell in dataset.conditions
        for name in cell.rooms
    }
    conditions = _assign(dataset, data.utt2spk)
    unmixed = []
    for utt, speech in zip(wavs, _speech(wavs.values(), dataset.role == "test"), strict=True):
        for cell in conditions[utt]:
            # In the development set each condition's speakers are speakers of their own, so that
            # per-speaker statistics cover one condition there, as they do in a test set.
            prefix = f"{cell.name}-" if dataset.role == "dev" else ""
            label = condition_label(cell.noise, cell.snr, cell.room)
            speaker = prefix + data.utt2spk[utt]
            writer.label(prefix + utt, speaker, data.text[utt], label, sources[utt])
            heard, response_name = speech, None
            if cell.rooms:
                room = _draw(cell.rooms, corpus.seed, "room", utt)
                response_name, response = _draw(rooms[room], corpus.seed, "response", utt)
                heard = Speech(reverberate(speech.through("none"), response), speech.rate)
            noise = noises[_draw(cell.noises, corpus.seed, "noise", utt)] if cell.noises else None
            result = _corrupt(heard, noise, cell, utt, corpus.seed)
            writer.write_mix(prefix + utt, result, speech.rate, response_name)
        if any(cell.noise for cell in conditions[utt]) and speech.level is None:
            unmixed.append(utt)
    writer.finish()
    warn_unmixed(dataset.name, unmixed)


def _assign(dataset: DataSet, utt2spk: dict[str, str]) -> dict[str, tuple[Condition, ...]]:
    """Multi-condition training deals the conditions out; other sets give each utterance all."""
    cells = dataset.conditions
    if dataset.role != "train_multi":
        return dict.fromkeys(utt2spk, cells)
    return {utt: (cells[index % len(cells)],) for index, utt in enumerate(interleaved(utt2spk))}


def _draw(choices: Sequence[T], seed: int, kind: str, utt: str) -> T:
    """An utterance's own choice: the same at every SNR, and whichever others are in the set."""
    return choices[stable_hash(seed, kind, utt) % len(choices)]


def _responses(clean: Path, room: str, rate: int) -> list[tuple[str, Response]]:
    """A room's responses in the corpus file's order, each with its fields for `utt2room`."""
    paths = sorted((clean / "room" / room).glob("[0-9]*"), key=lambda path: int(path.stem))
    return [(f"{room} {path.stem}", read_response(path, rate)) for path in paths]


def _corrupt(speech: Speech, noise: Noise | None, cell: Condition, utt: str, seed: int) -> Mix:
    if noise is None or cell.snr is None:
        return without_noise(speech, cell.filter)
    return mix(speech, noise, cell.snr, cell.filter, utt, seed)


def _speech(wavs: Iterable[Path], reused: bool) -> Iterator[Speech]:
    """Test speech is filtered and measured once for all its cells, unless there is too much."""
    files = tuple(map(_File.at, wavs))
    if reused and sum(file.size for file in files) <= CACHED_BYTES:
        return iter(_cached_speech(files))
    return (Speech(*read_audio(file.path)) for file in files)


@lru_cache(maxsize=1)
def _cached_speech(files: tuple[_File, ...]) -> list[Speech]:
    return [Speech(*read_audio(file.path)) for file in files]


def _noise(clean: Path, name: str, part: Part) -> Noise:
    return _cached_noise(_File.at(clean / "noise" / f"{name}.wav"), part)


@lru_cache(maxsize=8)
def _cached_noise(file: _File, part: Part) -> Noise:
    samples, rate = read_audio(file.path)
    half = len(samples) // 2
    start, end = {"first": (0, half), "second": (half, None), "whole": (0, None)}[part]
    return Noise(file.path.stem, samples[start:end], rate, start)
