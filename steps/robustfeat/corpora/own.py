"""The user's own corpus: Kaldi data directories, tables, manifests or folders."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from robustfeat.corpora.download import file_digest
from robustfeat.corpora.importing.gather import gather, tell
from robustfeat.corpora.importing.rows import Row
from robustfeat.corpora.importing.sources import read_rows
from robustfeat.corpora.missing import check_prepared
from robustfeat.corpora.plan import cell_name
from robustfeat.corpora.schema import RECORDED, Corpus, KaldiSpeech, NoisyTest
from robustfeat.corpora.source import Source, Split, hold_out, pooled
from robustfeat.corpora.splitting.by_speaker import set_aside
from robustfeat.corpora.writer import condition_label
from robustfeat.errors import UserError
from robustfeat.io.audio import Audio, AudioOptions
from robustfeat.io.datadir import DataDir, warn_of_warps
from robustfeat.io.text.textfile import list_ids
from robustfeat.io.wavscp import named_files


def file_stamp(path: str) -> str:
    """Changes when the file does, at the cost of one stat call."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return "missing"
    return f"{status.st_size} {status.st_mtime_ns}"


def is_kaldi(source: str) -> bool:
    """Whether this is meant as a data directory, even one that is missing or lacks its wav.scp."""
    tables = (os.path.isfile(os.path.join(source, name)) for name in ("wav.scp", "text", "utt2spk"))
    return any(tables) or not (os.path.exists(source) or Path(source).suffix)


def listed_rows(source: str) -> list[Row]:
    return [row for row in read_rows(Path(source)) if isinstance(row, Row)]


def read_dir(folder: str) -> DataDir:
    """Read a data directory that belongs to another recipe.

    Kaldi takes relative audio paths from the recipe's folder. If they lead nowhere from ours,
    they are taken from the nearest folder, at or above the directory, that has all of them.
    """
    data = DataDir.read(folder)
    relative = {
        name: entry
        for name, entry in data.wav.items()
        if not entry.endswith("|") and not os.path.isabs(entry)
    }
    for base in (Path.cwd(), Path(folder), *Path(folder).parents):
        if all(named_files(str(base / entry)) for entry in relative.values()):
            data.wav |= {name: str(base / entry) for name, entry in relative.items()}
            break
    return data


def _folders(speech: KaldiSpeech) -> list[str]:
    check_prepared(speech)
    return speech.sources


def has_pipes(corpus: Corpus) -> bool:
    """Whether some of the audio comes from commands, whose inputs `identity` cannot know."""
    folders = _folders(corpus.speech) if corpus.reader == "kaldi" else ()
    return any(
        any(entry.endswith("|") for entry in DataDir.read(folder).wav.values())
        if is_kaldi(folder)
        else any(row.is_command for row in listed_rows(folder))
        for folder in folders
    )


def identity(speech: KaldiSpeech) -> str:
    """A digest of the directories' tables, and of the size and age of every file they name."""
    stamps: list[object] = [file_stamp(path) for path in (speech.lexicon, speech.arpa) if path]
    for folder in _folders(speech):
        if is_kaldi(folder):
            data = read_dir(folder)
            stamps += [data.wav, data.text, data.utt2spk, data.segments]
            stamps += [file_stamp(file) for e in data.wav.values() for file in named_files(e)]
        else:
            stamps += [(row, file_stamp(row.audio)) for row in listed_rows(folder)]
    return hashlib.sha256(ascii(stamps).encode()).hexdigest()


def checksum(speech: KaldiSpeech) -> str:
    """Like `identity`, but without what differs between two copies: places and ages."""
    content: list[object] = [file_digest(Path(p)) for p in (speech.lexicon, speech.arpa) if p]
    for folder in _folders(speech):
        if not is_kaldi(folder):
            content.append(sorted(map(_without_places, listed_rows(folder))))
            continue
        data = read_dir(folder)
        sizes = {name: [*map(os.path.getsize, named_files(e))] for name, e in data.wav.items()}
        tables = (sizes, data.text, data.utt2spk, data.segments)
        content += [sorted(table.items()) for table in tables if table]
    return hashlib.sha256(ascii(content).encode()).hexdigest()


def _without_places(row: Row) -> str:
    sizes = [*map(os.path.getsize, named_files(row.audio))]
    return ascii([row._replace(where="", audio=""), sizes])


def _split(folder: str, options: AudioOptions) -> Split:
    if is_kaldi(folder):
        data = read_dir(folder)
    else:
        imported = gather(Path(folder), allow_pipes=options.allow_pipes)
        tell(Path(folder), imported)
        # The commands that are left are allowed, or are our own calls of ffmpeg.
        data, options = imported.data, replace(options, allow_pipes=True)
    if not data.text:
        raise UserError(
            f"{folder}: there is no file 'text'.\nTraining and scoring both need transcripts."
        )
    warn_of_warps(folder)

    def load(utts: Sequence[str]) -> Iterator[tuple[str, Audio]]:
        return data.subset(utts).audio(options)

    return Split(data.text, data.utt2spk, load)


def _matching(split: Split, test: NoisyTest) -> Split:
    utts = [utt for utt in split.text if re.search(test.ids or "", utt)]
    if not utts:
        raise UserError(
            f"{test.dir}: no utterance's id has a match for '{test.ids}'. They are "
            f"{list_ids(split.text, 3)}.\nName another directory, or correct 'ids' in the corpus "
            f"file's test '{test.noise}' of set {test.set}."
        )
    return split.subset(utts)


def _labelled(split: Split, noise: str | None, snr: float | None = None) -> Split:
    return replace(split, utt2cond=dict.fromkeys(split.text, condition_label(noise, snr)))


def _with_sources(split: Split, pattern: str) -> Split:
    matches = {utt: re.search(pattern, utt) for utt in split.text}
    return replace(split, utt2uniq={u: m[0] for u, m in matches.items() if m and m[0]})


def read(corpus: Corpus, allow_pipes: bool) -> Source:
    speech: KaldiSpeech = corpus.speech
    options = AudioOptions(speech.channel, corpus.sample_rate, allow_pipes, set_in="corpus file")
    found = {folder: _split(folder, options) for folder in dict.fromkeys(_folders(speech))}
    splits = {"train": found[speech.train]}
    for part in ("train_multi", "dev"):
        if folders := speech.folders(part):
            splits[part] = pooled({folder: found[folder] for folder in folders})
    if speech.test:
        splits["test"] = found[speech.test]
    for test in speech.noisy_tests:
        name = f"test_{cell_name(test.set, test.noise, test.snr)}"
        splits[name] = _labelled(_matching(found[test.dir], test), test.noise, test.snr)
    if speech.test_utterances and not speech.test:
        wanted = {"test": speech.test_utterances, "dev": speech.dev_utterances}
        wanted = {name: count for name, count in wanted.items() if name not in splits}
        splits |= set_aside(splits["train"], wanted, corpus.seed)
    elif "dev" not in splits:
        train = splits["train"]
        dev = hold_out(train.speakers(), speech.dev_utterances, corpus.seed)
        splits |= {"train": train.without(dev), "dev": train.subset(dev)}
    if not corpus.add_noise:
        splits |= {n: _labelled(splits[n], RECORDED) for n in ("train_multi", "dev") if n in splits}
    if speech.source_id:
        tests = [name for name in splits if name.startswith("test")]
        splits |= {name: _with_sources(splits[name], speech.source_id) for name in tests}
    lexicon, arpa = (Path(path) if path else None for path in (speech.lexicon, speech.arpa))
    return Source(splits, lexicon, arpa)
