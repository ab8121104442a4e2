"""What the triphone steps leave to Python: subsets, parts, the scale, the grid and the phones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.graphs.lang import Lang, prepare_lang, write_triphone_lang
from robustfeat.recipe.tri.best_paths import search_grid
from robustfeat.recipe.tri.training_parts import (
    choose_subset,
    count_parts,
    share_out,
    unit_variance,
)

HOUR = 360_000


@given(
    st.lists(st.tuples(st.integers(1, 30_000), st.sampled_from("abc")), min_size=1, max_size=60),
    st.integers(1, 9),
)
def test_each_utterance_is_in_one_part_beside_its_own_speaker(utterances, count):
    frames = {f"u{n}": length for n, (length, _) in enumerate(utterances)}
    utt2spk = {f"u{n}": speaker for n, (_, speaker) in enumerate(utterances)}
    parts = share_out(frames, utt2spk, count)
    blocks = [utts for part in parts for utts in part.values()]
    assert 1 <= len(parts) <= count
    assert all(parts)
    assert sorted(utt for utts in blocks for utt in utts) == sorted(frames)
    assert all(len({utt2spk[utt] for utt in utts}) == 1 for utts in blocks)


def test_one_speakers_hours_are_shared_evenly():
    frames = {f"u{n:04}": 1000 for n in range(1800)}
    parts = share_out(frames, dict.fromkeys(frames, "reader"), 6)
    assert [sum(map(len, part.values())) for part in parts] == [300] * 6


def test_parts_grow_in_number_before_they_grow_in_length():
    hours = (0.1, 0.5, 5.3, 100, 1000)
    assert [count_parts(int(h * HOUR)) for h in hours] == [2, 4, 8, 150, 200]


def test_subsets():
    frames = {f"{speaker}{n:03}": 100 + 10 * n for speaker in "abc" for n in range(90)}
    anywhere, short = (choose_subset(frames, 9000, short) for short in (False, True))
    for subset in (anywhere, short):
        assert sum(subset.values()) == pytest.approx(9000, rel=0.15)
        assert {utt[0] for utt in subset} == set("abc")
    assert max(short.values()) < 400 < max(anywhere.values())
    assert choose_subset(frames, HOUR, short=True) == frames


def test_the_scale_gives_unit_variance_and_leaves_a_constant_at_zero():
    feats = np.random.default_rng(0).normal([5, -3, 0.1], [1e-3, 40, 0], (500, 3)).astype("f4")
    scaled = np.column_stack([feats, np.ones(500)]) @ unit_variance(feats).T
    np.testing.assert_allclose(scaled.mean(axis=0), 0, atol=1e-6)
    np.testing.assert_allclose(scaled.std(axis=0), [1, 1, 0], atol=1e-6)


@pytest.mark.parametrize(("weight", "penalty"), [(12, 0.5), (24, 3), (4, -1)])
def test_the_grid_goes_on_past_its_edges(weight, penalty):
    def errors(setting):
        away = abs(setting.lm_weight - weight) + abs(setting.penalty / setting.lm_weight - penalty)
        return round(10 * away)

    assert search_grid(errors).best == DecodeSetting(penalty * weight, weight)


def test_phones_are_marked_and_share_their_roots(tmp_path):
    (tmp_path / "lexicon.txt").write_text("A AH\nTAT T AH T\n<UNK> SPN\n")
    config = ModelConfig(units="phones", unknown_word="<UNK>")
    prepare_lang(tmp_path / "lexicon.txt", {"u": ["A", "TAT", "X"]}, None, config, tmp_path / "a")
    (out := tmp_path / "b").mkdir()
    write_triphone_lang(tmp_path / "a", out)

    lang = Lang.read(out)
    assert lang.lexicon == {"<UNK>": [("SPN",)], "A": [("AH_S",)], "TAT": [("T_B", "AH_I", "T_E")]}
    assert lang.words == Lang.read(tmp_path / "a").words
    sets = (out / "phones/sets.int").read_text().splitlines()
    names = [[lang.phones[int(phone)] for phone in line.split()] for line in sets]
    assert names == [["SIL"], ["AH_I", "AH_S"], ["SPN"], ["T_B", "T_E"]]
    assert (out / "phones/silence.csl").read_text() == "1:4\n"
    assert lang.topology[4] == lang.topology[1] != lang.topology[2]
