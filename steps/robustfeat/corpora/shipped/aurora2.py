"""`aurora2`: the user's licensed copy, whose noise is already added."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from robustfeat.corpora.plan import AURORA2_NOISES, DataSet
from robustfeat.corpora.schema import Corpus
from robustfeat.corpora.shipped.strings import DIGITS
from robustfeat.corpora.source import Source, Split, hold_out
from robustfeat.corpora.writer import condition_label
from robustfeat.errors import UserError
from robustfeat.io.audio import Audio

PATH_VARIABLE = "ROBUSTFEAT_AURORA2"
RATE = 8000
TRAINING_SNRS = (20, 15, 10, 5)
WORDS = {"Z": "zero", "O": "oh"} | {str(digit): DIGITS[digit] for digit in range(1, 10)}
FILE_NAME = re.compile(r"(?P<speaker>[A-Z]+)_(?P<digits>[1-9ZO]+)[AB]")
PROBED_FILES = 8  # in each folder, to tell its byte order


def _child(folder: Path, name: str) -> Path | None:
    """The subfolder of that name in any letter case."""
    return next(
        (p for p in sorted(folder.iterdir()) if p.name.upper() == name and p.is_dir()), None
    )


def _require(folder: Path, name: str) -> Path:
    if child := _child(folder, name):
        return child
    raise UserError(
        f"{folder}: there is no folder {name} here, in any letter case.\n"
        "Name a complete copy of Aurora-2, with TRAIN and TESTA to TESTC in its SPEECHDATA."
    )


def _root(corpus: Corpus) -> Path:
    named = corpus.speech.path or os.environ.get(PATH_VARIABLE)
    if not named:
        raise UserError(
            "Aurora-2 is licensed, so it cannot be downloaded.\n"
            f"Set {PATH_VARIABLE} to the folder that holds your copy's SPEECHDATA, "
            "or give 'speech: {path: ...}' in a corpus file that extends aurora2."
        )
    folder = Path(os.path.expanduser(named)).absolute()
    if not folder.is_dir():
        raise UserError(
            f"{folder}: there is no such folder.\n"
            f"Correct {PATH_VARIABLE}, or 'path' in the corpus file."
        )
    return _child(folder, "SPEECHDATA") or folder


def _inventory(root: Path) -> Iterator[tuple[str, os.stat_result]]:
    """Every audio file's path below the root, and its status."""
    for top in ("TRAIN", *(f"TEST{name}" for name in AURORA2_NOISES)):
        for parent, _, names in os.walk(_require(root, top), followlinks=True):
            folder = os.path.relpath(parent, root)
            for name in filter(_is_recording, names):
                yield f"{folder}/{name}", os.stat(os.path.join(parent, name))


def _digest(items: Iterable[tuple[object, ...]]) -> str:
    return hashlib.sha256(ascii(sorted(items)).encode()).hexdigest()


def identity(corpus: Corpus) -> object:
    """The copy's place, its files' names, sizes and ages, and the SNRs taken from it."""
    root = _root(corpus)
    files = _digest((name, file.st_size, file.st_mtime_ns) for name, file in _inventory(root))
    return [str(root), files, corpus.snrs]


def checksum(corpus: Corpus) -> str:
    """The same for copies that differ in place, letter case, byte order or the MULTI folder."""
    files = _inventory(_root(corpus))
    return _digest((name.upper().replace("/MULTI/", "/"), file.st_size) for name, file in files)


def _samples(path: Path, order: str) -> np.ndarray:
    content = path.read_bytes()
    if not content or len(content) % 2 or content.startswith((b"RIFF", b"NIST_1A")):
        raise UserError(
            f"{path}: this is not headerless 16-bit audio, or it is cut short.\n"
            "Copy it again from the original."
        )
    return np.frombuffer(content, f"{order}i2").astype(np.float32)


def _byte_order(paths: Sequence[Path]) -> str:
    """The order that gives the smoother signal: swapped bytes turn speech into loud hiss."""

    def roughness(order: str) -> float:
        return sum(float(np.abs(np.diff(_samples(path, order))).sum()) for path in paths)

    return min("><", key=roughness)


def _is_recording(name: str) -> bool:
    # A leading dot marks the metadata that macOS leaves beside copied files.
    return name.endswith(".08") and not name.startswith(".")


def _recordings(folder: Path) -> list[Path]:
    paths = sorted(path for path in folder.iterdir() if _is_recording(path.name))
    if not paths:
        raise UserError(
            f"{folder}: there are no .08 files here.\nName a complete copy of Aurora-2."
        )
    return paths


def _split(folders: Iterable[tuple[Path, str]]) -> Split:
    """The utterances of some folders, each given with its condition."""
    text, utt2spk, utt2cond = {}, {}, {}
    files: dict[str, tuple[Path, str]] = {}
    for folder, condition in folders:
        paths = _recordings(folder)
        order = _byte_order(paths[:PROBED_FILES])
        for path in paths:
            utt = path.stem.upper()
            if not (name := FILE_NAME.fullmatch(utt)):
                raise UserError(
                    f"{path}: the name does not give a speaker and digits, as FAK_1Z3OB.08 does.\n"
                    "Move the file out of the corpus."
                )
            if utt in files:  # base names may repeat across conditions
                utt = f"{utt}-{folder.name.upper()}"
            files[utt] = path, order
            text[utt] = [WORDS[letter] for letter in name["digits"]]
            utt2spk[utt], utt2cond[utt] = name["speaker"], condition

    def load(utts: Sequence[str]) -> Iterator[tuple[str, Audio]]:
        return ((utt, Audio(_samples(*files[utt]), RATE)) for utt in utts)

    return Split(text, utt2spk, load, utt2cond)


def _cell(parent: Path, set_name: str, noise: str, snr: float | None) -> tuple[Path, str]:
    number = AURORA2_NOISES[set_name].index(noise) + 1
    if snr is None:
        return _require(parent, f"CLEAN{number}"), condition_label(None, None)
    return _require(parent, f"N{number}_SNR{snr:g}"), condition_label(noise, snr)


def read(corpus: Corpus, datasets: Iterable[DataSet]) -> Source:
    root = _root(corpus)
    training = _require(root, "TRAIN")
    clean = _split([(_require(training, "CLEAN"), condition_label(None, None))])
    multi = _split(
        _cell(_child(training, "MULTI") or training, "A", noise, snr)
        for noise in AURORA2_NOISES["A"]
        for snr in (None, *TRAINING_SNRS)
    )

    # The two training sets hold the same recordings, so the held-out ones must leave both.
    def recording(utt: str) -> str:
        return utt.partition("-")[0]

    speakers = {recording(utt): speaker for utt, speaker in multi.speakers().items()}
    held = set(hold_out(speakers, corpus.speech.dev_utterances, corpus.seed))
    dev = [utt for utt in multi.text if recording(utt) in held]
    splits = {
        "train": clean.without(held),
        "train_multi": multi.without(dev),
        "dev": multi.subset(dev),
    }
    for dataset in datasets:
        if dataset.set and dataset.noise:
            tests = _require(root, f"TEST{dataset.set}")
            splits[dataset.name] = _split([_cell(tests, dataset.set, dataset.noise, dataset.snr)])
    return Source(splits)
