"""Where `robustfeat align` puts its results."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_file
from robustfeat.io.text.textfile import safe_filename, write_table
from robustfeat.recogniser.outputs import result_files, result_folder
from robustfeat.recogniser.transcript import Transcript, as_ctm, as_textgrid

Aligned = Mapping[str, Transcript]
Reasons = Mapping[str, str]  # why each other utterance is not aligned
_FILES = ("words.ctm", "phones.ctm", "unaligned.txt")
_MOST_BYTES = 200  # of an id that is kept as a file's name


@contextmanager
def alignment_writer(
    out: Path, form: str, inputs: Sequence[Path], overwrite: bool
) -> Iterator[Callable[[Aligned, Reasons], None]]:
    """Checks `out` before the work starts. form: ctm or textgrid."""
    if str(out) == "-":
        raise UserError("words and phones cannot both go to standard output.\nName a folder.")
    if form == "ctm" and out.suffix == ".ctm" and not out.is_dir():
        files = [out, *(out.with_suffix(f".{name}") for name in _FILES[1:])]
        with result_files(files, "align", overwrite):
            yield partial(_write_ctms, files)
        return
    with result_folder(out, "align", [*inputs, Path.cwd()], overwrite) as folder:
        files = [folder / name for name in _FILES]
        yield partial(_write_ctms, files) if form == "ctm" else partial(_write_textgrids, folder)


def _write_ctms(files: Sequence[Path], aligned: Aligned, reasons: Reasons) -> None:
    for path, phones in zip(files, (False, True), strict=False):
        with atomic_file(path) as file:
            file.writelines(as_ctm(aligned, phones))
    write_table(files[-1], reasons)


def _write_textgrids(folder: Path, aligned: Aligned, reasons: Reasons) -> None:
    for utt, transcript in aligned.items():
        # Never over another: on some file systems, two ids that differ in case have one name.
        with open(folder / f"{_file_name(utt)}.TextGrid", "x", encoding="utf-8") as file:
            file.writelines(as_textgrid(transcript))
    write_table(folder / _FILES[-1], reasons)


def _file_name(utt: str) -> str:
    """Letters of any script are kept, so that a TextGrid has the name of its recording."""
    is_plain = all(unicodedata.category(sign)[0] in "LMN" or sign in "_-." for sign in utt)
    if is_plain and utt[0] not in ".-" and len(utt.encode()) <= _MOST_BYTES:
        return utt
    return safe_filename(utt)
