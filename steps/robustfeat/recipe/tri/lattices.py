"""Lattices for each set, from a system's triphones."""

import logging
import shlex
import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

from robustfeat.engines.kaldi.lattices import LATTICES, SCRIPT, kaldi_version, write_lattices
from robustfeat.engines.script_options import written_defaults
from robustfeat.errors import UserError
from robustfeat.home import recipe_root, shown
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Staging, Task
from robustfeat.recipe.code import script_digest
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.steps.shared.finished_features import (
    finished_features,
    from_finished_features,
)
from robustfeat.recipe.steps.shared.shares import Share, share_out
from robustfeat.recipe.steps.shared.step import Argument, Nj, SystemsAndSets, Work

log = logging.getLogger(__name__)

_SEARCH = "search"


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
    maker = [script_digest(recipe_root() / "steps" / SCRIPT), kaldi_version()]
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
    log.info("%s", write_lattices(system.path / "model", feats, share.read().utt2spk, options, out))
    searched = [*default_search(recipe_root()), *options]
    (out / _SEARCH).write_text(shlex.join(searched) + "\n", encoding="utf-8")


def default_search(recipe: Path) -> list[str]:
    defaults = written_defaults(recipe / "steps" / SCRIPT)
    return [f"--{option.replace('_', '-')}={value}" for option, value in defaults.items()]


def read_search(folder: Path) -> list[str] | None:
    """The options of decode.sh that these lattices were made with, if they were recorded."""
    file = folder / _SEARCH
    return shlex.split(file.read_text(encoding="utf-8")) if file.is_file() else None


def _join(parts: Sequence[Path], out: Path) -> None:
    """Gzip files can be joined as they are, and so can Kaldi's archives."""
    shutil.copy(parts[0] / _SEARCH, out)
    with open(out / LATTICES, "wb") as joined:
        for part in parts:
            with open(part / LATTICES, "rb") as file:
                shutil.copyfileobj(file, joined)
