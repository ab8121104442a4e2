"""What a corpus file leaves to the speech itself. A source named in its place leaves everything."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from robustfeat.corpora.importing.normalise import normalise
from robustfeat.corpora.importing.probe import probe
from robustfeat.corpora.importing.rows import Row
from robustfeat.corpora.language.letters import is_small
from robustfeat.corpora.own import is_kaldi, listed_rows, read_dir
from robustfeat.errors import UserError
from robustfeat.io.text.textfile import read_lines
from robustfeat.io.wavscp import named_files

TEST_UTTERANCES = 1000  # each is stored and decoded 25 times
_PROBED = 40  # recordings, spread over the source
# Many corpora have a list of such a name, so its folder's name is needed to tell them apart.
_COMMON_NAME = re.compile(
    r"validated|metadata|train|test|dev|manifest|cuts|supervisions|recordings"
)


def settings_for(source: Path, taken: Iterable[str]) -> dict[str, Any]:
    """The corpus file that a table, a manifest, a folder or a data directory stands for.

    taken: the names of the shipped corpora, whose folders it must not share.
    """
    source = source.resolve() if source.is_dir() else source.parent.resolve() / source.name
    name = source.name if source.is_dir() else Path(source.name.removesuffix(".gz")).stem
    if name in taken or (source.is_file() and _COMMON_NAME.fullmatch(name)):
        name = f"{source.parent.name}_{name}"
    speech: dict[str, Any] = {"train": str(source), "test_utterances": TEST_UTTERANCES}
    parts = {part: source / part for part in ("train", "dev", "test")}
    parts = {part: path for part, path in parts.items() if (path / "wav.scp").is_file()}
    if parts.keys() >= {"train", "test"} and not is_kaldi(str(source)):
        speech = {part: str(path) for part, path in parts.items()}
    return {
        "format": 1,
        "name": re.sub(r"[^\w.+-]+", "_", name).strip("_.+-")[:100] or "corpus",
        "sample_rate": _sample_rate(speech["train"]),
        "speech": speech,
    }


def has_small_vocabulary(source: str) -> bool:
    """A source that cannot be read counts as small: stage 1 says what is wrong with it."""
    with suppress(UserError, OSError):
        if is_kaldi(source):
            return is_small(line.split()[1:] for _, line in read_lines(Path(source, "text")))
        return is_small(normalise(row.text) for row in listed_rows(source))
    return True


def _sample_rate(source: str) -> int:
    """8000 if over a tenth of the recordings lack the band that 16000 needs. No command is run."""
    if is_kaldi(source):
        entries = sorted(read_dir(source).wav.values())
    else:
        entries = sorted({row.audio for row in listed_rows(source)})
    rates = []
    for entry in entries[:: len(entries) // _PROBED + 1]:
        for file in named_files(entry):
            with suppress(UserError):
                rates.append(probe(Row("", file, ""), allow_pipes=False).rate)
    return 8000 if 10 * sum(rate < 16000 for rate in rates) > len(rates) else 16000
