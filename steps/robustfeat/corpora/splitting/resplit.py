"""A corpus's speech, pooled and split again at random."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from robustfeat.corpora.schema import Resplit
from robustfeat.corpora.source import Source, Split, hold_out
from robustfeat.errors import UserError
from robustfeat.io.audio import Audio
from robustfeat.noise.seeds import stable_hash


def resplit(source: Source, settings: Resplit) -> Source:
    """New training, development and test parts. Development comes out of the training part."""
    pool = _pooled(source.splits)
    groups: dict[str, list[str]] = {}
    for utt, speaker in pool.speakers().items():
        groups.setdefault(speaker if settings.by == "speaker" else utt, []).append(utt)
    count = round(settings.test_share * len(groups))
    if not 0 < count < len(groups):
        raise UserError(
            f"a test share of {settings.test_share:g} of {len(groups)} {settings.by}(s) leaves "
            f"nothing to {'train' if count else 'test'} on.\nChange the share."
        )
    order = sorted(groups, key=lambda name: stable_hash("test", settings.seed, name))
    test = [utt for name in order[:count] for utt in groups[name]]
    train = pool.without(test)
    dev = hold_out(train.speakers(), settings.dev_utterances, settings.seed)
    splits = {"train": train.without(dev), "dev": train.subset(dev), "test": pool.subset(test)}
    return replace(source, splits=splits)


def _pooled(splits: Mapping[str, Split]) -> Split:
    homes: dict[str, str] = {}
    for name, split in splits.items():
        for utt in split.text:
            if homes.setdefault(utt, name) != name:
                raise UserError(
                    f"utterance {utt} is in both '{homes[utt]}' and '{name}', so they cannot be "
                    "pooled and split again.\nGive every utterance an id of its own."
                )

    def load(utts: Sequence[str]) -> Iterator[tuple[str, Audio]]:
        for name, split in splits.items():
            if own := [utt for utt in utts if homes[utt] == name]:
                yield from split.load(own)

    text = {utt: splits[name].text[utt] for utt, name in homes.items()}
    return Split(text, {utt: splits[name].utt2spk[utt] for utt, name in homes.items()}, load)
