"""A user's own steps and weights, which travel in the model's folder `own`."""

import inspect
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

import yaml

from robustfeat.errors import UserError
from robustfeat.frontend.definitions.registry import describe_step, split_entry
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.outside.enhancer import Enhancer
from robustfeat.frontend.outside.modules import names_code
from robustfeat.frontend.state import State
from robustfeat.frontend.step import Step, Utterance, chirp
from robustfeat.frontend.steps.pretrained import SpeechEncoder
from robustfeat.home import PACKAGE
from robustfeat.io.text.yamlfile import read_yaml

log = logging.getLogger(__name__)

_TRY_IT = """
import sys, numpy, robustfeat
try:
    listener = robustfeat.load_recogniser(sys.argv[1]).listener
    listener.frontend(numpy.sin(numpy.arange(listener.rate) ** 2) / 10, listener.rate)
except Exception as error:
    sys.exit(str(error))
"""


def write_state(state: State, folder: Path) -> list[str]:
    """Write state/ and own/. Returns the names in the state that are now relative to `folder`."""
    for step in state.system.slots.values():
        if step.is_outside and not _code_name(step):
            _refuse(step, "depends on another program", "A function or a step in Python can.")
    if state.system.is_outside:  # so that all the modules that it needs are imported
        rate = state.sample_rate
        Frontend(state.system, state).compute(Utterance(chirp(rate), rate))
    names: dict[str, str] = {}
    for slot, step in state.system.slots.items():
        names |= _carry(step, folder, Path("own", slot))
    state.save(folder / "state")
    if names:
        _rewrite(folder / "state", names, folder / "state")
    return list(names.values())


def read_state(folder: Path, own: Sequence[str]) -> State:
    if not own:
        return State.read(folder / "state")
    with tempfile.TemporaryDirectory() as copy:
        _rewrite(folder / "state", {name: f"{folder}/{name}" for name in own}, Path(copy))
        Path(copy, "arrays.npz").symlink_to(folder / "state/arrays.npz")
        return State.read(Path(copy))


def check_alone(folder: Path, system: str) -> None:
    """Run the copy in a new process, where it cannot lean on what lay beside the originals."""
    with tempfile.TemporaryDirectory() as empty:
        done = subprocess.run(
            [sys.executable, "-B", "-c", _TRY_IT, folder.absolute()],
            cwd=empty,
            env=os.environ | {"PYTHONPATH": str(PACKAGE.parent)},
            capture_output=True,
            text=True,
            errors="replace",
        )
    if done.returncode:
        said = done.stderr.strip().replace(f"{folder.absolute()}/", "")
        raise UserError(
            f"system '{system}' does not run from a copy of its files: {said}\n"
            "Name each file that your step reads in its parameters or in its data_files(), and "
            "install the modules that it imports. A step in one file travels as FILE.py:NAME."
        )


def _carry(step: Step, folder: Path, place: Path) -> dict[str, str]:
    """Copy a step's files to `place` in `folder`. Returns what each name of one becomes."""
    if isinstance(step, SpeechEncoder):
        from robustfeat.frontend.networks.encoders import model_folder

        return {step.model: _copy(model_folder(step.model), folder, place / "encoder")}
    code = _code_name(step)
    names, source = {}, _source(code) if code else None
    needed = {file.resolve() for file in step.data_files()}
    needed = {file for file in needed if not file.is_relative_to(PACKAGE)}
    if source:
        names[code] = f"{_copy(source, folder, place / source.name)}:{code.rpartition(':')[2]}"
        for file in _modules_in(source.parent):
            _copy(file, folder, place / file.relative_to(source.parent))
    for index, value in enumerate(_texts(split_entry(describe_step(step), step.name)[1])):
        path = Path(os.path.realpath(os.path.expanduser(value)))
        held = {file for file in needed if value and file.is_relative_to(path)}
        held |= {path} if code and os.path.isfile(path) else set()
        if held and value not in names:
            names[value] = str(copy := place / str(index) / path.name)
            for file in held:  # of a folder, only what the step reads
                _copy(file, folder, copy / file.relative_to(path))
            needed -= held
    for file in needed:
        if not (source and file.is_relative_to(source.parent)):
            _refuse(step, f"reads {file}", "Give a step of your own that path as a parameter.")
        _copy(file, folder, place / file.relative_to(source.parent))
    return names


def _code_name(step: Step) -> str:
    """The `file.py:name` or `module:name` of a user's Python that the step runs, if any."""
    name = step.run if isinstance(step, Enhancer) else step.name
    return name if "{in" not in name and names_code(name) else ""


def _modules_in(folder: Path) -> Iterator[Path]:
    """The files of the modules that were imported from beside a user's own."""
    for name, module in list(sys.modules.items()):
        file, top = Path(getattr(module, "__file__", None) or ""), folder / name.partition(".")[0]
        if top != PACKAGE and (file.is_relative_to(top) or file == top.with_suffix(".py")):
            yield file


def _source(code: str) -> Path | None:
    """The file that defines a user's code, unless that is part of something installed."""
    module = code.rpartition(":")[0]
    if module.endswith(".py"):
        return Path(module).resolve()
    file = Path(inspect.getfile(sys.modules[module])).resolve()
    if "." in module or file.stem != module or file.parent.name.endswith("-packages"):
        log.info("The model needs the Python package %s installed.", module.partition(".")[0])
        return None
    return file


def _refuse(step: Step, problem: str, advice: str) -> NoReturn:
    raise UserError(
        f"the step '{step.name}' {problem}, which cannot travel with the model.\n{advice}"
    )


def _copy(source: Path, folder: Path, place: Path) -> str:
    (folder / place).parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        shutil.copytree(source, folder / place, ignore=shutil.ignore_patterns(".*"))
    else:
        shutil.copyfile(source, folder / place)
    return str(place)


def _texts(raw: Any) -> Iterator[str]:
    if isinstance(raw, str):
        yield raw
    elif isinstance(raw, dict | list):
        for item in raw.values() if isinstance(raw, dict) else raw:
            yield from _texts(item)


def _rewrite(state: Path, names: Mapping[str, str], out: Path) -> None:
    header = read_yaml(state / "state.yaml")
    header["definition"] = _renamed(header["definition"], names)
    (out / "state.yaml").write_text(yaml.safe_dump(header, sort_keys=False), encoding="utf-8")


def _renamed(raw: Any, names: Mapping[str, str]) -> Any:
    """A key is renamed only if it names a step."""
    if isinstance(raw, dict):
        return {
            names.get(key, key) if ":" in key else key: _renamed(value, names)
            for key, value in raw.items()
        }
    if isinstance(raw, list):
        return [_renamed(item, names) for item in raw]
    return names.get(raw, raw) if isinstance(raw, str) else raw
