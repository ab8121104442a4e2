"""What the checks have found so far, and the facts that later checks build on."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.io.audio import AudioOptions
from robustfeat.io.datadir import DirectoryReader
from robustfeat.io.formats.matrices import Array
from robustfeat.io.text.textfile import list_ids

FRAME_LENGTH = 0.025  # seconds


class Findings:
    def __init__(self, path: Path, options: AudioOptions) -> None:
        self.path, self.options = path, options
        self.reader = DirectoryReader(path)
        self.data = self.reader.read()
        self.errors = self.reader.problems  # one list, as the reader goes on to read more tables
        self.warnings: list[str] = []
        self.durations: dict[str, float] = {}  # of readable utterances, in seconds
        self.recording_durations: dict[str, float] = {}
        self.rates: dict[int, list[str]] = {}  # the recordings at each rate
        self.frame_length = FRAME_LENGTH  # seconds; more, if the features have longer frames
        self.moments: dict[str, Array] = {}  # per utterance: frames, then each dimension's sum
        self.skipped: set[str] = set()  # by make-feats

    def has_a_frame(self, utterance: str) -> bool:
        return self.durations.get(utterance, 0) >= self.frame_length

    def should_have_features(self, utterance: str) -> bool:
        return self.has_a_frame(utterance) and utterance not in self.skipped

    @contextmanager
    def noting(self, where: str) -> Iterator[None]:
        try:
            yield
        except (UserError, OSError) as error:
            self.errors.append(f"{where}: {error}")

    def error(self, name: str, problem: str, ids: list[str], advice: str) -> None:
        if ids:
            self.errors.append(f"{self.path / name}: {problem}: {list_ids(ids)}.\n{advice}")

    def warn(self, name: str, problem: str, ids: list[str], advice: str) -> None:
        if ids:
            self.warnings.append(f"{self.path / name}: {problem}: {list_ids(ids)}.\n{advice}")
