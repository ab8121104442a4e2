"""A system's result, with its model's digest and the errors of its repeated trainings."""

from pathlib import Path

from msgspec.structs import replace

from robustfeat.engines.models.backends import ON_ALIGNMENTS
from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.jobs.contents import files_digest
from robustfeat.jobs.stamps import digest, folder_digest, read_stamp
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.steps.scores import read_result
from robustfeat.scoring.results import SystemResult


def result_with_repeats(system: SystemFolder, backend: str, repeats: int) -> SystemResult:
    """repeats: the number of trainings, with the first."""
    first, others = _result(system, backend), []
    for repeat in range(2, repeats + 1):
        folder = SystemFolder(system.path.parent / "repeats" / str(repeat) / system.name)
        result = _result(folder, backend) if (folder.path / "errors").is_dir() else None
        if result is None or _made_with(folder, result) != _made_with(system, first):
            problem = "was not made as the first training was" if result else "has not been scored"
            raise UserError(
                f"{shown(folder.path)} {problem}.\n"
                f"Run ./run.sh --stage 3 --repeats {repeats}, with the same options."
            )
        others += result.trainings
    return replace(first, repeats=others)


def _result(system: SystemFolder, backend: str) -> SystemResult:
    return replace(read_result(system), model=model_digest(system.path, backend))


def model_digest(system: Path, backend: str) -> str:
    """Equal for equal acoustic models, wherever they lie. The graph is no part of it."""
    if not (system / "model/final.mdl").exists():
        return ""
    parts = [files_digest(system / "model", ["final.mdl"])]
    if backend in ON_ALIGNMENTS:
        parts.append(folder_digest(system / backend))
    return digest(parts)[:16]


def _made_with(system: SystemFolder, result: SystemResult) -> list[object]:
    """What a repeat shares with the first training: the definition, the code and the test sets."""
    names = ("state", "model", f"decode/{result.all_cells[0].name}", "errors")
    makers = [stamp and stamp.maker for stamp in (read_stamp(system.path / n) for n in names)]
    cells = [(cell.name, result.utterances[cell.utterances]) for cell in result.all_cells]
    return [result.definition, makers, cells]
