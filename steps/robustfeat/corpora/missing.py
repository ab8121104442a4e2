"""Data that another recipe should have prepared: which is missing, and what makes it."""

import os
import re

from robustfeat.corpora.schema import KaldiSpeech
from robustfeat.errors import UserError


def variable_in(path: str) -> str | None:
    """The environment variable that a corpus file's `path` starts with."""
    found = re.match(r"\$\{?(\w+)", path)
    return found[1] if found else None


def check_prepared(speech: KaldiSpeech) -> None:
    """Name at once all that is missing below `path`, each with its line of `made_by`."""
    if speech.path is None:
        return
    if variable := variable_in(speech.path):
        raise UserError(
            f"{variable} is not set. It names the folder in which this corpus was prepared.\n"
            + _listing(speech, _needed(speech))
            + "\nSet it, or give 'speech: {path: ...}' in a corpus file that extends this corpus."
        )
    if missing := [path for path in _needed(speech) if not _is_there(path)]:
        state = "lacks" if os.path.isdir(speech.path) else "is not a folder. It should hold"
        raise UserError(
            f"{speech.path} {state} this corpus's data:\n{_listing(speech, missing)}\n"
            "Prepare it there, or name the folder that has it."
        )


def _needed(speech: KaldiSpeech) -> list[str]:
    return list(dict.fromkeys(filter(None, [*speech.sources, speech.lexicon, speech.arpa])))


def _is_there(path: str) -> bool:
    """A script that failed may leave an empty folder."""
    return bool(os.listdir(path)) if os.path.isdir(path) else os.path.exists(path)


def _listing(speech: KaldiSpeech, paths: list[str]) -> str:
    by_maker: dict[str, list[str]] = {}
    for path in paths:
        name = path.removeprefix(f"{speech.path}/")
        start = max(filter(name.startswith, speech.made_by), key=len, default="")
        by_maker.setdefault(speech.made_by.get(start, ""), []).append(name)
    return "\n".join(
        f"  {', '.join(names)}" + f"\n    made by {maker}" * bool(maker)
        for maker, names in by_maker.items()
    )
