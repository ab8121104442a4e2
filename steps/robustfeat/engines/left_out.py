"""Saying which utterances training, alignment or decoding could not use."""

import logging
from collections.abc import Mapping

from robustfeat.errors import UserError
from robustfeat.io.text.textfile import list_ids

log = logging.getLogger(__name__)


def report_left_out(work: str, reasons: Mapping[str, str], kept: int, advice: str) -> None:
    """Name and count the utterances of `reasons`, and fail with `advice` if none was kept."""
    if not reasons:
        return
    listed = list_ids((f"{utt} ({reasons[utt]})" for utt in sorted(reasons)), 20)
    message = f"{work} left out {len(reasons)} of {len(reasons) + kept} utterances: {listed}."
    if not kept:
        raise UserError(f"{message}\n{advice}")
    log.warning("%s", message)
