"""CMUdict's conventions, in entries written for these tests."""

import pytest

from robustfeat.corpora.language.lexicons import write_lexicons
from robustfeat.engines.config import ModelConfig
from robustfeat.engines.graphs.lang import Lang, prepare_lang
from robustfeat.engines.graphs.lexicon import read_lexicon
from robustfeat.errors import UserError

CURRENT = """\
aalborg AO1 L B AO0 R G # place, danish
it's IH1 T S
it's(2) IH0 T S
to T UW1
to(2) T AH0
"""
OLDER = """\
;;; # version 0.7
;;;
AALBORG  AO1 L B AO0 R G
IT'S  IH1 T S
IT'S(1)  IH0 T S
TO  T UW1
TO(1)  T AH0
"""
PLAIN = {"aalborg": ["AO L B AO R G"], "it's": ["IH T S"], "to": ["T AH", "T UW"]}


@pytest.fixture
def read(tmp_path):
    def read(content, words):
        (tmp_path / "dict").write_text(content, encoding="utf-8")
        lexicon = read_lexicon(tmp_path / "dict", words.split())
        return {word: [" ".join(pron) for pron in prons] for word, prons in lexicon.items()}

    return read


@pytest.mark.parametrize("content", [CURRENT, OLDER, "# my words\n#\n" + CURRENT])
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_a_published_dictionary_fits_transcripts_in_either_case(read, caplog, content, case):
    assert read(content, case("to aalborg") + " <unk> [NOISE]") == {
        case(word): prons for word, prons in PLAIN.items()
    }
    (line,) = caplog.messages
    assert "comment" in line and "stress" in line
    assert ("case" in line) == (case("aalborg") not in content)


def test_a_lexicon_in_kaldis_form_is_left_as_it_is(read, caplog):
    content = "TO T UW1\n# T UW1\n#HASH T\n<unk> SPN\n"
    assert read(content, "TO") == {
        "TO": ["T UW1"],
        "#": ["T UW1"],
        "#HASH": ["T"],
        "<unk>": ["SPN"],
    }
    assert not caplog.messages


def test_tones_and_tags_are_kept(read):
    assert read("ma M AA1 # mother\nmai M AY3\n<unk> SPN\n", "MA") == {
        "MA": ["M AA1"],
        "MAI": ["M AY3"],
        "<unk>": ["SPN"],
    }


def test_a_lang_directory_is_made_from_it(tmp_path):
    (tmp_path / "dict").write_text(CURRENT)
    text = {"u": ["IT'S", "TO", "AALBORG"]}
    prepare_lang(tmp_path / "dict", text, None, ModelConfig(units="phones"), tmp_path / "lang")
    lang = Lang.read(tmp_path / "lang")
    assert [lang.words[index] for index in lang.word_ids(text)["u"]] == text["u"]
    assert "AO" in lang.phones and "AO1" not in lang.phones


def test_a_missing_word_is_refused_until_an_unknown_word_is_set(tmp_path):
    (tmp_path / "dict").write_text(CURRENT)
    arguments = read_lexicon(tmp_path / "dict", ["TO"]), {"u": ["TO", "ZORK"]}, False, tmp_path
    with pytest.raises(UserError, match=r"(?s)ZORK \(in u\).*unknown_word"):
        write_lexicons(*arguments)
    write_lexicons(*arguments, unknown_word="<unk>")
    assert read_lexicon(tmp_path / "lexicon.txt")["<unk>"] == [("SPN",)]


@pytest.mark.parametrize(
    "numbers",
    [
        ("1.0", "0.5", "1.0"),
        ("1", "1", "1"),
        ("1", "1e-05", ".3"),
        ("0.99\t0.05\t1.0\t1.0", "", "1 0 1 2"),
        ("0.99", "0.5 0.2", "1 0.2 1.1 0.9"),
    ],
)
def test_probabilities_are_never_phones(read, numbers):
    content = "cat {} K AE1 T\ncat {} K AH0 T\ndeux {} d 2\n".format(*numbers)
    assert read(content, "cat") == {"cat": ["K AE1 T", "K AH0 T"], "deux": ["d 2"]}


def test_digits_that_are_phones_stay(read):
    content = "heure 9 R\neux 2\nyks 1 k s\n1 1\n"
    assert read(content, "eux") == {"heure": ["9 R"], "eux": ["2"], "yks": ["1 k s"], "1": ["1"]}


def test_the_mfas_entry_for_a_pause_is_dropped(read):
    assert read("<eps> 1.0 0.0 0.0 0.0 sil\na 0.9 0.1 1.0 1.0 ə\n", "a") == {"a": ["ə"]}


def test_a_no_break_space_is_a_separator_unless_it_is_inside_a_word(read):
    content = "new\xa0york N UW\nno\xa0N OW\nyes\xa0Y EH\u3000S\nnew N\xa0UW\n"
    assert read(content, "yes new") == {
        "new\xa0york": ["N UW"],
        "no": ["N OW"],
        "yes": ["Y EH S"],
        "new": ["N UW"],
    }


@pytest.mark.parametrize("spellings", [("iki kır", "İKİ KIR"), ("İKİ KIR", "iki kır")])
def test_turkish_words_change_case_as_turkish(read, spellings):
    listed, spoken = spellings
    assert set(read("".join(f"{w} K\n" for w in listed.split()), spoken)) == set(spoken.split())
