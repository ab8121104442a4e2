"""Lattices for each set, from a system's triphones."""

import gzip
import logging
import shlex
import shutil
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from robustfeat.dsp.arrays import Features
from robustfeat.engines.kaldi.kaldi_programs import run_script
from robustfeat.errors import UserError
from robustfeat.home import recipe_root, shown
from robustfeat.io.ark import ark_writer
from robustfeat.io.textfile import write_table
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Staging, Task
from robustfeat.recipe.code import script_digest
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.steps.finished_features import finished_features, from_finished_features
from robustfeat.recipe.steps.shares import Share, share_out
from robustfeat.recipe.steps.step import Argument, Nj, SystemsAndSets, Work
from robustfeat.recipe.tri.scripts import kaldi_version

log = logging.getLogger(__name__)

LATTICES = "lat.gz"
_SCRIPT = "tri/decode.sh"


def graph_folder(system: SystemFolder) -> Path:
    folder = system.model("tri/make_graph.sh")
    if not (folder / "scale.mat").exists():
        raise UserError(
            f"{shown(folder)} is not from steps/tri/make_graph.sh, or is unfinished.\n"
            "Run stage 5 with --backend tri."
        )
    return folder


def make_lattices(
    folders: SystemsAndSets,
    *,
    search: Annotated[
        list[str], Argument('options for decode.sh, such as "--max-active 7000"', shlex.split)
    ],
    nj: Nj,
) -> Work:
    """Make lattices for each data directory with each system's triphones.

    Usage: steps/tri/make_lattices.sh [options] <system-dir>... <data-dir>...
     e.g.: steps/tri/make_lattices.sh exp/an4_tri/cmvn data/an4/{dev,test_clean}

    Reads <system-dir>/model and <system-dir>/{feats,cmvn}/<set>. Writes
    <system-dir>/lattices/<set>/lat.gz. A large set is shared among the jobs, each of which runs
    steps/tri/decode.sh.
    """
    maker = [script_digest(recipe_root() / "steps" / _SCRIPT), kaldi_version()]
    tasks = []
    for system in folders.systems:
        graph = graph_folder(system)
        adapted = (graph / "final.alimdl").exists()
        for data, shares in share_out(
            folders.sets, -(-nj // len(folders.systems)), adapted
        ).items():
            sources = [*system.feature_sources(data), graph]
            output = Output(system.path / "lattices" / data.name, search, maker, sources)
            output = from_finished_features(output, system)
            parts = [partial(_decode, search, system, share) for share in shares]
            tasks.append(Task(f"{system.name} {data.name}", [output], parts, _join))
    return Work.on(folders.systems, tasks)


def _decode(options: Sequence[str], system: SystemFolder, share: Share, staging: Staging) -> None:
    (out,) = staging.values()
    if system.state.system.weights:
        log.warning(
            "system '%s': Kaldi's decoder takes no weights, so its 'decode' part has no effect.",
            system.name,
        )
    feats = finished_features(system, share.folder, share.utterances)
    log.info("%s", _write_lattices(options, system, feats, share.read().utt2spk, out))


def decode_utterance(system: SystemFolder, feats: Features, out: Path) -> None:
    """Write one utterance's lattice into the folder `out`, with the default search."""
    _write_lattices([], system, [("utterance", feats)], {"utterance": "speaker"}, out)


def _write_lattices(
    options: Sequence[str],
    system: SystemFolder,
    table: Iterable[tuple[str, Features]],
    utt2spk: Mapping[str, str],
    out: Path,
) -> str:
    """Returns what the decoder said."""
    with TemporaryDirectory(dir=out) as name:
        work, said = Path(name), ""
        speakers: dict[str, list[str]] = {}
        with ark_writer(work / "feats.ark") as write:
            for utt, feats in table:
                write(utt, feats)
                speakers.setdefault(utt2spk[utt], []).append(utt)
        (work / "lat").touch()
        if speakers:  # Kaldi fails on an empty table
            write_table(work / "spk2utt", {spk: " ".join(utts) for spk, utts in speakers.items()})
            arguments = ["--spk2utt=spk2utt", system.path / "model", "ark:feats.ark", "ark:lat"]
            said = run_script(_SCRIPT, *options, *arguments, cwd=work)
        _compress(work / "lat", out / LATTICES)
    return said


def _compress(source: Path, target: Path) -> None:
    """Without a name or a time in it, the same lattices give the same file."""
    with (
        open(source, "rb") as plain,
        open(target, "wb") as file,
        gzip.GzipFile("", "wb", 1, file, mtime=0) as packed,
    ):
        shutil.copyfileobj(plain, packed)


def _join(parts: Sequence[Path], out: Path) -> None:
    """Gzip files can be joined as they are, and so can Kaldi's archives."""
    with open(out / LATTICES, "wb") as joined:
        for part in parts:
            with open(part / LATTICES, "rb") as file:
                shutil.copyfileobj(file, joined)
