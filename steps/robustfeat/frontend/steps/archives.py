"""A front end whose features another program has already written."""

from collections.abc import Iterable
from contextlib import closing
from functools import lru_cache
from pathlib import Path

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.retiming import Timing, retimed
from robustfeat.dsp.spectra.framing import frame_length, frame_shift
from robustfeat.errors import UserError
from robustfeat.frontend.outside.features import OutsideFeatures, as_matrix, check_cover
from robustfeat.frontend.step import Context
from robustfeat.io.ark import EntryReader
from robustfeat.io.datadir import DataDir
from robustfeat.io.formats.matrices import read_array
from robustfeat.io.specifiers import located, read_key
from robustfeat.io.text.textfile import list_ids, read_lines, read_table


class Archives(OutsideFeatures, tag="archives"):
    """Look each utterance up in an .scp or .ark: one for all, or one for each data directory.

    In `path`, `{set}` is the data directory's name and `{data}` its path. Without `shift_ms`, the
    shift is that in a `frame_shift` file beside the table, or else the system's.
    """

    by_id = True

    path: str

    def __post_init__(self) -> None:
        if not self.path.endswith((".scp", ".ark")):
            raise ValueError("the path must end in .scp or .ark, as in feats/{set}/feats.scp")

    def table(self, data: Path | None) -> Path:
        if data is None and ("{set}" in self.path or "{data}" in self.path):
            raise UserError(
                f"{self.path}: only a command on a data directory can fill that in.\n"
                "Name one table in `path`."
            )
        data = data or Path()
        return Path(self.path.replace("{set}", data.name).replace("{data}", str(data)))

    def check(self, sets: Iterable[Path]) -> None:
        """Refuse at once what one job would find late, or what no job could see."""
        sets = list(dict.fromkeys(sets))
        if missing := [str(table) for table in map(self.table, sets) if not table.is_file()]:
            raise UserError(
                f"the archives are missing: {list_ids([*dict.fromkeys(missing)], 5)}.\n"
                "Write features for every data directory that stages 1 and 2 have made."
            )
        self._check_ids(sets)
        widths: dict[int, Path] = {}
        for table in dict.fromkeys(map(self.table, sets)):
            if len(_entries(table)) > 1:  # the first matrix alone could be a transposed one
                first, second, *_ = _entries(table)
                shapes = _matrix(table, first).shape, _matrix(table, second).shape
                if shapes[0][1] == shapes[1][1]:
                    widths.setdefault(shapes[0][1], table)
        if len(widths) > 1:
            found = ", and ".join(f"{table} has {width}" for width, table in widths.items())
            raise UserError(f"the archives differ in their dimensions: {found}.")

    def _check_ids(self, sets: list[Path]) -> None:
        """Two sets with the same ids, such as a clean one and its noisy copy, need two tables."""
        owners: dict[tuple[Path, str], Path] = {}
        is_shared = len(set(map(self.table, sets))) < len(sets)
        for data in sets if is_shared else ():
            table = self.table(data)
            for utt in DataDir.read(data).utterances:
                if (other := owners.setdefault((table, utt), data)) != data:
                    raise UserError(
                        f"{other} and {data} both have an utterance {utt}, so {table} cannot "
                        "serve both.\nWrite a table for each, and put {set} in `path`."
                    )

    def apply(self, x: Array, context: Context) -> Array:
        source, rate = context.audio.source, context.rate
        if source is None:
            raise ValueError("it looks features up by utterance id, so it cannot take other audio")
        table = self.table(source.data)
        rows, where = _matrix(table, source.utt), f"{table}: {context.audio.name}"
        timing = Timing(self._shift(table, rate), self.stated_length(rate))
        check_cover(rows, timing, source.num_samples, rate, where)
        first, width = _first(table, _version(table))
        if rows.shape[1] != width:
            raise ValueError(
                f"{where} has {rows.shape[1]} columns, but utterance {first} has {width}. "
                "Every matrix must be (frames, dimensions)"
            )
        is_mirrored = len(x) != source.num_samples  # for a system whose edges are not snipped
        lead = (frame_length(rate) // 2 - frame_shift(rate) // 2) * is_mirrored
        return retimed(rows, timing, len(x), rate, lead)

    def _shift(self, table: Path, rate: int) -> float:
        if self.shift_ms:
            return self.shift_ms * rate / 1000
        if not (file := table.with_name("frame_shift")).is_file():
            return frame_shift(rate)
        text = " ".join(line for _, line in read_lines(file))
        if not (text.strip().replace(".", "", 1).isdecimal() and 0 < float(text) <= 1):
            raise UserError(f"{file}: must hold the shift in seconds, such as 0.01.")
        return float(text) * rate


def _matrix(table: Path, utt: str) -> Array:
    if utt not in (entries := _entries(table)):
        raise UserError(
            f"{table}: has no features for utterance {utt}. Its ids are such as "
            f"{list_ids(entries, 2) or 'none'}.\nWrite a matrix for each id of the data directory."
        )
    with closing(EntryReader()) as reader, located(f"{table}: utterance {utt}"):
        try:
            return as_matrix(reader.read(entries[utt]))
        except ValueError as error:
            raise UserError(f"{error}.") from error


def _entries(table: Path) -> dict[str, str]:
    return _index(table, _version(table))


def _version(table: Path) -> object:
    """What the caches below go by, so that they notice a change."""
    status = table.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=32)
def _first(table: Path, version: object) -> tuple[str, int]:
    """The first id, and its number of columns."""
    utt = next(iter(_entries(table)))
    return utt, _matrix(table, utt).shape[1]


@lru_cache(maxsize=32)
def _index(table: Path, version: object) -> dict[str, str]:
    """Each id's entry, as in an scp."""
    if table.suffix == ".scp":
        return read_table(table)
    entries: dict[str, str] = {}
    key = None
    with open(table, "rb") as stream, located(str(table)):
        while (key := read_key(stream, key)) is not None:
            if key in entries:
                raise UserError(f"has utterance {key} twice.")
            entries[key] = f"{table}:{stream.tell()}"
            with located(f"utterance {key}"):
                read_array(stream)
    return entries
