"""What tuning found on the development set: `decode/dev/tuning.json`, and its table."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

import msgspec

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.datatypes import Transcripts
from robustfeat.noise.conditions import Label, read_conditions
from robustfeat.scoring.averages import ROOMS, ROOMS_WITH_NOISE
from robustfeat.scoring.counts import count_errors
from robustfeat.scoring.sweep import Scores
from robustfeat.scoring.table import Table, number

K = TypeVar("K", bound=Hashable)
_FILE = "tuning.json"


class ConditionErrors(msgspec.Struct):
    noise: str | None
    snr: float | None
    words: int
    substitutions: int
    deletions: int
    insertions: int
    room: str | None = None


class Tuned(msgspec.Struct):
    engine: str
    engine_version: str
    best: DecodeSetting
    tried: list[tuple[DecodeSetting, int]]  # with the errors of each
    conditions: list[ConditionErrors]  # at the best setting
    characters: bool = False  # these were counted, not words

    def save(self, folder: Path) -> None:
        (folder / _FILE).write_bytes(msgspec.json.encode(self) + b"\n")

    @classmethod
    def read(cls, folder: Path) -> "Tuned":
        return msgspec.json.decode((folder / _FILE).read_bytes(), type=cls)

    @property
    def noisy(self) -> list[ConditionErrors]:
        """The conditions that the average is over: those with noise and no room, or else all."""
        return [c for c in self.conditions if c.noise and not c.room] or self.conditions

    @property
    def rooms(self) -> dict[str, float]:
        """The WER in rooms without noise and with it, where the development set has them."""
        kinds: dict[str, list[ConditionErrors]] = {ROOMS: [], ROOMS_WITH_NOISE: []}
        for c in self.conditions:
            if c.room:
                kinds[ROOMS_WITH_NOISE if c.noise else ROOMS].append(c)
        return {kind: _wer(conditions) for kind, conditions in kinds.items() if conditions}

    @property
    def scores(self) -> Scores:
        clean = [c for c in self.conditions if not c.noise and not c.room]
        by_snr = {snr: wer for snr, wer in self.by(lambda c: c.snr).items() if snr is not None}
        return Scores(_wer(self.noisy), by_snr, _wer(clean) if clean else None)

    def by(self, key: Callable[[ConditionErrors], K]) -> dict[K, float]:
        keys = dict.fromkeys(map(key, self.noisy))
        return {k: _wer(c for c in self.noisy if key(c) == k) for k in keys}


def count_by_condition(dev: Path, ref: Transcripts, hyp: Transcripts) -> list[ConditionErrors]:
    groups: dict[Label, dict[str, list[str]]] = {}
    labels = read_conditions(dev)
    for utt, words in ref.items():
        groups.setdefault(labels.get(utt, Label()), {})[utt] = words
    conditions = []
    for label, group in sorted(groups.items(), key=lambda item: str(item[0])):
        c = count_errors(group, {utt: hyp[utt] for utt in group if utt in hyp})
        counts = c.words, c.substitutions, c.deletions, c.insertions
        conditions.append(ConditionErrors(label.noise, label.snr, *counts, label.room))
    return conditions


def development_table(systems: Mapping[str, Tuned], setting: str) -> Table:
    first = next(iter(systems.values()))
    snrs = sorted(first.scores.by_snr, reverse=True)
    noises = [noise for noise in first.by(lambda c: c.noise) if noise]
    rows = []
    for name, tuned in systems.items():
        scores, by_noise = tuned.scores, tuned.by(lambda c: c.noise)
        words = max(1, sum(c.words for c in tuned.noisy))
        kinds = zip(
            *((c.substitutions, c.deletions, c.insertions) for c in tuned.noisy), strict=True
        )
        rates = [scores.clean, *map(scores.by_snr.get, snrs), *map(by_noise.get, noises)]
        rates += map(tuned.rooms.get, first.rooms)
        rates += [100 * sum(counts) / words for counts in kinds]
        penalty = f"{tuned.best.penalty:g}"
        rows.append([name, number(scores.average, 2), *map(number, rates), penalty])
    header = ["system", "avg", "clean", *(f"{snr:g}" for snr in snrs), *noises]
    groups = [""] * 3 + ["dB"] * len(snrs) + ["noise"] * len(noises)
    groups += [""] * len(first.rooms) + ["errors"] * 3 + [""]
    header += [*first.rooms, "sub", "del", "ins", "penalty"]
    return Table("Development set: WER (%)", setting, header, rows, groups)


def _wer(conditions: Iterable[ConditionErrors]) -> float:
    counts = [(c.substitutions + c.deletions + c.insertions, c.words) for c in conditions]
    return round(100 * sum(e for e, _ in counts) / max(1, sum(w for _, w in counts)), 2)
