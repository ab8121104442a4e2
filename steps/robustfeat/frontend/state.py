"""Fitted state on disk: `state.yaml`, which says what was fitted, and `arrays.npz`."""

import hashlib
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msgspec
import yaml

from robustfeat.errors import UserError
from robustfeat.frontend.definitions.system import System, parse_system
from robustfeat.frontend.step import Arrays
from robustfeat.io.arrays import holds_arrays, load_arrays, save_arrays
from robustfeat.io.atomic import atomic_file
from robustfeat.io.overwrite import check_file, head
from robustfeat.io.text.yamlfile import convert, read_yaml

FORMAT = 1
_HEADER = "state.yaml"
_ARRAYS = "arrays.npz"
_ARRAY_NAME = re.compile(r"[a-z]+\.\d+\.")  # the slot, which the array's own name follows
_CONFIGURABLE = ("dither", "power-spectrum", "mel", "dct", "log-energy")  # by a fit's --config


class _Header(msgspec.Struct, omit_defaults=True):
    format: int
    system: str
    sample_rate: int
    definition: dict[str, Any]
    checksum: str  # of the arrays, so that the two files of different fits are never mixed
    options: dict[str, Any] | None = None


@dataclass(frozen=True)
class State:
    system: System
    sample_rate: int
    arrays: dict[str, Arrays]  # by slot
    # Kaldi's options that the system was fitted under. None if the fit did not record them.
    options: dict[str, Any] | None = None

    def save(self, folder: Path) -> None:
        flat = {
            f"{slot}.{key}": array
            for slot, arrays in self.arrays.items()
            for key, array in arrays.items()
        }
        save_arrays(folder / _ARRAYS, flat)
        header = _Header(
            FORMAT,
            self.system.name,
            self.sample_rate,
            self.system.definition(),
            _checksum(folder),
            self.options,
        )
        text = yaml.safe_dump(msgspec.to_builtins(header), sort_keys=False, default_flow_style=None)
        with atomic_file(folder / _HEADER) as file:
            file.write(text)

    @classmethod
    def read(cls, folder: Path) -> "State":
        file = folder / _HEADER
        if not file.is_file():
            raise UserError(f"{folder}: holds no fitted state. `robustfeat fit` writes one.")
        raw = read_yaml(file)
        if isinstance(raw, dict) and raw.get("format") != FORMAT:
            raise UserError(
                f"{file}: has format {raw.get('format')!r}, and this release reads format "
                f"{FORMAT}. Upgrade robustfeat."
            )
        header = convert(raw, _Header, str(file))
        flat = load_arrays(folder / _ARRAYS)
        if _checksum(folder) != header.checksum:
            raise UserError(f"{folder}: {_ARRAYS} does not belong to {_HEADER}. Fit again.")
        arrays: dict[str, dict[str, Any]] = {}
        for name, array in flat.items():
            part, index, key = name.split(".", 2)
            arrays.setdefault(f"{part}.{index}", {})[key] = array
        system = parse_system(header.system, header.definition, str(file))
        return cls(system, header.sample_rate, dict(arrays), header.options)

    def serves(self, system: System) -> bool:
        """Whether every step of `system` that learns was fitted here, on the same input."""
        return all(
            slot in self.system.slots and self.system.lineage(slot) == system.lineage(slot)
            for slot, step in system.slots.items()
            if step.learns
        )

    def is_configured_form_of(self, system: System) -> bool:
        """Whether this is a fit of `system` under Kaldi's options that it did not record."""
        if self.options is not None or self.system.name != system.name:
            return False
        if self.system.features == system.features:
            return False
        ours, theirs = (
            replace(
                each,
                about="",
                features=tuple(s for s in each.features if s.name not in _CONFIGURABLE),
            )
            for each in (self.system, system)
        )
        return ours == theirs


def check_state_folder(folder: Path, overwrite: bool) -> None:
    """Refuse a folder in which `State.save` would replace files that are not a state's."""
    if folder.exists() and not folder.is_dir():
        raise UserError(f"{folder} is a file.\nName a folder for the state.")

    def is_header(file: Path) -> object:
        return re.match(rb"format: \d+\nsystem: .*\nsample_rate: ", head(file))

    def is_arrays(file: Path) -> bool:
        return holds_arrays(file, lambda names: all(map(_ARRAY_NAME.match, names)))

    check_file(folder / _HEADER, "a fitted state", is_header, overwrite)
    check_file(folder / _ARRAYS, "the arrays of a fitted state", is_arrays, overwrite)


def _checksum(folder: Path) -> str:
    return "sha256:" + hashlib.sha256((folder / _ARRAYS).read_bytes()).hexdigest()
