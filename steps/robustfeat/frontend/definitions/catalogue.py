"""Finding systems: by name or family in `conf/systems/`, in a user's YAML file, or as code."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from robustfeat.errors import UserError, suggest
from robustfeat.frontend.definitions.overrides import extend
from robustfeat.frontend.definitions.plugins import anchored
from robustfeat.frontend.definitions.system import System, parse_system
from robustfeat.frontend.networks.encoders import has_encoder
from robustfeat.frontend.outside.modules import names_code
from robustfeat.home import bundled_root, recipe_root
from robustfeat.io.text.yamlfile import read_yaml

FORMAT = 1
_NAME = re.compile(r"\w[\w.+=-]{0,99}")  # a system's name is also a folder's


class _Entry(NamedTuple):
    raw: Any
    file: Path


class Catalogue:
    """The systems of `conf/systems/`, in which each file is a family."""

    def __init__(self) -> None:
        # A recipe's own file replaces the package's file of the same name.
        files = {
            file.stem: file
            for root in (bundled_root(), recipe_root())
            for file in sorted((root / "conf/systems").glob("*.yaml"))
        }
        self._entries: dict[str, _Entry] = {}
        self.families: dict[str, list[str]] = {}
        for family, file in files.items():
            entries = _read_entries(file)
            for name in entries.keys() & self._entries.keys():
                raise UserError(
                    f"{file}: system '{name}' is also in {self._entries[name].file}. Rename one."
                )
            self._entries |= entries
            self.families[family] = list(entries)

    def select(self, specs: Iterable[str]) -> list[System]:
        """The systems that some names, families, files or `all` stand for, each once."""
        chosen: dict[str, System] = {}
        for spec in specs:
            for system in self._expand(spec):
                if chosen.setdefault(system.name, system) != system:
                    raise UserError(
                        f"{spec}: another system is also named '{system.name}'. Rename one."
                    )
        return list(chosen.values())

    def one(self, spec: str | os.PathLike[str]) -> System:
        """The system named by `NAME`, a file that holds one, `FILE:NAME` or `file.py:function`."""
        systems = self._expand(os.fspath(spec))
        if len(systems) != 1:
            prefix = f"{spec}:" if Path(spec).is_file() else ""
            choices = ", ".join(prefix + system.name for system in systems)
            raise UserError(f"'{spec}' holds {len(systems)} systems. Name one: {choices}.")
        return systems[0]

    def _expand(self, spec: str) -> list[System]:
        if spec in self._entries:
            return [self._resolve(spec, self._entries)]
        if spec in self.families:
            return [self._resolve(name, self._entries) for name in self.families[spec]]
        if spec == "all":  # an encoder needs large downloads, so it must be asked for by name
            systems = (self._resolve(name, self._entries) for name in self._entries)
            return [system for system in systems if not has_encoder(system)]
        file, _, name = spec.rpartition(":")
        is_yaml = re.fullmatch(r".+\.ya?ml:[^/]+", spec) or (name and os.path.isfile(file))
        if names_code(spec) and (file.endswith(".py") or not is_yaml):
            return [_of_code(file, name)]
        if is_yaml:
            entries = _read_entries(Path(file))
            if name not in entries:
                raise UserError(f"{file}: has no system '{name}'. {suggest(name, entries)}")
            return [self._resolve(name, entries)]
        if spec.endswith((".yaml", ".yml")) or os.sep in spec or os.path.isfile(spec):
            entries = _read_entries(Path(spec))
            return [self._resolve(name, entries) for name in entries]
        raise UserError(
            f"there is no system '{spec}'. {suggest(spec, [*self._entries, *self.families])}\n"
            "`robustfeat systems` lists them."
        )

    def _resolve(self, name: str, scope: dict[str, _Entry], trail: tuple[str, ...] = ()) -> System:
        raw, file = scope[name]
        where = f"{file}: system '{name}'"
        if "extends" not in raw:
            return parse_system(name, raw, where)
        changes = dict(raw)
        parent = str(changes.pop("extends"))
        trail = (*trail, name)
        if parent in scope and parent not in trail:
            base = self._resolve(parent, scope, trail)
        elif parent in self._entries and scope is not self._entries:
            base = self._resolve(parent, self._entries)
        elif parent in trail:
            raise UserError(f"{where}: extends itself: {' -> '.join([*trail, parent])}.")
        else:
            known = [*scope, *self._entries]
            raise UserError(f"{where}: extends the unknown '{parent}'. {suggest(parent, known)}")
        return extend(base, name, changes, where)


def _of_code(source: str, function: str) -> System:
    """A system of one step. A module that lies in the working folder needs no installing."""
    source += ".py" * os.path.isfile(f"{source}.py")
    stem = Path(source).stem if source.endswith(".py") else source.rpartition(".")[2]
    name = re.sub(r"[^\w+=-]", "_", f"{stem}-{function}")
    check_name(name, source)
    raw = anchored({"features": [f"{source}:{function}"]}, Path())
    return parse_system(name, raw, f"system '{name}'")


def check_name(name: str, where: str) -> None:
    if not _NAME.fullmatch(name):
        raise UserError(f"{where}: {name!r} cannot name a system. Use letters, digits and `_.+=-`.")


def _read_entries(file: Path) -> dict[str, _Entry]:
    content = read_yaml(file)
    example = "Write each system as `name: {features: [...]}` or `name: {extends: other}`."
    if not isinstance(content, dict) or not content.keys() - {"format"}:
        raise UserError(f"{file}: holds no system. {example}")
    if (version := content.pop("format", FORMAT)) not in (FORMAT, str(FORMAT)):
        raise UserError(
            f"{file}: has format {version!r}, and this release reads format {FORMAT}. "
            "Upgrade robustfeat."
        )
    for name, raw in content.items():
        check_name(str(name), str(file))
        if not isinstance(raw, dict):
            raise UserError(f"{file}: '{name}' is not a system. {example}")
    return {str(name): _Entry(anchored(raw, file.parent), file) for name, raw in content.items()}
