"""Naming and counting the utterances that a step has left out."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import list_ids, read_table
from robustfeat.recipe.steps.shared.shares import count_lines, count_utterances

log = logging.getLogger(__name__)


def tell_of_left_out(tables: Iterable[tuple[Path, Path]], lack: str) -> None:
    """Warn of the utterances that are missing from a table, and fail if all of them are.

    tables: pairs of a data directory, and a table that should list its utterances.
    lack: what is to be said of the missing ones, such as "have no hypothesis".
    """
    places: dict[tuple[int, tuple[str, ...]], dict[str, None]] = defaultdict(dict)
    for data, table in tables:
        if count_lines(table) == count_utterances(data):
            continue
        utts, kept = DataDir.read(data).utterances, read_table(table)
        if not kept:
            raise UserError(
                f"all {len(utts)} utterances of {shown(data)} {lack}: {list_ids(utts)}."
            )
        if missing := tuple(utt for utt in utts if utt not in kept):
            places[len(utts), missing][shown(data)] = None  # noisy copies all lose the same ones
    for (total, missing), sets in places.items():
        where = list_ids(sets, 2)
        log.warning(
            "%d of %d utterances of %s %s: %s.", len(missing), total, where, lack, list_ids(missing)
        )
