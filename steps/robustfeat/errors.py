"""The error that users see."""

import difflib
from collections.abc import Iterable


class UserError(Exception):
    """Bad input or a failed job. The message names the cause and what to do about it."""


def suggest(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name nearest to a misspelt one, or else all of them."""
    names = sorted(valid)
    folded = {each.lower(): each for each in names}
    nearest = difflib.get_close_matches(name.lower(), folded, n=1)
    if nearest:
        return f"Did you mean '{folded[nearest[0]]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There is none to choose from."


def describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error)
