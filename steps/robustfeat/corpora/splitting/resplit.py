"""A corpus's speech, pooled and split again at random."""

from dataclasses import replace

from robustfeat.corpora.schema import Resplit
from robustfeat.corpora.source import Source, hold_out, pooled
from robustfeat.errors import UserError
from robustfeat.noise.seeds import stable_hash


def resplit(source: Source, settings: Resplit) -> Source:
    """New training, development and test parts. Development comes out of the training part."""
    pool = pooled(source.splits)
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
