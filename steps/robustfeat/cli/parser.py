"""The argument parser of every command, in which a repeated option loses nothing.

A list that is given twice holds the entries of both. Any other option may be repeated only with
the same value. Kaldi would take the last, and so drop a result or a setting without a word.
"""

import argparse
from typing import Any


class Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.given: dict[str, Any] = {}  # by destination, which the spellings of an option share
        for name in (None, "store"):
            self.register("action", name, _Store)

    def parse_known_args(self, *args: Any, **kwargs: Any) -> Any:
        self.given = {}
        return super().parse_known_args(*args, **kwargs)


class _Store(argparse.Action):
    """An option is a list if it takes any number of words, or if its metavar has ",..." in it."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        assert isinstance(parser, Parser)
        if option_string:
            if self.dest in parser.given:
                values = self._combined(parser.given[self.dest], values)
            parser.given[self.dest] = values
        setattr(namespace, self.dest, values)

    def _combined(self, first: Any, second: Any) -> Any:
        if self.nargs in ("*", "+") or ",..." in str(self.metavar):
            if isinstance(first, str):
                return f"{first},{second}"
            return type(first)([*first, *second])
        if first != second:
            raise argparse.ArgumentError(
                self, f"given twice, as '{_typed(first)}' and as '{_typed(second)}'. Give one."
            )
        return first


def _typed(value: Any) -> str:
    return " ".join(map(str, value)) if isinstance(value, list) else str(value)
