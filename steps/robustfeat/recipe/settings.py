"""The variables of the stage scripts: what the options of run.sh stand for."""

import logging
import shlex
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.frontend.catalogue import Catalogue
from robustfeat.frontend.state import State
from robustfeat.frontend.system import System
from robustfeat.home import shown
from robustfeat.jobs.contents import is_data_directory
from robustfeat.jobs.local import usable_cores
from robustfeat.jobs.stamps import Output, read_stamp
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.folders import stale_input
from robustfeat.recipe.model_options import as_option
from robustfeat.recipe.steps.data import clean_output, set_output

log = logging.getLogger(__name__)

Variables = dict[str, str | list[str]]


def shell_variables(exp: Experiment) -> str:
    """Assignments for bash. local/common.sh says what each variable is."""
    if not exp.systems:
        raise UserError("--systems names no system. `robustfeat systems` lists them.")
    variables = _variables(exp.plain)
    if exp.options.denoise:
        names = ["dev", *(test.name for test in _tests(exp))]
        variables |= {
            "sets": [shown(exp.data / name) for name in (exp.train + _suffix(exp), "dev")],
            "denoised_data": shown(exp.denoised_data),
            "denoised_sets": [shown(exp.denoised_data / name) for name in names],
            "denoised_exp": shown(exp.root),
            "denoised_dirs": [shown(exp.folder(system)) for system in exp.systems],
        }
    return "".join(
        f"{name}={shlex.quote(value)}\n"
        if isinstance(value, str)
        else f"{name}=({shlex.join(value)})\n"
        for name, value in variables.items()
    )


def _variables(exp: Experiment) -> Variables:
    tests = _tests(exp)
    phones = phone_lexicon(exp)
    side = _side_fits(exp)
    train = exp.data / (exp.train + _suffix(exp))
    return {
        "corpus": exp.options.corpus,
        "data": shown(exp.data),
        "exp": shown(exp.root),
        "subdir": "/".join(exp.systems_root.relative_to(exp.root).parts),
        "train": shown(train),
        "suffix": _suffix(exp),
        "tests": [shown(test) for test in tests],
        "sets": [shown(data) for data in (train, exp.data / "dev", *tests)],
        "corpus_sets": [shown(exp.data / each.name) for each in exp.all_sets],
        "system_dirs": [shown(exp.folder(system)) for system in exp.systems],
        "side_fits": ",".join(system.name for system in side),
        "side_dirs": [shown(exp.folder(system)) for system in side],
        "main_dirs": [shown(exp.folder(system)) for system in exp.systems if system not in side],
        "model": as_option(exp.corpus.model),
        "phone_lexicon": shown(phones) if phones else "",
        "phone_model": phone_model(exp),
    }


def _suffix(exp: Experiment) -> str:
    """What the names of a repeat's training sets end in."""
    return f"_repeat{exp.options.repeat}" if exp.options.repeat > 1 else ""


def _tests(exp: Experiment) -> list[Path]:
    return [exp.data / test.name for test in exp.tests] + _own_tests(exp)


def _side_fits(exp: Experiment) -> list[System]:
    """The systems that can be fitted at once, if they are too few to keep the jobs busy."""
    ready = [system for system in exp.systems if system.needs_fit and not system.wants_labels]
    jobs = exp.options.nj or usable_cores()
    return ready if len(ready) < min(jobs, len(exp.systems)) else []


def _own_tests(exp: Experiment) -> list[Path]:
    """The test_* directories that the user has put beside the corpus's own."""
    if exp.options.dev_only or exp.options.test_sets:
        return []
    listed = {test.name for test in exp.tests}
    return [
        data
        for data in sorted(exp.data.glob("test_*"))
        if data.name not in listed and is_data_directory(data) and not _written_by_a_step(data)
    ]


def _written_by_a_step(folder: Path) -> bool:
    """A copy under another name is the user's, although it has the original's stamp."""
    stamp = read_stamp(folder)
    return stamp is not None and (not stamp.path or Path(stamp.path).name == folder.name)


def phone_lexicon(exp: Experiment) -> Path | None:
    """The file that spells the words in phones, if a fit needs it and the corpus has one."""
    file = exp.clean / ("lexicon.txt" if exp.model.units == "phones" else "phone_lexicon.txt")
    return file if any(system.wants_labels for system in exp.systems) and file.exists() else None


def phone_model(exp: Experiment) -> str:
    """The --model of the phone model whose alignments label the frames."""
    settings = {"units": "phones", "unknown_word": exp.model.unknown_word}
    return as_option({key: value for key, value in settings.items() if value})


def tell_of_left_out(exp: Experiment) -> None:
    if "all" not in exp.options.systems:
        return
    shipped = {name for family in Catalogue().families.values() for name in family}
    if names := sorted(shipped - {system.name for system in exp.systems}):
        log.info(
            "--systems all leaves out %s, whose downloads take gigabytes. Name them to run them.",
            ", ".join(names),
        )


def check_clean(exp: Experiment) -> None:
    """Refuse clean data that was prepared from other settings than the corpus file has now."""
    _check(clean_output(exp.corpus, exp.options.quick, exp.clean))


def check_sets(exp: Experiment) -> None:
    check_clean(exp)
    for dataset in exp.all_sets:
        if dataset.name in ("train", *exp.set_names):
            _check(set_output(exp.corpus, dataset, exp.clean, exp.data / dataset.name))


def _check(output: Output) -> None:
    if not output.path.is_dir():
        raise stale_input(output.path, "missing", output.step)
    stamp = read_stamp(output.path)
    if stamp and _written_by_a_step(output.path) and stamp.fingerprint != output.fingerprint:
        raise stale_input(output.path, "out of date", output.step)


def check_systems(exp: Experiment) -> None:
    """Refuse a folder that was fitted for an earlier definition of its system."""
    for system in exp.systems:
        state = exp.plain.folder(system) / "state"
        if not state.is_dir():
            raise stale_input(state, "missing", "fit.sh")
        if State.read(state).system.definition() != system.definition():
            raise stale_input(state, "out of date", "fit.sh")
