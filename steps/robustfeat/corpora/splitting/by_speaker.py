"""Test and development sets for a corpus that comes in one piece."""

import logging
from collections import defaultdict
from collections.abc import Mapping

from robustfeat.corpora.source import Split, interleaved
from robustfeat.errors import UserError
from robustfeat.noise.seeds import stable_hash

log = logging.getLogger(__name__)

_FEWEST_SPEAKERS = 3  # so that at least two are left to train on
_FEWEST_UTTERANCES = 5
_SHARES = {"test": 5, "dev": 10}  # each takes about one utterance in this many, at most


def set_aside(pool: Split, wanted: Mapping[str, int], seed: int) -> dict[str, Split]:
    """`train`, and each part that is `wanted`, with about that many utterances, of new speakers."""
    if len(pool.text) < _FEWEST_UTTERANCES:
        raise UserError(
            f"{len(pool.text)} utterance(s) are too few to train, tune and test on.\n"
            "A first result takes a few hundred."
        )
    splits = {"train": pool}
    if len(set(pool.speakers().values())) == len(pool.text):
        log.warning(
            "No two utterances are known to share a speaker, so the split is at random. If a "
            "voice is in both training and test, the WER is lower than new speakers would get."
        )
    for name, count in wanted.items():
        utt2spk = splits["train"].speakers()
        count = max(1, min(count, len(utt2spk) // _SHARES[name]))
        if not (held := _whole_speakers(utt2spk, count, seed)):
            order = interleaved(utt2spk)
            held = [order[index * len(order) // count] for index in range(count)]
            log.warning(
                "Too few speakers to keep some for the %s set: it takes utterances of the training "
                "speakers, so its WER is lower than new speakers would get.",
                name,
            )
        splits |= {"train": splits["train"].without(held), name: pool.subset(held)}
    sizes = (
        f"{name} {len(part.text):,} of {len(set(part.speakers().values())):,}"
        for name, part in splits.items()
    )
    log.info("Split, in utterances of speakers: %s.", ", ".join(sizes))
    return splits


def _whole_speakers(utt2spk: Mapping[str, str], wanted: int, seed: int) -> list[str]:
    """Empty if no choice of speakers gives a fair part and leaves half for training."""
    spk2utt = defaultdict(list)
    for utt, speaker in utt2spk.items():
        spk2utt[speaker].append(utt)
    if len(spk2utt) < _FEWEST_SPEAKERS:
        return []
    held: list[str] = []
    passed, taken = [], 0
    for speaker in sorted(spk2utt, key=lambda speaker: stable_hash(seed, speaker)):
        # Where one speaker says most of it, the small ones must not all leave the training set.
        enough = len(held) >= wanted or (len(held) >= wanted / 2 and 3 * taken >= len(spk2utt))
        if not enough and len(held) + len(spk2utt[speaker]) <= 1.25 * wanted:
            held, taken = held + spk2utt[speaker], taken + 1
        else:
            passed.append(spk2utt[speaker])
    smallest: list[str] = min(passed, key=len)
    if len(held) < wanted / 2 and len(held) + len(smallest) <= len(utt2spk) / 2:
        held += smallest
    return held if len(held) >= wanted / 4 else []
