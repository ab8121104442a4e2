"""A step's command line, which its function declares. The rules are those of parse_options.sh."""

import inspect
import logging
import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from robustfeat.errors import UserError, suggest

if TYPE_CHECKING:
    from robustfeat.recipe.steps.shared.step import Argument

log = logging.getLogger(__name__)

_FLAG_VALUES = ("true", "false")


class CommandLine:
    """The parameters of some functions. The first function's docstring opens the help."""

    def __init__(self, program: str, *functions: Callable[..., object]) -> None:
        self._program, self._about = program, inspect.getdoc(functions[0])
        self._options: dict[str, Argument] = {}
        self._positional: dict[str, Argument] = {}
        for function in functions:
            for name, parameter in inspect.signature(function).parameters.items():
                is_option = parameter.kind is parameter.KEYWORD_ONLY
                (self._options if is_option else self._positional)[name] = (
                    parameter.annotation.__metadata__[0]
                )

    def help(self) -> str:
        lines = [
            f"  {_spelt(name):<22} {option.about}"
            + f" (default: {option.default})" * bool(option.default)
            for name, option in self._options.items()
            if option.about
        ]
        return "\n".join([f"{self._about}\n\nOptions:", *lines])

    def parse(self, words: Sequence[str]) -> dict[str, Any]:
        """The text of each parameter, or a list where it takes many."""
        given: dict[str, str] = {}
        rest, others = list(words), []
        while rest and (word := rest.pop(0)) != "--":
            if word.startswith("-") and word != "-":
                self._take_option(word, rest, given)
            else:
                others.append(word)
        texts: dict[str, Any] = {}
        for name, option in self._options.items():
            text = given.get(name, os.environ.get(option.variable, option.default))
            texts[name] = [*filter(None, map(str.strip, text.split(",")))] if option.many else text
        return texts | self._share_out(others + rest)

    def values(self, function: Callable[..., object], texts: Mapping[str, Any]) -> dict[str, Any]:
        """The keyword arguments of one of the functions."""
        values = {}
        for name, parameter in inspect.signature(function).parameters.items():
            try:
                values[name] = parameter.annotation.__metadata__[0].convert(texts[name])
            except ValueError as error:
                raise self._mistake(f"{_spelt(name)} cannot be '{texts[name]}': {error}") from None
        return values

    def _take_option(self, word: str, rest: list[str], given: dict[str, str]) -> None:
        spelling, equals, value = word.partition("=")
        name = spelling.removeprefix("--").replace("-", "_")
        if (option := self._options.get(name)) is None:
            hint = suggest(spelling, map(_spelt, self._options)).removesuffix(".")
            raise UserError(f"{self._program}: there is no option {spelling}. {hint}")
        is_flag = option.default in _FLAG_VALUES
        if equals:
            pass
        elif is_flag and not (rest and rest[0] in _FLAG_VALUES):
            value = "true"
        elif rest and not rest[0].startswith("--"):
            value = rest.pop(0)
        else:
            raise self._mistake(f"{spelling} needs a value")
        if is_flag and value not in _FLAG_VALUES:
            raise self._mistake(f"{spelling} takes true or false, not '{value}'")
        if name in given and option.many:
            value = f"{given[name]},{value}"
        elif given.get(name, "") not in ("", value) and option.about:
            log.warning("%s is given twice: '%s' replaces '%s'.", spelling, value, given[name])
        given[name] = value

    def _share_out(self, words: Sequence[str]) -> dict[str, Any]:
        """At most one positional parameter takes many words."""
        spare, texts = len(words) - len(self._positional), dict[str, Any]()
        takes_many = any(argument.many for argument in self._positional.values())
        if spare < 0 or (spare and not takes_many):
            count = f"{'at least ' * takes_many}{len(self._positional)}"
            raise self._mistake(f"expected {count} arguments, but got {len(words)}")
        for name, argument in self._positional.items():
            taken = 1 + spare * argument.many
            texts[name], words = words[:taken] if argument.many else words[0], words[taken:]
        return texts

    def _mistake(self, problem: str) -> UserError:
        return UserError(f"{problem}. See {self._program} --help.")


def _spelt(name: str) -> str:
    return "--" + name.replace("_", "-")
