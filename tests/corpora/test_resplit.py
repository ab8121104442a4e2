import pytest

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.schema import Resplit
from robustfeat.corpora.source import Source, Split
from robustfeat.corpora.splitting.resplit import resplit
from robustfeat.errors import UserError


def split(speakers):
    utt2spk = {f"s{s}-{n}": f"s{s}" for s in speakers for n in range(5)}

    def load(utts):
        return [(utt, f"{utt} of {utt2spk[utt]}") for utt in utts]

    return Split({utt: [utt] for utt in utt2spk}, utt2spk, load)


SOURCE = Source({"train": split(range(30)), "dev": split([30]), "test": split(range(31, 40))})


@pytest.mark.parametrize("by", ["utterance", "speaker"])
def test_every_utterance_is_in_one_part_with_its_words_and_audio(by):
    parts = resplit(SOURCE, Resplit(by=by)).splits
    utts = [utt for part in parts.values() for utt in part.text]
    assert len(utts) == len(set(utts)) == 200
    assert len(parts["test"].text) == 40
    assert 12 <= len(parts["dev"].text) <= 20
    for part in parts.values():
        assert dict(part.audio()) == {
            u: f"{w} of {part.utt2spk[u]}" for u, (w,) in part.text.items()
        }
    train, test = (set(parts[name].speakers().values()) for name in ("train", "test"))
    assert train.isdisjoint(test) == (by == "speaker")


def test_the_seed_alone_decides():
    first, again, other = (set(resplit(SOURCE, Resplit(n)).splits["test"].text) for n in (1, 1, 2))
    assert first == again
    assert len(first & other) < 20


def test_what_cannot_be_split_is_refused(tmp_path):
    with pytest.raises(UserError, match="nothing to test on"):
        resplit(SOURCE, Resplit(test_share=0.001))
    with pytest.raises(UserError, match="s0-0 is in both 'train' and 'test'"):
        resplit(Source({"train": split(range(9)), "test": split([0])}), Resplit())
    (tmp_path / "c.yaml").write_text("extends: aurora2\nresplit: {seed: 1}\n")
    with pytest.raises(UserError, match="cannot be split again"):
        load_corpus(tmp_path / "c.yaml")
