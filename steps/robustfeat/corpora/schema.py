"""What a corpus file may hold. The manual's page on corpora explains every key."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from robustfeat.noise.filters import Filter
from robustfeat.noise.mix import MAX_SNR_DB

Snr = Annotated[float, Meta(ge=-MAX_SNR_DB, le=MAX_SNR_DB)]
Count = Annotated[int, Meta(ge=1)]
Sha256 = Annotated[str, Meta(pattern=r"^[0-9a-f]{64}$")]
Names = Annotated[tuple[str, ...], Meta(min_length=1)]

RECORDED = "recorded"  # names the noise that speech came with, and the default set of such tests


class Section(Struct, frozen=True, forbid_unknown_fields=True):
    """Any part of a corpus file."""


class Download(Section, frozen=True):
    """A file, a tree, or some files of one folder, in a GitHub repository."""

    repository: Annotated[str, Meta(pattern=r"^[\w.-]+/[\w.-]+$")]
    commit: Annotated[str, Meta(pattern=r"^[0-9a-f]{40}$")]
    sha256: Sha256 = ""  # for a tree, see download.tree_digest
    mirror: str = ""  # where a mirror keeps it
    credit: str = ""
    path: str = ""  # of the file or folder, in the repository
    files: dict[str, Sha256] = {}  # in place of `sha256`: each file's name and checksum

    def __post_init__(self) -> None:
        if bool(self.sha256) == bool(self.files):
            raise ValueError("a download needs either 'sha256' or 'files'")
        if not self.mirror:
            raise ValueError("a download needs 'mirror', its place in an offline copy")


Recordings = str | Names | Download  # of one noise or one room


class DigitsSpeech(Section, frozen=True):
    download: Download


class An4Speech(Section, frozen=True):
    download: Download
    dev_speakers: Annotated[tuple[str, ...], Meta(min_length=1)]


class Chapters(Section, frozen=True):
    """LibriSpeech's chapters, each named as speaker-chapter."""

    chapters: Annotated[tuple[Annotated[str, Meta(pattern=r"^\d+-\d+$")], ...], Meta(min_length=1)]
    utterances: Count | None = None  # the first so many of each chapter; all, if not given


class Archive(Section, frozen=True):
    """One of OpenSLR's archives, and what each split takes from it."""

    url: str
    folder: str  # in the archive, below LibriSpeech/
    mirror: str
    sha256: Sha256  # see librispeech.transcripts_digest
    splits: dict[Literal["train", "dev", "test"], Chapters]


class LibrispeechSpeech(Section, frozen=True):
    archives: dict[str, Archive]
    dictionary: Download
    max_words: Count  # of the language model
    max_ngrams: Count
    novels: Download | None = None  # its text, besides the training transcripts
    titles: tuple[str, ...] = ()
    path: str | None = None  # these three are the user's own, in place of the downloads
    lexicon: str | None = None
    arpa: str | None = None

    def __post_init__(self) -> None:
        splits = sorted(name for archive in self.archives.values() for name in archive.splits)
        if splits != ["dev", "test", "train"]:
            raise ValueError("the archives must give each of train, dev and test once")

    @property
    def downloads(self) -> list[Download]:
        """Those that the user's own files do not replace."""
        used = [None if self.lexicon else self.dictionary, None if self.arpa else self.novels]
        return [download for download in used if download]


class SynthSpeech(Section, frozen=True):
    """How many strings each split has, and how many voices share them."""

    train_utterances: Count
    dev_utterances: Count
    test_utterances: Count
    train_voices: Count
    dev_voices: Count
    test_voices: Count


class Aurora2Speech(Section, frozen=True):
    path: str | None = None
    dev_utterances: Count = 450


class NoisyTest(Section, frozen=True):
    """A test set that is scored as it is, and the cell of the table that it fills."""

    dir: str
    noise: str
    snr: Snr | None = None
    set: str = RECORDED
    ids: str | None = None  # a regular expression: only the utterances whose id has a match


class KaldiSpeech(Section, frozen=True):
    """Each part is a data directory, or any source of `robustfeat import`."""

    train: str
    test: str | None = None
    dev: str | Names | None = None  # several are pooled, here and in `train_multi`
    dev_utterances: Count = 100
    noisy_tests: tuple[NoisyTest, ...] = ()
    lexicon: str | None = None
    arpa: str | None = None
    channel: Annotated[int, Meta(ge=0)] | None = None
    test_utterances: Count | None = None  # in place of `test`: set aside so many of `train`
    train_multi: str | Names | None = None
    path: str | None = None  # the folder that the other paths lead from
    made_by: dict[str, str] = {}  # for the paths that start so: what to run if they are missing
    source_id: str | None = None  # a regular expression for the part of an id that copies share
    ignore: tuple[str, ...] = ()  # tags and fillers, which are not scored
    keep_text: bool = False  # no word is respelt

    @property
    def sources(self) -> list[str]:
        """Every source of speech. One that several tests share is listed once."""
        parts = [self.train, *self.folders("train_multi"), *self.folders("dev"), self.test]
        return [*filter(None, parts), *dict.fromkeys(test.dir for test in self.noisy_tests)]

    def folders(self, part: Literal["train_multi", "dev"]) -> tuple[str, ...]:
        given = getattr(self, part) or ()
        return (given,) if isinstance(given, str) else given


READERS: dict[str, type[Section]] = {
    "kaldi": KaldiSpeech,
    "digits": DigitsSpeech,
    "digits-crowd": DigitsSpeech,
    "an4": An4Speech,
    "librispeech": LibrispeechSpeech,
    "synth": SynthSpeech,
    "aurora2": Aurora2Speech,
}


class NoiseSet(Section, frozen=True):
    noises: Names  # of noises, or of groups of noises
    filter: Filter | None = None  # the corpus's own, if not given
    seen: bool = False  # in the development set and in multi-condition training
    tested: bool = True
    whole: bool = False  # a seen set that is not tested may use all of each noise, not half


class Resplit(Section, frozen=True):
    """Pool all of the speech, and deal it out again at random."""

    seed: int = 1
    test_share: Annotated[float, Meta(gt=0, lt=1)] = 0.2
    by: Literal["utterance", "speaker"] = "utterance"
    dev_utterances: Count = 60  # held out of the training part


class Corpus(Section, frozen=True):
    """A corpus file with everything that it extends merged in, and its paths made absolute."""

    name: str
    format: Literal[1]
    sample_rate: Literal[8000, 16000]
    speech: Any  # the section that READERS gives for `reader`
    reader: str = "kaldi"
    filter: Filter = "none"
    noises: dict[str, Recordings] = {}
    sets: dict[str, NoiseSet] = {}
    snrs: tuple[Snr, ...] = (20.0, 15.0, 10.0, 5.0, 0.0, -5.0)
    dev_snrs: tuple[Snr, ...] = (20.0, 15.0, 10.0, 5.0, 0.0)
    multi_snrs: tuple[Snr, ...] = (20.0, 15.0, 10.0, 5.0)
    seed: int = 0
    resplit: Resplit | None = None
    licensed: bool = True  # the audio may not be passed on
    credits: tuple[str, ...] = ()
    model: dict[str, Any] = {}
    rooms: dict[str, Recordings] = {}
    groups: dict[str, Names] = {}  # noises, or rooms, that take turns over a set's utterances
    seen_rooms: tuple[str, ...] = ()  # in the development set and in multi-condition training
    test_rooms: tuple[str, ...] | None = None  # if not given, each room that is not seen
    room_snrs: tuple[Snr, ...] = (10.0,)  # of the rooms with noise
    add_noise: bool = True  # false for speech that is noisy already: every set is used as it is
    average: tuple[str, ...] = ()  # the sets of `noisy_tests` that systems are ranked by

    @property
    def averaged_sets(self) -> list[str]:
        """Empty unless the tables go by set and noise, as they do where no test has an SNR."""
        tests = () if self.add_noise else self.speech.noisy_tests
        if any(test.snr is not None for test in tests):
            return []
        return list(dict.fromkeys(self.average or (test.set for test in tests)))

    @property
    def synthetic(self) -> bool:
        return self.reader == "synth"

    @property
    def has_clean_test(self) -> bool:
        speech = self.speech
        return not isinstance(speech, KaldiSpeech) or bool(speech.test or speech.test_utterances)

    @property
    def used_noises(self) -> list[str]:
        return self.members(noise for part in self.sets.values() for noise in part.noises)

    @property
    def tested_rooms(self) -> tuple[str, ...]:
        """The rooms, or groups of rooms, that have test sets."""
        if self.test_rooms is not None:
            return self.test_rooms
        seen = self.members(self.seen_rooms)
        return tuple(room for room in self.rooms if room not in seen)

    @property
    def used_rooms(self) -> list[str]:
        return self.members((*self.seen_rooms, *self.tested_rooms))

    def members(self, names: Iterable[str]) -> list[str]:
        """The noises or rooms that these names stand for, each once, with groups opened."""
        return list(dict.fromkeys(m for name in names for m in self.groups.get(name, (name,))))
