"""The defaults at the top of the scripts that train, build graphs, align and decode.

They are declared there and nowhere else. Both engines read them, so an edit changes either.
"""

import hashlib
import re
import shlex
from collections.abc import Mapping
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.home import recipe_root
from robustfeat.io.text.textfile import read_lines

_SCRIPTS = ("train_gmm.sh", "make_graph.sh", "align.sh", "decode.sh")
_MARK = "The recipe reads"  # in a script whose defaults are meant for the recipe too


def script_path(name: str) -> Path:
    return recipe_root().absolute() / "steps" / name


def scripts_digest() -> str:
    """Part of an engine's version, so that a rerun notices an edit."""
    texts = (script_path(name).read_bytes() for name in _SCRIPTS)
    return hashlib.sha256(b"".join(texts)).hexdigest()[:8]


def written_defaults(script: Path) -> dict[str, str]:
    """Those that are not empty."""
    values = {}
    for _, line in read_lines(script):
        if line.startswith(". "):  # the options are parsed here
            break
        if default := re.fullmatch(r"(\w+)=(.*)", line):
            values[default[1]] = " ".join(shlex.split(default[2], comments=True))
    return {option: value for option, value in values.items() if value}


def is_read_by_recipe(script: Path) -> bool:
    return any(_MARK in line for _, line in read_lines(script))


class ScriptOptions:
    """One script's defaults, or those `written` for it. `fallbacks` serve for the empty ones."""

    def __init__(
        self, name: str, written: Mapping[str, str] | None = None, /, **fallbacks: object
    ) -> None:
        self._path = script_path(name)
        if written is None and not is_read_by_recipe(self._path):
            raise UserError(
                f"{self._path}: its opening comment lacks the words '{_MARK}', so it is taken to "
                "be from an earlier release.\nLay out the recipe again with `robustfeat init`."
            )
        self._values = written_defaults(self._path) if written is None else dict(written)
        self.filled_in = {key: str(value) for key, value in fallbacks.items() if key not in self}
        self._values |= self.filled_in

    def __contains__(self, option: str) -> bool:
        return bool(self._values.get(option))

    def numbers(self, option: str) -> list[float]:
        try:
            return [float(word) for word in self._values[option].split()]
        except (KeyError, ValueError):
            raise self._not_a_number(option) from None

    def number(self, option: str) -> float:
        if len(numbers := self.numbers(option)) != 1:
            raise self._not_a_number(option)
        return numbers[0]

    def _not_a_number(self, option: str) -> UserError:
        return UserError(
            f"{self._path}: the default of {option} is '{self._values.get(option, '')}'.\n"
            f"Write a plain number there, as in {option}=10."
        )
