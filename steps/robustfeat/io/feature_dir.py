"""A folder of features, as the recipe's steps and `make-feats` write it.

It holds NAME.ark and NAME.scp for each archive. With `feats` go utt2num_frames, utt2dur and
sample_rate. Jobs each write a share of the utterances, and the shares are then joined.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import groupby, pairwise
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.io.ark import EntryReader, ark_writer, read_ark
from robustfeat.io.atomic import atomic_file
from robustfeat.io.formats.matrices import Array
from robustfeat.io.text.textfile import (
    format_entry,
    read_lines,
    read_table,
    split_entry,
    write_table,
)

SAMPLE_RATE = "sample_rate"  # of the audio behind the features, in Hz; models have this file too
_TABLES = ("utt2num_frames", "utt2dur")


class FeatureWriter:
    """Streams to its files, so its memory does not grow. `feature_writer` makes one."""

    def __init__(
        self, folder: Path, archives: Sequence[str], compress: bool, files: ExitStack
    ) -> None:
        self._archives = {
            name: files.enter_context(
                ark_writer(
                    folder / f"{name}.ark", folder / f"{name}.scp", compress and name == "feats"
                )
            )
            for name in archives
        }
        tables = _TABLES if "feats" in archives else ()
        self._tables = [files.enter_context(atomic_file(folder / name)) for name in tables]
        self.first_at: dict[int, str] = {}  # the first utterance at each rate

    def features(self, utt: str, feats: Array, seconds: float, rate: int) -> None:
        self.first_at.setdefault(rate, utt)
        _one_rate(self.first_at)
        self.array("feats", utt, feats)
        for table, value in zip(self._tables, (str(len(feats)), f"{seconds:.8g}"), strict=True):
            table.write(format_entry(utt, value))

    def array(self, archive: str, key: str, array: Array) -> None:
        self._archives[archive](key, array)


@contextmanager
def feature_writer(
    folder: Path, archives: Sequence[str] = ("feats",), compress: bool = False
) -> Iterator[FeatureWriter]:
    """compress: write `feats` as Kaldi's compressed matrices."""
    with ExitStack() as files:
        yield (writer := FeatureWriter(folder, archives, compress, files))
    for rate in writer.first_at:
        write_rate(folder, rate)


def join_feature_dirs(shares: Sequence[Path], out: Path) -> None:
    """Merge the shares in C order. Nothing is decoded, so any shares give the same bytes."""
    for scp in sorted(shares[0].glob("*.scp")):
        _join_archives([share / f"{scp.stem}.ark" for share in shares], out / f"{scp.stem}.ark")
    if not (out / "feats.scp").exists():
        return
    for name in _TABLES:
        tables = [read_table(share / name) for share in shares]
        write_table(out / name, {utt: value for table in tables for utt, value in table.items()})
    first_at: dict[int, str] = {}
    for share, table in zip(shares, tables, strict=True):
        if rate := read_rate(share):
            first_at.setdefault(rate, next(iter(table)))
    _one_rate(first_at)
    for rate in first_at:
        write_rate(out, rate)


def read_stored(ark: Path, utts: Sequence[str] | None = None) -> Iterator[tuple[str, Array]]:
    """These utterances of one of the archives, or all of it. Those that it lacks are left out."""
    if utts is None:
        yield from read_ark(ark)
        return
    wanted = set(utts)  # so that a job's memory does not grow with the whole set
    offsets = {utt: offset for utt, offset in _offsets(ark) if utt in wanted}
    with closing(EntryReader()) as reader:
        for utt in filter(offsets.__contains__, utts):
            yield utt, reader.read(f"{ark}:{offsets[utt]}")


def write_rate(folder: Path, rate: int) -> None:
    with atomic_file(folder / SAMPLE_RATE) as file:
        file.write(f"{rate}\n")


def read_rate(folder: Path) -> int | None:
    """None for a folder that does not record it."""
    if not (file := folder / SAMPLE_RATE).is_file():
        return None
    text = " ".join(line.strip() for _, line in read_lines(file))
    if not text.isdecimal():
        raise UserError(f"{file} must hold a sample rate in Hz, such as 16000, not '{text}'.")
    return int(text)


def _one_rate(first_at: Mapping[int, str]) -> None:
    if len(first_at) > 1:
        found = ", but ".join(f"utterance {utt} is {rate} Hz" for rate, utt in first_at.items())
        raise UserError(f"{found}.\nPass --sample-rate {min(first_at)} to resample.")


def _offsets(ark: Path) -> Iterator[tuple[str, int]]:
    """The scp's paths are not used, since they are wrong once a folder has moved."""
    for _, line in read_lines(ark.with_suffix(".scp")):
        key, place = split_entry(line)
        yield key, int(place.rpartition(":")[2])


def _join_archives(arks: Sequence[Path], out: Path) -> None:
    entries = []  # the key, its archive, and where the key begins and its array ends
    for ark in arks:
        starts = [(key, offset - len(key.encode()) - 1) for key, offset in _offsets(ark)]
        starts.append(("", ark.stat().st_size))
        entries += [(key, ark, start, end) for (key, start), (_, end) in pairwise(starts)]
    name = out.absolute()
    with atomic_file(out, "wb") as archive, atomic_file(out.with_suffix(".scp")) as index:
        for ark, run in groupby(sorted(entries), lambda entry: entry[1]):
            with open(ark, "rb") as source:
                for key, _, start, end in run:
                    index.write(
                        format_entry(key, f"{name}:{archive.tell() + len(key.encode()) + 1}")
                    )
                    source.seek(start)
                    archive.write(source.read(end - start))
