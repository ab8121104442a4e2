"""`librispeech`: Mini LibriSpeech, with CMUdict and the text for a trigram."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from robustfeat.corpora.download import fetch_archive, fetch_file, fetch_tree, file_digest
from robustfeat.corpora.own import file_stamp
from robustfeat.corpora.schema import Archive, Chapters, Corpus, LibrispeechSpeech
from robustfeat.corpora.shipped import novels
from robustfeat.corpora.source import LanguageText, Source, Split
from robustfeat.errors import UserError
from robustfeat.io.audio import Audio, AudioOptions, read_audio
from robustfeat.io.text.textfile import read_transcripts

PATH_VARIABLE = "ROBUSTFEAT_LIBRISPEECH"


def read(corpus: Corpus, mirror: str | None) -> Source:
    speech: LibrispeechSpeech = corpus.speech
    _check_speakers(speech)
    # The small downloads first, so that a fault in one does not wait for the speech.
    lexicon = Path(speech.lexicon) if speech.lexicon else fetch_file(speech.dictionary, mirror)
    text = None if speech.arpa else _language_text(speech, mirror)
    splits: dict[str, Split] = {}
    for archive in speech.archives.values():
        root = _root(speech, archive, mirror)
        for name, part in archive.splits.items():
            splits[name] = _split(root, part, corpus.sample_rate)
    return Source(splits, lexicon, Path(speech.arpa) if speech.arpa else None, text)


def identity(speech: LibrispeechSpeech) -> object:
    """The user's own files. Checksums in the corpus file stand for all else."""
    return [_named_copy(speech), [file_stamp(p) for p in (speech.lexicon, speech.arpa) if p]]


def checksums(speech: LibrispeechSpeech) -> dict[str, str]:
    digests = {f"speech {name}": archive.sha256 for name, archive in speech.archives.items()}
    lexicon = file_digest(Path(speech.lexicon)) if speech.lexicon else speech.dictionary.sha256
    digests["lexicon"] = lexicon
    if speech.arpa:
        digests["language model"] = file_digest(Path(speech.arpa))
    elif speech.novels:
        digests["language model"] = speech.novels.sha256
    return digests


def transcripts_digest(root: Path, archive: Archive) -> str:
    """The SHA-256 of the ids and words that are used. Each utterance's audio file must exist.

    The audio's bytes are left out, so that a copy that was compressed anew is accepted.
    """
    lines = []
    for part in archive.splits.values():
        for utt, words in _transcripts(root, part).items():
            (root / _audio_file(utt)).stat()
            lines.append(" ".join([utt, *words]) + "\n")
    return hashlib.sha256("".join(sorted(lines)).encode()).hexdigest()


def _check_speakers(speech: LibrispeechSpeech) -> None:
    homes: dict[str, str] = {}
    for name, part in (pair for a in speech.archives.values() for pair in a.splits.items()):
        for speaker in map(_speaker, part.chapters):
            if homes.setdefault(speaker, name) != name:
                raise UserError(
                    f"speaker {speaker} reads chapters of both '{homes[speaker]}' and '{name}'.\n"
                    "Give each speaker to one split."
                )


def _language_text(speech: LibrispeechSpeech, mirror: str | None) -> LanguageText:
    files = []
    if speech.novels:
        names = [f"{title}.txt" for title in speech.titles]
        try:
            root = fetch_tree(speech.novels, mirror, lambda root: names)
        except UserError as error:
            raise type(error)(
                f"{error}\nThese novels are the language model's text. Without them, use "
                "--corpus librispeech-small-lm, whose model has only the training transcripts."
            ) from None
        files = [root / name for name in names]
    return LanguageText(partial(novels.utterances, files), speech.max_words, speech.max_ngrams)


def _named_copy(speech: LibrispeechSpeech) -> str | None:
    named = speech.path or os.environ.get(PATH_VARIABLE)
    return str(Path(os.path.expanduser(named)).absolute()) if named else None


def _root(speech: LibrispeechSpeech, archive: Archive, mirror: str | None) -> Path:
    """The folder of the archive's speakers: in the user's copy, in a mirror, or from OpenSLR."""
    digest = partial(transcripts_digest, archive=archive)
    if not (named := _named_copy(speech)):
        return fetch_archive(archive, mirror, partial(_files, archive=archive), digest)
    advice = (
        f"Set {PATH_VARIABLE}, or 'path' in the corpus file, to the folder that holds "
        f"{archive.folder} as unpacked from {archive.url}."
    )
    places = [Path(named, archive.folder), Path(named, "LibriSpeech", archive.folder)]
    root = next((place for place in places if place.is_dir()), places[0])
    try:
        found = digest(root)
    except (FileNotFoundError, NotADirectoryError) as error:
        raise UserError(f"{error.filename} is missing.\n{advice}") from None
    if found != archive.sha256:
        raise UserError(
            f"{root}: the checksum of the transcripts is {found}, not {archive.sha256}.\n{advice}"
        )
    return root


def _speaker(chapter_or_utt: str) -> str:
    return chapter_or_utt.partition("-")[0]


def _transcript_file(chapter: str) -> str:
    return f"{chapter.replace('-', '/')}/{chapter}.trans.txt"


def _audio_file(utt: str) -> str:
    return f"{utt.rpartition('-')[0].replace('-', '/')}/{utt}.flac"


def _transcripts(root: Path, part: Chapters) -> dict[str, list[str]]:
    text: dict[str, list[str]] = {}
    for chapter in part.chapters:
        (path := root / _transcript_file(chapter)).stat()
        lines = read_transcripts(path)
        # The ids name files, and are read before the checksum can vouch for them.
        utts = sorted(utt for utt in lines if utt.removeprefix(f"{chapter}-").isdigit())
        text |= {utt: lines[utt] for utt in utts[: part.utterances]}
    return text


def _files(root: Path, archive: Archive) -> Iterator[str]:
    for part in archive.splits.values():
        yield from map(_transcript_file, part.chapters)
        yield from map(_audio_file, _transcripts(root, part))


def _split(root: Path, part: Chapters, rate: int) -> Split:
    def load(utts: Sequence[str]) -> Iterator[tuple[str, Audio]]:
        for utt in utts:
            yield utt, read_audio(root / _audio_file(utt), AudioOptions(sample_rate=rate))

    text = _transcripts(root, part)
    return Split(text, {utt: _speaker(utt) for utt in text}, load)
