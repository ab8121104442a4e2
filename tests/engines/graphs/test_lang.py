import gzip
import math
import random

import kaldifst
import pytest
from hypothesis import given
from hypothesis import strategies as st

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.graphs.grammar import bigram_arpa
from robustfeat.engines.graphs.lang import Lang, prepare_lang, write_triphone_lang
from robustfeat.engines.graphs.lexicon import disambiguate, read_lexicon
from robustfeat.errors import UserError

LEXICON = "a A\nab A B\nsea C B\nsee C B\nsee C A\n"
TEXT = {"u1": ["a", "see"], "u2": ["ab", "sea", "a"], "u3": []}
ARPA = """\\data\\
ngram 1=5
ngram 2=1

\\1-grams:
-0.5 </s>
-99 <s> -0.2
-0.6 a -0.3
-0.7 see
-0.9 zebra

\\2-grams:
-0.1 a see

\\end\\
"""


def as_compress_packs(text):
    """Up to 255 characters, each as a literal LZW code of nine bits."""
    codes = sum(byte << 9 * place for place, byte in enumerate(text.encode()))
    return b"\x1f\x9d\x90" + codes.to_bytes(-(-9 * len(text) // 8), "little")


def make(folder, lexicon=LEXICON, text=TEXT, arpa=None, **options):
    (folder / "lexicon.txt").write_text(lexicon, encoding="utf-8")
    if arpa is not None:
        (folder / "lm.arpa").write_bytes(arpa)
    config = ModelConfig(units="phones", **options)
    given_arpa = None if arpa is None else folder / "lm.arpa"
    prepare_lang(folder / "lexicon.txt", text, given_arpa, config, folder / "lang")
    return Lang.read(folder / "lang")


def log10_probability(lang, sentence):
    """Of the best path through G, or None."""
    ids = [lang.words.index(word) for word in sentence.split()]
    grammar = kaldifst.StdVectorFst.read(str(lang.path / "G.fst"))
    kaldifst.arcsort(grammar, "olabel")
    paths = kaldifst.StdVectorFst(kaldifst.compose(grammar, kaldifst.make_linear_acceptor(ids)))
    if not paths.num_states:
        return None
    return -kaldifst.get_linear_symbol_sequence(kaldifst.shortest_path(paths))[3].value / math.log(
        10
    )


@pytest.mark.parametrize(
    "data",
    [
        LEXICON.replace("\n", "\r\n").encode("utf-8-sig"),
        LEXICON.replace(" ", "\t").encode("utf-16"),
        b"see C A \n\nsee(2) C B\nsea  C B\nab A B\na A\na A",
        gzip.compress(LEXICON.encode(), mtime=0),
    ],
)
def test_other_spellings_of_a_lexicon_read_the_same(tmp_path, data):
    (tmp_path / "lexicon").write_bytes(data)
    assert read_lexicon(tmp_path / "lexicon") == {
        "a": [("A",)],
        "ab": [("A", "B")],
        "sea": [("C", "B")],
        "see": [("C", "A"), ("C", "B")],
    }


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("b", "no pronunciation"),
        ("<s> SIL", "reserved"),
        ("b 1.0", "no pronunciation"),
        ("b B #1", "#"),
    ],
)
def test_a_bad_entry_is_named_by_its_line(tmp_path, line, message):
    with pytest.raises(UserError, match=f"lexicon.txt:2: .*{message}"):
        make(tmp_path, f"a A\n{line}\n")


PIECES = ["a", "b", "a(2)", "A", "SIL", "#0", "<eps>", "0.5", "é", "\xa0", "\0", " ", " ", "\n"]


@given(st.binary() | st.lists(st.sampled_from(PIECES)).map(lambda p: "".join(p).encode()))
def test_any_bytes_give_a_lexicon_or_our_error(tmp_path, data):
    (tmp_path / "lexicon").write_bytes(data)
    try:
        lexicon = read_lexicon(tmp_path / "lexicon")
    except UserError:
        return
    assert all(prons and all(prons) for prons in lexicon.values())


PRONS = st.lists(st.sampled_from(["A", "B", "SIL"]), min_size=1, max_size=3).map(tuple)


@given(st.dictionaries(st.sampled_from("uvwxyz"), st.lists(PRONS, min_size=1, unique=True)))
def test_no_marked_pronunciation_starts_another(lexicon):
    marked, pause = disambiguate(lexicon)
    prons = [pause, *(pron for group in marked.values() for pron in group)]
    assert all(sum(other[: len(pron)] == pron for other in prons) == 1 for pron in prons)


def test_missing_words_are_listed_unless_there_is_an_unknown_word(tmp_path):
    text = {"u1": ["a", "SEE", "zoo"]}
    with pytest.raises(UserError, match=r"(?s)SEE \(in u1\), zoo \(in u1\).*letter case"):
        make(tmp_path, text=text)
    with pytest.raises(UserError, match="<unk> SPN"):
        make(tmp_path, text=text, unknown_word="<unk>")
    lang = make(tmp_path, LEXICON + "<unk> SPN\n", text, unknown_word="<unk>")
    assert [lang.words[word] for word in lang.word_ids(text)["u1"]] == ["a", "<unk>", "<unk>"]


def test_the_loop_leaves_out_untrained_words(tmp_path, caplog):
    lang = make(tmp_path, LEXICON + "ba B A\nzoo Z\n")
    assert log10_probability(lang, "ba a ba") == 0
    assert log10_probability(lang, "zoo") is None
    assert "zoo" in caplog.text


def test_an_arpa_model_leaves_out_untrained_words_and_pronunciations(tmp_path):
    lexicon = LEXICON + "<UNK> SPN\nba B A\nba B Z\nb\xa0a B A\n"
    with_unk = ARPA.replace("1=5", "1=6").replace("-0.9 zebra", "-0.9 b\xa0a\n-0.1 <UNK> -0.5")
    without = make(tmp_path, lexicon, arpa=ARPA.replace("zebra", "b\xa0a").encode(), grammar="arpa")
    expected = (without.path / "G.fst").read_bytes()
    lang = make(tmp_path, lexicon, arpa=with_unk.encode(), grammar="arpa")
    assert (lang.path / "G.fst").read_bytes() == expected
    assert lang.lexicon["ba"] == [("B", "A")] and "b\xa0a" in lang.words

    (tmp_path / "tri").mkdir()
    write_triphone_lang(lang.path, tmp_path / "tri")
    assert (tmp_path / "tri/G.fst").read_bytes() == expected
    assert Lang.read(tmp_path / "tri").lexicon["ba"] == [("B_B", "A_E")]


def test_the_bigram_sums_to_one_after_each_word():
    rng = random.Random(0)
    sentences = [rng.choices("abcdefgh", k=rng.randrange(5)) for _ in range(15)]
    first, second = bigram_arpa(sentences, "axy").split("-grams:\n")[1:]
    unigrams = {f[1]: f for f in map(str.split, first.splitlines()) if len(f) > 1}
    bigrams = {(f[1], f[2]): float(f[0]) for f in map(str.split, second.splitlines()) if len(f) > 1}
    for history in unigrams.keys() - {"</s>"}:
        backoff = sum(map(float, unigrams[history][2:]))
        scores = [bigrams.get((history, w), backoff + float(f[0])) for w, f in unigrams.items()]
        assert sum(10**score for score in scores) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    "arpa",
    [
        ARPA.replace("\n", "\r\n").encode(),
        ARPA.replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(ARPA.replace("-99", "-inf").encode(), mtime=0),
        ARPA.replace(" a", " A").replace("see", "SEE").replace("s>", "S>").encode(),
        ARPA.replace("1=5", "1=8")
        .replace("-0.9", "-1 see\xa0a\n-1\t\u3000\n-1 a\u3000b -inf\n-0.9")
        .encode(),
        as_compress_packs("Data start with \\data\\\n\\1-grams:\np_1 wd_1 bo_wt_1\n" + ARPA),
    ],
    ids=["crlf", "utf-16", "gzip and -inf", "upper case", "other spaces", "as WSJ's"],
)
def test_a_given_arpa_model_keeps_its_probabilities(tmp_path, caplog, arpa):
    lang = make(tmp_path, arpa=arpa, grammar="arpa")
    assert log10_probability(lang, "a see") == pytest.approx(-0.2 - 0.6 - 0.1 - 0.5, abs=1e-4)
    assert log10_probability(lang, "a a") == pytest.approx(-0.8 - 0.9 - 0.8, abs=1e-4)
    assert "zebra" in caplog.text and "wd_1" not in caplog.text


@pytest.mark.parametrize(
    ("arpa", "message"),
    [
        (ARPA.replace("-0.7 see", "x see"), "line 9"),
        (ARPA.replace("\\end\\", ""), "not a whole ARPA"),
        (ARPA.replace(" a", " o").replace("see", "saw"), "none of its words"),
        ("\niARPA\n" + ARPA, "(?s)iARPA.*compile-lm --text=yes"),
        ("mmap lm http://kheafield.com/code format version 5\n\0", "(?s)KenLM's binary.*ARPA file"),
        ("a see\n", "ARPA form"),
    ],
)
def test_a_bad_arpa_model_is_refused_and_leaves_the_old_directory(tmp_path, arpa, message):
    before = (make(tmp_path).path / "G.fst").read_bytes()
    with pytest.raises(UserError, match=message):
        make(tmp_path, arpa=arpa.encode(), grammar="arpa")
    assert (tmp_path / "lang/G.fst").read_bytes() == before
