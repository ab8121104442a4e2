import csv
import json
from pathlib import Path

import pytest

from robustfeat.errors import UserError
from robustfeat.scoring.publish import print_results, publish
from robustfeat.scoring.results import Confusion, read_results
from robustfeat.scoring.score import Condition, score_system
from robustfeat.scoring.table import to_text
from robustfeat.scoring.wer_tables import aurora_table, ranking_table, system_tables

FILES = ("results.json", "results.csv", "RESULTS.md")
CORPORA = {  # (set, noise, SNR, WER) of each test set; then the average and the clean WER
    "other SNRs": (
        [("A", "car", s, w) for s, w in [(50, 1), (12.5, 10), (0, 30), (-5, 90)]],
        20,
        None,
    ),
    "none in range": ([(None, "car", 50, 2), (None, "car", 25, 4)], 3, None),
    "aurora2": (
        [
            ("A", n, s, w)
            for n, s, w in [("car", None, 1), ("car", 5, 20), ("bus", None, 3), ("bus", 5, 40)]
        ],
        30,
        2,
    ),
    "no SNR": ([(None, None, None, 2), (None, "kitchen", None, 30), ("X", "bus", None, 10)], 20, 2),
    "some SNR": ([("A", "car", 10, 10), ("A", "car", 5, 20), ("A", "bus", None, 90)], 15, None),
    "only clean": ([(None, None, None, 2), (None, None, None, 6)], None, 4),
}


@pytest.mark.parametrize("corpus", CORPORA)
def test_any_corpus_is_averaged_published_and_compared(bench, cli, tmp_path, corpus):
    cells, average, clean = CORPORA[corpus]
    system = bench.at_rates(cells)
    assert (system.average, system.clean) == (average, clean)
    results = bench.results({"mfcc": system})
    shown = [x for table in system_tables(results, "mfcc") for row in table.rows for x in row[1:]]
    assert all(f"{wer}.0" in shown or f"{wer}.00" in shown for *_, wer in cells)
    assert ranking_table(results).rows[0][2] == f"{average or clean:.2f}"
    publish(results, tmp_path)
    assert read_results(tmp_path) == results
    assert cli("compare", tmp_path, tmp_path).code == 0


def test_aurora_table(bench):
    cells = [(None, None, None, 1)]
    for set_name, noise, at_20 in (("A", "car", 2), ("A", "train", 4), ("C", "train", 12)):
        cells += [(set_name, noise, snr, at_20 * k) for snr, k in ((-5, 8), (0, 5), (20, 1))]
    assert to_text(aurora_table(bench.results({"x": bench.at_rates(cells)}), "x")).split("\n") == [
        "x: WER (%) by noise and SNR",
        "(digits; embedded engine, gmm back end, clean training)",
        "      | set A           | set C |",
        "dB    |  car train  avg | train |  all",
        "------+-----------------+-------+-----",
        "clean |                 |       |  1.0",
        "20    |  2.0   4.0  3.0 |  12.0 |  6.0",
        "0     | 10.0  20.0 15.0 |  60.0 | 30.0",
        "-5    | 16.0  32.0 24.0 |  96.0 | 48.0",
        "20..0 |  6.0  12.0  9.0 |  36.0 | 18.0",
    ]


@pytest.mark.parametrize("width", [30, 80, 100])
def test_tables_fit_the_terminal_and_lose_nothing(bench, systems, width):
    table = aurora_table(bench.results(systems), "mfcc")
    lines = to_text(table, width).splitlines()
    assert max(map(len, lines)) <= width
    blocks = [line.replace("|", "").split()[1:] for line in lines if line.startswith("20..0")]
    assert [entry for block in blocks for entry in block] == table.rows[-1][1:]
    assert width < 100 or len(blocks) == 1


def test_gain_is_over_mfcc_and_only_with_it(bench):
    rated = {n: bench.at_rates([("A", "car", 5, w)]) for n, w in (("mfcc", 40), ("new", 10))}
    assert ranking_table(bench.results(rated)).rows == [
        ["1", "new", "10.00", "+75.0"],
        ["2", "mfcc", "40.00", "-"],
    ]
    assert "gain" not in to_text(ranking_table(bench.results({"new": rated["new"]})))
    perfect = rated | {"mfcc": bench.at_rates([("A", "car", 5, 0)])}
    assert ranking_table(bench.results(perfect)).rows[1][3] == "-"


def test_errors_are_aligned_and_missing_ones_reported(bench, tmp_path, caplog, capsys):
    ref = {"../a": ["one", "two", "three"], "b": ["four"], "c": ["five"], "d": []}
    hyp = {"../a": ["one", "seven", "three", "six"], "c": ["five"], "d": []}
    system = bench.score([("A", "car", 5, ref, hyp)])
    assert (tmp_path / "errors/test_A_car_5.txt").read_text().splitlines() == [
        "%WER 60.00 [ 3 / 5, 1 ins, 1 del, 1 sub ] [PARTIAL]",
        "2 of 4 utterances are listed.",
        "",
        "../a 2 / 3",
        "  ref one two   three ***",
        "  hyp one seven three six",
        "          S           I",
        "",
        "b 1 / 1 (no hypothesis)",
        "  ref four",
        "  hyp ***",
        "      D",
    ]
    pairs = [("", "six"), ("four", ""), ("two", "seven")]
    assert system.confusions == [Confusion(*pair, 1) for pair in pairs]
    assert "no hypothesis for 1 of 4" in caplog.text
    results = bench.results({"x": system})
    publish(results, tmp_path)
    print_results(results, ["x"])
    for text in (capsys.readouterr().out, (tmp_path / "RESULTS.md").read_text()):
        assert "no hypothesis for 1 utterance" in text


def test_case_is_warned_of_once_or_ignored(bench, caplog):
    cells = [("A", "car", snr, {"a": ["ONE"]}, {"a": ["one"]}) for snr in (5, 10)]
    assert bench.score(cells, ignore_case=True).average == 0
    assert bench.score(cells).average == 100
    assert caplog.text.count("--ignore-case") == 1


def test_set_without_words_is_shown_but_not_averaged(bench, cli, tmp_path):
    ref = bench.references(10)
    wordless = ("A", "hum", 5, {"a": []}, {"a": ["one"]})
    system = bench.score([("A", "car", 5, ref, ref), wordless])
    assert (system.average, system.cells[1].wer, system.cells[1].insertions) == (0, None, 1)
    publish(bench.results({"x": system}), tmp_path)
    assert cli("compare", tmp_path, tmp_path).code == 0
    with pytest.raises(UserError, match="nothing to score"):
        bench.score([wordless])


def test_scoring_before_decoding_names_the_stage(tmp_path):
    with pytest.raises(UserError, match="stage 6"):
        score_system([Condition("test_clean", None, None, None, tmp_path)], tmp_path, tmp_path)


def test_json_has_the_public_keys(bench, tmp_path):
    system = bench.at_rates([(None, None, None, 1), ("A", "car", 10.0, 7), ("A", "car", 2.5, 9)])
    publish(bench.results({"mfcc": system}), tmp_path)
    stored = json.loads((tmp_path / "results.json").read_text())
    assert stored.items() >= {"format": 1, "synthetic": False, "backend": "gmm"}.items()
    mfcc = stored["systems"]["mfcc"]
    assert (mfcc["average"], mfcc["clean"]) == (8, 1)
    assert [repr(cell["snr"]) for cell in mfcc["cells"]] == ["10", "2.5"]
    cell = {"set": "A", "noise": "car", "words": 100, "sub": 7, "del": 0, "ins": 0, "wer": 7}
    assert mfcc["cells"][0].items() >= cell.items()


def test_order_of_running_leaves_no_trace(bench, systems, tmp_path):
    publish(bench.results(systems), tmp_path / "a")
    publish(bench.results(dict(reversed(systems.items()))), tmp_path / "b")
    for name in FILES:
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_every_table_says_what_it_is(bench, systems, tmp_path, capsys):
    results = bench.results(systems, synthetic=True, quick=True, backend="tied")
    publish(results, tmp_path)
    print_results(results, list(systems))
    setting = "SYNTHETIC speech, QUICK subset; embedded engine, tied back end, clean training"
    for text in (capsys.readouterr().out, (tmp_path / "RESULTS.md").read_text()):
        assert text.count(setting) == len(systems) + 1
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert len(rows) == 61 * len(systems)
    assert {(r["synthetic"], r["quick"], r["backend"]) for r in rows} == {("true", "true", "tied")}


def test_names_stay_text(bench, tmp_path):
    system = bench.at_rates([("@A", '=HYPERLINK("x","y")', -5, 10)])
    publish(bench.results({"<b>|x": system}), tmp_path)
    (row,) = csv.DictReader((tmp_path / "results.csv").read_text().splitlines())
    assert (row["set"], row["noise"], row["snr"]) == ("'@A", '\'=HYPERLINK("x","y")', "-5")
    assert r"| 1 | \<b\>\|x | 10.00 |" in (tmp_path / "RESULTS.md").read_text()


FORMAT_1 = Path(__file__).with_name("format1.json")  # never regenerate: users hold such files


def test_format_1_stays_readable():
    system = read_results(FORMAT_1).systems["mfcc"]
    assert (system.average, system.cells[0].deletions, system.cells[0].errors) == (50, 1, [2, 0])
    assert system.utterances[0].sources == ["rec1", "rec2"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "newer version"),
        ('"format": 1,', "", "not a results file"),
        ("]\n  }\n }\n}", "", "not a valid results file"),
        ('"errors":[2,0]', '"errors":[2]', "totals of cell"),
        ('"utterances":0', '"utterances":4', "not listed"),
        ('"words":4', '"words":"four"', r"cells\[0\].words"),
    ],
)
def test_bad_file_is_refused(tmp_path, old, new, cause):
    (tmp_path / "results.json").write_text(FORMAT_1.read_text().replace(old, new))
    with pytest.raises(UserError, match=cause):
        read_results(tmp_path)


@pytest.mark.parametrize(
    ("option", "ref", "hyp", "wer"),
    [
        ("normalise_unicode", ["caf\u00e9"], ["cafe\u0301"], 0),
        ("characters", ["今天天气很好"], ["今天", "天汽", "很好"], 16.67),
    ],
)
def test_other_ways_to_match_are_advised_once_and_work(bench, caplog, option, ref, hyp, wer):
    cells = [("A", "car", snr, {"a": ref}, {"a": hyp}) for snr in (5, 10)]
    assert bench.score(cells).average >= 100
    assert bench.score(cells, **{option: True}).average == wer
    assert caplog.text.count("--" + option.replace("_", "-")) == 1


def test_wide_characters_line_up_in_the_aligned_errors(bench):
    bench.score([(None, None, None, {"a": ["天气好"]}, {"a": ["天汽好"]})], characters=True)
    lines = (bench.root / "errors/test_clean.txt").read_text("utf-8").splitlines()
    assert lines[-3:] == ["  ref 天 气 好", "  hyp 天 汽 好", "         S"]
