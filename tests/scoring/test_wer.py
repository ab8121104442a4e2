import io
import random
import re
import shutil
import subprocess
import sys
import unicodedata

import kaldialign
import pytest
from hypothesis import given
from hypothesis import strategies as st

from robustfeat.scoring import counts as counting
from robustfeat.scoring.counts import align, count_errors

sentences = st.lists(st.sampled_from("abc"), max_size=8)


def levenshtein(ref, hyp):
    row = list(range(len(hyp) + 1))
    for i, word in enumerate(ref, 1):
        above, row = row, [i]
        for j, other in enumerate(hyp, 1):
            row.append(min(above[j] + 1, row[j - 1] + 1, above[j - 1] + (word != other)))
    return row[-1]


@given(sentences, sentences)
def test_counts_and_alignment_are_a_least_edit(ref, hyp):
    counts = count_errors({"u": ref}, {"u": hyp})
    pairs = align(ref, hyp)
    assert counts.errors == levenshtein(ref, hyp) == sum(a != b for a, b in pairs)
    assert counts.insertions - counts.deletions == len(hyp) - len(ref)
    assert [a for a, _ in pairs if a] == ref and [b for _, b in pairs if b] == hyp


@pytest.mark.parametrize(
    "lengths", [(1, 1), (1, 70), (64, 1), (65, 63), (1024, 1025), (2100, 1500)]
)
@pytest.mark.parametrize("units", ["ab", "abcdefghijkl"])
def test_long_transcripts_are_aligned_and_counted_as_short_ones(monkeypatch, lengths, units):
    rng = random.Random(0)
    ref, other = (rng.choices(units, k=length) for length in lengths)
    near = [unit for unit in ref for _ in range(rng.choice([0, 1, 1, 1, 1, 2]))]
    for hyp in (other, near):
        monkeypatch.undo()
        expected = count_errors({"u": ref}, {"u": hyp})
        monkeypatch.setattr(counting, "_LONG", 0)
        assert count_errors({"u": ref}, {"u": hyp}) == expected
        assert align(ref, hyp) == kaldialign.align(ref, hyp, "")


def test_twenty_thousand_words_by_character(wer):
    words = ["".join(random.Random(n).choices("abcdefgh", k=5)) for n in range(20_000)]
    heard = [word if n % 10 else f"x{word[1:]}" for n, word in enumerate(words)]
    result = wer(f"a {' '.join(words)}", f"a {' '.join(heard)}", "--characters")
    assert result.out == "%WER 2.00 [ 2000 / 100000, 0 ins, 0 del, 2000 sub ]\n"


def test_totals_agree_with_sclite(bench, tmp_path):
    if not shutil.which("sctk"):
        pytest.skip("needs sctk")
    ref = bench.references(300)
    hyp = bench.garble(ref, 0.3, seed=0)
    for name, transcripts in (("ref", ref), ("hyp", hyp)):
        lines = (f"{' '.join(words)} (spk_{utt})\n" for utt, words in transcripts.items())
        (tmp_path / name).write_text("".join(lines))
    command = "sctk sclite -r ref trn -h hyp trn -i rm -o rsum stdout"
    out = subprocess.check_output(command.split(), cwd=tmp_path, text=True)
    _, words, *_, errors, _ = map(int, re.findall(r"\d+", re.search(r"\| Sum .*", out)[0]))
    counts = count_errors(ref, hyp)
    assert (counts.words, counts.errors) == (words, errors)


@pytest.mark.parametrize("dropped", [[], ["utt007"]])
def test_line_is_that_of_compute_wer(bench, cli, kaldi, tmp_path, dropped):
    ref = bench.references(300) | {"silent": []}
    hyp = bench.garble(ref, 0.6, seed=0) | {"silent": ["one"]}
    hyp = {utt: words for utt, words in hyp.items() if utt not in dropped}
    files = bench.write(tmp_path / "ref", ref), bench.write(tmp_path / "hyp", hyp)
    command = ["compute-wer", "--mode=all", "ark:ref", "ark:hyp"]
    out = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert cli("wer", *files).out.splitlines() == out.splitlines()[:1]


@pytest.fixture
def wer(cli, tmp_path):
    def run(ref, hyp, *options, encoding="utf-8"):
        (tmp_path / "ref").write_bytes(ref.encode(encoding))
        (tmp_path / "hyp").write_bytes(hyp.encode(encoding))
        return cli("wer", *options, tmp_path / "ref", tmp_path / "hyp")

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_line_whatever_saved_the_files(wer, encoding):
    result = wer("b\tzwölf elf \r\n\r\na eins", "a eins eins\nb zwölf\xa0drei\n", encoding=encoding)
    assert result == (0, "%WER 66.67 [ 2 / 3, 1 ins, 0 del, 1 sub ]\n", "")


def test_missing_hypothesis_is_deleted_and_named(wer):
    result = wer("a one\nb two three\n", "a one\nstray four\n")
    assert result.out == "%WER 66.67 [ 2 / 3, 0 ins, 2 del, 0 sub ] [PARTIAL]\n"
    assert "all deletions: b." in result.err and "not scored: stray." in result.err


def test_insertions_count_in_an_empty_transcript(wer):
    assert wer("a one\nb\n", "a one\nb two\n").out.startswith("%WER 100.00 [ 1 / 1, 1 ins")
    assert wer("b\n", "b two\n").out.startswith("%WER inf [ 1 / 0, 1 ins")


def test_case_counts_with_a_warning(wer):
    strict = wer("a ONE TWO\n", "a one three\n")
    assert "2 sub" in strict.out and "--ignore-case" in strict.err
    lenient = wer("a ONE TWO\n", "a one three\n", "--ignore-case")
    assert "1 sub" in lenient.out and not lenient.err


@pytest.mark.parametrize("options", [[], ["--characters"]])
@pytest.mark.parametrize(
    ("ref", "hyp", "errors"),
    [
        ("İKİ KIRMIZI", "iki kırmızı", 0),
        ("ılık ışık İzmir", "ILIK Işık izmir", 0),
        ("I LIVE IN İZMİR", "i live in izmir", 0),
        ("kır", "kir", 1),
        ("KİR", "kır", 1),
    ],
)
def test_ignoring_case_knows_the_turkish_i(wer, options, ref, hyp, errors):
    assert f"[ {errors} / " in wer(f"a {ref}", f"a {hyp}", "--ignore-case", *options).out
    assert errors or advised(wer(f"a {ref}", f"a {hyp}")) == ["--ignore-case"]


@pytest.mark.parametrize(("ref", "cause"), [("", "no utterances"), ("a x\na y\n", "duplicate")])
def test_bad_reference(wer, ref, cause):
    result = wer(ref, "a x\n")
    assert result.code == 1 and cause in result.err and not result.out


@pytest.mark.parametrize("mode", ["all", "present"])
def test_kaldis_command_line_prints_what_compute_wer_does(bench, cli, kaldi, tmp_path, mode):
    ref = bench.references(50)
    hyp = dict(list(bench.garble(ref, 0.2, seed=0).items())[2:])
    files = bench.write(tmp_path / "ref", ref), bench.write(tmp_path / "hyp", hyp)
    words = ["--text", f"--mode={mode}", f"ark:{files[0]}", f"ark,p:cat {files[1]} |"]
    expected = subprocess.check_output(["compute-wer", *words], text=True)
    assert cli("wer", "--sentences", *words).out == expected


@pytest.mark.parametrize(
    "words",
    [
        ["ark:ref", "ark,p:-"],
        ["--text=true", "ark,t:cat ref |", "-"],
        ["scp:ref.scp", "ark,s,cs:-"],
        ["ark:odd", "-"],
    ],
)
def test_tables_are_named_as_in_kaldi(cli, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    for name in ("ref", "ark:odd"):
        (tmp_path / name).write_text("a one two\n")
    (tmp_path / "ref.scp").write_text("a ref:2\n")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"a one\n")))
    assert cli("wer", *words) == (0, "%WER 50.00 [ 1 / 2, 0 ins, 1 del, 0 sub ]\n", "")


def advised(result):
    return re.findall(r"--[a-z=-]+", result.err)


def test_strict_mode_advises_the_other_two(wer):
    texts = "a one\nb two\n", "a one\n"
    refused = wer(*texts, "--mode=strict")
    assert refused.code == 1 and "no hypothesis for b" in refused.err
    assert [wer(*texts, option).out for option in advised(refused)] == [
        "%WER 50.00 [ 1 / 2, 0 ins, 1 del, 0 sub ] [PARTIAL]\n",
        "%WER 0.00 [ 0 / 1, 0 ins, 0 del, 0 sub ] [PARTIAL]\n",
    ]


@pytest.mark.parametrize(
    ("said", "options"),
    [
        ("café déjà", ["--normalise-unicode"]),
        ("CAFÉ DÉJÀ", ["--ignore-case", "--normalise-unicode"]),
    ],
)
def test_decomposed_accents_count_until_the_advice_is_followed(wer, said, options):
    texts = "a café déjà\n", unicodedata.normalize("NFD", f"a {said}\n")
    strict = wer(*texts)
    assert "2 sub" in strict.out and advised(strict) == options
    assert wer(*texts, *options) == (0, "%WER 0.00 [ 0 / 2, 0 ins, 0 del, 0 sub ]\n", "")


def test_text_without_spaces_is_scored_by_characters(wer):
    texts = "a 今天天气很好\n", "a 今天 天汽 很好\n"
    assert advised(wer(*texts)) == ["--characters"]
    assert wer(*texts, "--characters") == (0, "%WER 16.67 [ 1 / 6, 0 ins, 0 del, 1 sub ]\n", "")
    assert "[ 1 / 3," in wer("a 好<unk> [noise]\n", "a 好 [noise]\n", "--characters").out


@pytest.mark.parametrize(
    ("ref", "hyp", "options", "counted"),
    [
        ("uh one [noise] two", "one <unk> two um", ["--ignore=uh,um", "--ignore=[noise],<unk>"], 2),
        ("UH one", "one uh", ["--ignore=Uh", "--ignore-case"], 1),
        ("a cat", "cat", ["--ignore=a", "--characters"], 3),
        ("那个今天<unk>好", "今天 那个 好", ["--ignore=那个,<unk>", "--characters"], 3),
        ("我要book一个meeting room", "我 要 book 一个 meeting room", ["--mixed"], 7),
        ("コーヒーをplease 안녕 don't", "コーヒー を please 안 녕 don't", ["--mixed"], 9),
        ("\u1112\u1161\u11ab か\u3099", "\u1112\u1161\u11abか\u3099", ["--mixed"], 2),
        ("嗯我like<unk>", "我 like", ["--mixed", "--ignore=嗯,<unk>"], 2),
    ],
)
def test_what_is_counted(wer, ref, hyp, options, counted):
    line = f"%WER 0.00 [ 0 / {counted}, 0 ins, 0 del, 0 sub ]\n"
    assert wer(f"a {ref}\n", f"a {hyp}\n", *options) == (0, line, "")


def test_a_mixed_line_has_one_error_for_a_word_or_a_character(wer):
    assert (
        "[ 2 / 5, 0 ins, 0 del, 2 sub" in wer("a 我要book一个\n", "a 我药cook一个\n", "--mixed").out
    )


def test_fillers_from_a_file(wer, tmp_path):
    (tmp_path / "fillers").write_text("\ufeffuh\r\nwell, um\r\n", encoding="utf-8")
    found = wer("a uh well, one two\n", "a one um\n", f"--ignore-file={tmp_path}/fillers")
    assert "[ 1 / 2, 0 ins, 1 del" in found.out
