"""The few badly recognised utterances that the report shows."""

from dataclasses import dataclass
from typing import NamedTuple

from robustfeat.scoring.averages import headline, ranked
from robustfeat.scoring.results import Results


class Choice(NamedTuple):
    system: str
    condition: str
    utterance: str


@dataclass(frozen=True)
class Example:
    system: str
    condition: str
    utterance: str
    ref: list[str]
    hyp: list[str]
    plot_png: bytes | None = None  # the reliability plot
    wav: bytes | None = None
    enhanced_wav: bytes | None = None


def worst_utterances(results: Results, count: int = 4, system: str | None = None) -> list[Choice]:
    """Those with the most errors in the headline cells of a system, by default the best one.

    The test sets in rooms count too. No recording comes twice, and no noise or room until every
    other has had its turn. Among equals the higher SNR wins, because that error is the more
    surprising.
    """
    name = system or ranked(results)[0]
    result = results.systems[name]
    candidates = []
    for cell in {c.name: c for c in headline(result) + result.room_cells}.values():
        listed = result.utterances[cell.utterances]
        for utt, source, errors in zip(listed.ids, listed.sources, cell.errors, strict=True):
            if errors:
                choice = Choice(name, cell.name, utt)
                noise = cell.room or cell.noise or ""
                candidates.append((-errors, -(cell.snr or 0), choice, source, noise))
    chosen: list[Choice] = []
    noises: list[str] = []
    while candidates and len(chosen) < count:
        *_, choice, source, noise = min(candidates, key=lambda c: (noises.count(c[4]), c))
        chosen.append(choice)
        noises.append(noise)
        candidates = [candidate for candidate in candidates if candidate[3] != source]
    return chosen
