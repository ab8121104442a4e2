"""The public data that the shipped weights are trained on, as `sources.yaml` lists it."""

import shlex
import shutil
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

import msgspec

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.download import fetch_file, fetch_files, fetch_tree
from robustfeat.corpora.schema import Download
from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import RATE
from robustfeat.engines.graphs.lexicon import Lexicon, read_lexicon
from robustfeat.errors import UserError
from robustfeat.io.audio import AudioOptions, read_audio
from robustfeat.io.text.textfile import read_transcripts
from robustfeat.io.text.yamlfile import convert, read_yaml

LISTS = Path(__file__).with_name("sources.yaml")


class Source(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    download: Download
    take: list[str]  # patterns of paths below the download's folder
    every: int = 1  # of the files that match, in C order, only every so many are used
    leave: list[str] = []  # then these are left out, by their names without a suffix
    weight: float = 1.0  # for speech: how often a second of it is drawn
    transcribed: bool = False  # as LibriSpeech is; the phone labels come from this speech

    def takes(self, name: str) -> bool:
        """Whether a path below the download's folder can be among the files that are used."""
        matches = any(fnmatchcase(name, pattern) for pattern in self.take)
        return matches and Path(name).stem not in self.leave

    def names(self, root: Path) -> list[str]:
        root.stat()
        found = {str(path.relative_to(root)) for each in self.take for path in root.glob(each)}
        return [name for name in sorted(found)[:: self.every] if self.takes(name)]

    def files(self, mirror: str | None) -> list[Path]:
        """Checked copies, downloaded if need be."""
        if mirror and "://" in mirror:
            raise UserError(
                f"training cannot list the files of the mirror {mirror}.\n"
                "Give --mirror a folder, or give none."
            )
        if any("*" in pattern for pattern in self.take):
            root = fetch_tree(self.download, mirror, self.names)
        else:
            root = fetch_files(self.download, mirror, self.take)
        return [root / name for name in self.names(root)]


class Sources(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    speech: dict[str, Source]
    more_speech: dict[str, Source]  # for robust3 alone
    noises: dict[str, Source]
    more_noises: dict[str, Source]  # for robust3 alone
    rooms: dict[str, Source]


def public_sources() -> Sources:
    return convert(read_yaml(LISTS), Sources, str(LISTS))


def read_recording(path: Path) -> Array:
    """The first channel, at the network's rate."""
    read = partial(read_audio, options=AudioOptions(channel=0, sample_rate=RATE))
    if path.suffix.lower() != ".m4a":
        return read(path).samples
    if not shutil.which("ffmpeg"):
        raise UserError(f"{path}: only ffmpeg can decode this file.\nInstall ffmpeg.")
    return read(f"ffmpeg -nostdin -v error -i {shlex.quote(str(path))} -f wav - |").samples


def transcribed_speech(
    mirror: str | None,
) -> tuple[dict[str, Array], dict[str, list[str]], Lexicon]:
    """Audio, words and pronunciations, of the utterances whose words are all in CMUdict."""
    source = next(each for each in public_sources().speech.values() if each.transcribed)
    files = {path.stem: path for path in source.files(mirror)}
    text: dict[str, list[str]] = {}
    for folder in sorted({path.parent for path in files.values()}):
        text |= read_transcripts(folder / f"{folder.parent.name}-{folder.name}.trans.txt")
    dictionary = fetch_file(load_corpus("librispeech").speech.dictionary, mirror)
    lexicon = read_lexicon(dictionary, {word for words in text.values() for word in words})
    text = {utt: text[utt] for utt in list(files)[::2] if set(text[utt]) <= lexicon.keys()}
    return {utt: read_recording(files[utt]) for utt in text}, text, lexicon
