"""The voicing classifier's frame accuracy against a phone alignment, per SNR."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.errors import UserError
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.step import Labels
from robustfeat.frontend.steps.voicing import Voicing
from robustfeat.frontend.utterances import utterances
from robustfeat.frontend.voicing_data import from_phones
from robustfeat.io.audio import AudioOptions
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import read_table
from robustfeat.scoring.table import number
from robustfeat.studies.figures import Figures

log = logging.getLogger(__name__)


@dataclass
class _Tally:
    confusion: Array = field(default_factory=lambda: np.zeros((2, 2), int))  # label, decision
    snrs_db: list[float] = field(default_factory=list)

    def row(self) -> list[str]:
        frames = self.confusion.sum(axis=1)
        right = self.confusion.diagonal()
        shares = [(right.sum(), frames.sum()), (right[1], frames[1]), (right[0], frames[0])]
        percents = [number(100 * part / whole if whole else None) for part, whole in shares]
        return [str(frames.sum()), *percents, number(float(np.median(self.snrs_db)))]


def voicing_accuracy(
    frontend: Frontend, folder: Path, labels: Mapping[str, Labels], options: AudioOptions
) -> Figures:
    """A noisy copy takes the alignment of any utterance with the same source in `utt2uniq`.

    The SNRs come from `utt2cond`. Without that file there is one row.
    """
    step = _classifier(frontend)
    data = DataDir.read(folder)
    sources, conditions = (
        read_table(folder / name) if (folder / name).exists() else {}
        for name in ("utt2uniq", "utt2cond")
    )
    by_source = {sources.get(utt, utt): each for utt, each in labels.items()}
    phones = {
        utt: each.phones
        for utt in data.utterances
        if (each := labels.get(utt) or by_source.get(sources.get(utt, utt)))
        and each.phones is not None
    }
    if not phones:
        raise UserError(f"the alignment has none of the utterances of {folder}.")
    if unaligned := len(data.utterances) - len(phones):
        log.warning("left out %d utterances that have no alignment.", unaligned)

    tallies: dict[str, _Tally] = defaultdict(_Tally)
    for utt, utterance in utterances(data.subset(list(phones)).audio(options)):
        decided = frontend.notes(utterance)["voiced"]
        if len(decided) != len(phones[utt]):
            raise UserError(
                f"utterance {utt} has {len(decided)} frames, but its alignment has "
                f"{len(phones[utt])}.\nAlign the same speech, with Kaldi's default framing."
            )
        truth = from_phones(phones[utt], step.voiced_phones).voiced
        tally = tallies[(conditions.get(utt) or "all").split()[-1]]
        tally.confusion += np.bincount(2 * truth + decided, minlength=4).reshape(2, 2)
        tally.snrs_db.append(step.measures(utterance).snr_db)
    header = ["SNR", "frames", "all %", "voiced %", "others %", "median estimate (dB)"]
    rows = [[snr, *tallies[snr].row()] for snr in sorted(tallies, key=_decibels, reverse=True)]
    title = "Frames that the voicing classifier gets right"
    setting = f"system: {frontend.system.name}, data: {folder}"
    return Figures("accuracy", title, setting, header, rows)


def _classifier(frontend: Frontend) -> Voicing:
    for steps in frontend.system.parts.values():
        for step in steps:
            if isinstance(step, Voicing):
                return step
    raise UserError(
        f"system '{frontend.system.name}' has no voicing classifier.\n"
        "Name one that has, such as rcmvn."
    )


def _decibels(snr: str) -> float:
    try:
        return float(snr)
    except ValueError:
        return math.inf  # "clean"
