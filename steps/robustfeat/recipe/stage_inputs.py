"""What a stage finds as it starts, and whether that matches the options of run.sh."""

import logging
from collections.abc import Sequence
from pathlib import Path

from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.networks.encoders import fetch_encoders
from robustfeat.frontend.state import State
from robustfeat.jobs.contents import is_data_directory
from robustfeat.jobs.stamps import Output, read_stamp
from robustfeat.recipe.encoder_packages import ensure_packages
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.folders import stale_input
from robustfeat.recipe.model_options import as_option
from robustfeat.recipe.options import TRI
from robustfeat.recipe.steps.data import clean_output, set_output

log = logging.getLogger(__name__)


def get_ready(exp: Experiment, expect: Sequence[str]) -> None:
    """Check what a stage expects, and fetch what the jobs will need: they may have no network."""
    checks = {"clean": check_clean, "sets": check_sets, "systems": check_systems}
    for name in expect:
        checks[name](exp)
    if expect:
        exp.check_root(claim=True)
        exp.plain.check_root(claim=True)
    if exp.options.engine == "kaldi" or exp.options.backend in TRI:  # not after an hour's work
        from robustfeat.engines.kaldi.kaldi_install import ensure_kaldi

        ensure_kaldi()
    if "sets" in expect:
        ensure_packages(exp.systems)
    if "sets" in expect and "systems" not in expect:
        _tell_what_all_omits(exp)
        fetch_encoders(exp.systems)


def names_of_tests(exp: Experiment) -> list[str]:
    return [test.name for test in exp.tests] + [data.name for data in _own_tests(exp)]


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


def _tell_what_all_omits(exp: Experiment) -> None:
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
