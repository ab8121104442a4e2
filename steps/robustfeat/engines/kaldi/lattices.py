"""Searching with triphones: lattices from `steps/tri/decode.sh`, and their best paths."""

import gzip
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.datatypes import Features, Matrix, Paths
from robustfeat.engines.kaldi import kaldi_programs
from robustfeat.engines.kaldi.kaldi_install import ensure_kaldi
from robustfeat.engines.kaldi.kaldi_programs import run, run_script, scratch_folder
from robustfeat.io.ark import ark_writer, read_ark
from robustfeat.io.text.textfile import write_table

LATTICES = "lat.gz"
SCRIPT = "tri/decode.sh"
# One from each of Kaldi's folders of programs that the other back ends do without.
_PROGRAMS = ("splice-feats", "lattice-best-path", "fstconvert")
# Kaldi's customary scales for alignment, and a beam that loses no path worth having.
_GRAPH_SCALES = ("--transition-scale=1.0", "--self-loop-scale=0.1")
_ALIGNING = ("--acoustic-scale=0.1", "--beam=300", "--lattice-beam=1")

Table = Iterable[tuple[str, Matrix]]


class LatticePath(NamedTuple):
    inputs: NDArray[np.int32]  # a transition id for each frame
    words: list[int]


@cache
def kaldi_version() -> str:
    """Kaldi is installed first, if there is none."""
    ensure_kaldi(*_PROGRAMS)
    return kaldi_programs.version()


def write_lattices(
    model_dir: Path, table: Table, utt2spk: Mapping[str, str], options: Sequence[str], out: Path
) -> str:
    """Write lat.gz in `out`, from finished features. Returns what the decoder said."""
    with scratch_folder(out) as work:
        said = ""
        speakers: dict[str, list[str]] = {}
        with ark_writer(work / "feats.ark") as write:
            for utt, feats in table:
                write(utt, feats)
                speakers.setdefault(utt2spk[utt], []).append(utt)
        (work / "lat").touch()
        if speakers:  # Kaldi fails on an empty table
            write_table(work / "spk2utt", {spk: " ".join(utts) for spk, utts in speakers.items()})
            arguments = ["--spk2utt=spk2utt", model_dir.absolute(), "ark:feats.ark", "ark:lat"]
            said = run_script(SCRIPT, *options, *arguments, cwd=work)
        _compress(work / "lat", out / LATTICES)
    return said


def best_words(folder: Path, setting: DecodeSetting, transitions: str = "") -> dict[str, list[int]]:
    """The word ids on the best path of each lattice in `folder`.

    transitions: a wspecifier for the paths' transition ids.
    """
    penalty, weight = setting
    pipe = (
        f"gzip -dc {LATTICES} | lattice-add-penalty --word-ins-penalty={penalty / weight} ark:- "
        f"ark:- | lattice-best-path --acoustic-scale={1 / weight} ark:- ark,t:- {transitions}"
    )
    done = run(["bash", "-o", "pipefail", "-c", pipe], "tri/best_paths.sh", folder)
    return {utt: list(map(int, ids)) for utt, *ids in map(str.split, done.stdout.splitlines())}


def best_paths(
    model_dir: Path,
    table: Table,
    utt2spk: Mapping[str, str],
    options: Sequence[str],
    setting: DecodeSetting,
) -> dict[str, LatticePath]:
    """Both steps at once. An utterance that `utt2spk` lacks is a speaker of its own."""
    names: list[str] = []
    speakers: dict[str, str] = {}

    def numbered() -> Iterator[tuple[str, Matrix]]:
        """Kaldi's tables cannot take every id."""
        first_of: dict[str, str] = {}
        for number, (utt, feats) in enumerate(table):
            names.append(utt)
            key = str(number)
            speakers[key] = first_of.setdefault(utt2spk[utt], key) if utt in utt2spk else key
            yield key, feats

    with scratch_folder() as work:
        write_lattices(model_dir, numbered(), speakers, options, work)
        words = best_words(work, setting, "ark:transitions") if names else {}
        paths = read_ark(work / "transitions") if words else ()
        return {names[int(key)]: LatticePath(inputs, words[key]) for key, inputs in paths}


def forced_paths(
    lang: Path,
    model_dir: Path,
    feats: Features,
    utt2spk: Mapping[str, str],
    words: Mapping[str, list[int]],
) -> Paths:
    """Decode each utterance with a graph of its own transcript. A path may stop short."""
    with scratch_folder() as work:
        numbered = ((str(n), np.array(ids, np.int32)) for n, ids in enumerate(words.values()))
        text, graphs = kaldi_programs.write_table(work / "text", numbered), f"ark:{work}/graphs"
        disambig = f"--read-disambig-syms={lang / 'phones/disambig.int'}"
        files = map(str, (model_dir / "tree", model_dir / "final.mdl", lang / "L.fst"))
        run(["compile-train-graphs", *_GRAPH_SCALES, disambig, *files, text, graphs], SCRIPT)
        table, options = ((u, feats[u]) for u in words), [*_ALIGNING, f"--graphs={graphs}"]
        found = best_paths(model_dir, table, utt2spk, options, DecodeSetting())
    return {utt: path.inputs for utt, path in found.items() if path.words == words[utt]}


def _compress(source: Path, target: Path) -> None:
    """Without a name or a time in it, the same lattices give the same file."""
    with (
        open(source, "rb") as plain,
        open(target, "wb") as file,
        gzip.GzipFile("", "wb", 1, file, mtime=0) as packed,
    ):
        shutil.copyfileobj(plain, packed)
