"""Hypotheses from another recogniser, scored into an experiment's tables."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec

from robustfeat.errors import UserError
from robustfeat.frontend.definitions.catalogue import check_name
from robustfeat.home import shown
from robustfeat.io.text.textfile import list_ids, read_transcripts, write_table
from robustfeat.jobs.lock import locked
from robustfeat.recipe.experiment import Experiment, settled
from robustfeat.recipe.folders import check_folder_name
from robustfeat.recipe.options import Options
from robustfeat.recipe.publish import OUTSIDE, add_results, describe_run
from robustfeat.recipe.stage_inputs import check_sets
from robustfeat.recipe.steps.scores import conditions
from robustfeat.scoring.results import read_results
from robustfeat.scoring.score import score_system

_PLACES = ("{}", "{}.txt", "{}/text", "{}/hyp.txt")


def score_outside(options: Options, name: str, source: Path) -> None:
    check_name(name, "--name")
    check_folder_name(name)
    exp = Experiment(settled(options))
    files = _find(source, [test.name for test in exp.tests])
    folder = exp.root / name
    with locked(exp.root):
        check_sets(exp)
        exp.check_root(claim=True)
        _check_name_is_free(folder)
        with TemporaryDirectory() as temporary:
            staging = Path(temporary, name)
            for test, file in files.items():
                lines = {utt: " ".join(words) for utt, words in read_transcripts(file).items()}
                write_table(staging / "decode" / test / "hyp.txt", lines)
            cells = conditions(exp.corpus, [exp.data / test for test in files])
            result = score_system(
                cells,
                staging / "decode",
                staging / "errors",
                options.ignore_case,
                options.normalise_unicode,
                options.characters,
            )
            shutil.copytree(staging, folder, dirs_exist_ok=True)  # any other file there stays
        result = msgspec.structs.replace(result, definition={OUTSIDE: True})
        add_results(exp, describe_run(exp, OUTSIDE, ""), {name: result})


def _check_name_is_free(folder: Path) -> None:
    """Only what an earlier call wrote under this name may be replaced."""
    if (folder / "state").exists():
        raise UserError(f"{shown(folder)} belongs to a system of the recipe. Use another --name.")
    tables = folder.parent.glob("results*.json")
    if any((folder / name).exists() for name in ("decode", "errors")) and not any(
        folder.name in read_results(file).systems for file in tables
    ):
        raise UserError(
            f"{shown(folder)} holds files that `robustfeat score` did not write.\n"
            "Use another --name."
        )


def _find(source: Path, tests: list[str]) -> dict[str, Path]:
    found = {
        test: file
        for test in tests
        for file in (source / place.format(test) for place in _PLACES)
        if file.is_file()
    }
    if missing := [test for test in tests if test not in found]:
        places = ", ".join(place.format("SET") for place in _PLACES)
        raise UserError(
            f"{source}: has no hypotheses for {list_ids(missing)}.\n"
            f"Give each test set a Kaldi text file, named as one of: {places}."
        )
    return found
