"""Lattices for each set, from a system's triphones."""

import gzip
import logging
import shlex
import shutil
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from robustfeat.dsp.arrays import Features
from robustfeat.engines.kaldi.kaldi_programs import environment, script_failure
from robustfeat.errors import UserError
from robustfeat.home import recipe_root, shown
from robustfeat.io.ark import ark_writer
from robustfeat.io.textfile import write_table
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Staging
from robustfeat.recipe.code import code_of_steps
from robustfeat.recipe.folders import Folders, SystemFolder, require
from robustfeat.recipe.steps.finished_features import finished_features
from robustfeat.recipe.steps.set_parts import Part, count_parts, set_task
from robustfeat.recipe.steps.step import Work
from robustfeat.recipe.tri.scripts import kaldi_version, script_digest

log = logging.getLogger(__name__)

LATTICES = "lat.gz"
_SCRIPT = "tri/decode.sh"


def graph_folder(system: SystemFolder) -> Path:
    folder = require(system.path / "model", "tri/make_graph.sh")
    if not (folder / "scale.mat").exists():
        raise UserError(
            f"{shown(folder)} is not from steps/tri/make_graph.sh, or is unfinished.\n"
            "Run stage 5 with --backend tri."
        )
    return folder


def make_lattices(search: str, folders: Folders, nj: int) -> Work:
    script = recipe_root() / "steps" / _SCRIPT
    parts = count_parts(folders.sets, -(-nj // len(folders.systems)))
    tasks = []
    for system in folders.systems:
        graph = graph_folder(system)
        adapted = (graph / "final.alimdl").exists()
        maker = [script_digest(script), kaldi_version(), code_of_steps(system.state.system.post)]
        for data in folders.sets:
            sources = [*system.feature_sources(data), graph]
            path = system.path / "lattices" / data.name
            output = Output(path, search.split(), maker, sources, "tri/make_lattices.sh")
            make = partial(_decode, shlex.split(search), system, data)
            name = f"{system.name} {data.name}"
            tasks.append(set_task(name, [output], make, _join, parts[data], adapted))
    return Work.on(folders.systems, tasks)


def _decode(
    options: Sequence[str], system: SystemFolder, data: Path, part: Part, staging: Staging
) -> None:
    (out,) = staging.values()
    if system.state.system.weights:
        log.warning(
            "system '%s': Kaldi's decoder takes no weights, so its 'decode' part has no effect.",
            system.name,
        )
    chosen = part.of(data)
    feats = finished_features(system, data, chosen.utterances)
    log.info("%s", _write_lattices(options, system, feats, chosen.utt2spk, out))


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
        if speakers:  # a part is empty if one speaker has more than a job's share
            write_table(work / "spk2utt", {spk: " ".join(utts) for spk, utts in speakers.items()})
            script, model = recipe_root() / "steps" / _SCRIPT, system.path / "model"
            arguments = ["--spk2utt=spk2utt", str(model), "ark:feats.ark", "ark:lat"]
            said = _run(["bash", str(script), *options, *arguments], work)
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


def _run(command: Sequence[str], folder: Path) -> str:
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        check=False,
    )
    said = done.stdout.decode(errors="replace")
    if done.returncode:
        raise script_failure(_SCRIPT, said.splitlines())
    return said


def _join(parts: Sequence[Path], out: Path) -> None:
    """Gzip files can be joined as they are, and so can Kaldi's archives."""
    with open(out / LATTICES, "wb") as joined:
        for part in parts:
            with open(part / LATTICES, "rb") as file:
                shutil.copyfileobj(file, joined)
