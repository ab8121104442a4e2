"""Frame labels from Kaldi's alignment tables."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.errors import UserError
from robustfeat.frontend.step import Labels
from robustfeat.io.text.textfile import read_table

Table = Iterable[tuple[str, Array]]


def read_labels(states: Table, phones: Table, symbols: Path | None) -> dict[str, Labels]:
    """`states` as from `ali-to-pdf`; `phones` as from `ali-to-phones --per-frame`.

    `symbols` is the `phones.txt` that names the phones.
    """
    labels = {utt: Labels(states=_integers(utt, pdfs)) for utt, pdfs in states}
    names = {number: name for name, number in read_table(symbols).items()} if symbols else {}
    for utt, numbers in phones:
        used, frames = np.unique(_integers(utt, numbers), return_inverse=True)
        if unknown := [number for number in used if str(number) not in names]:
            raise UserError(f"{symbols}: has no phone {unknown[0]}, which utterance {utt} uses.")
        spelt = np.array([names[str(number)] for number in used])[frames]
        labels[utt] = labels.get(utt, Labels())._replace(phones=spelt)
    return labels


def _integers(utt: str, values: Array) -> Array:
    if values.ndim != 1 or np.any(values != np.abs(np.round(values))):
        raise UserError(f"utterance {utt}: an alignment must hold one whole number a frame.")
    return values.astype(np.int32)
