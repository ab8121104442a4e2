"""Rooms stand beside the noise average in results, tables, the report and the gate."""

import csv

import pytest

from robustfeat.scoring.compare import compare
from robustfeat.scoring.compare_output import as_text
from robustfeat.scoring.publish import publish
from robustfeat.scoring.report.write import write_report
from robustfeat.scoring.results import read_results
from robustfeat.scoring.score import Condition, score_system
from robustfeat.scoring.wer_tables import aurora_table, ranking_table, room_table, system_tables

# Name: set, noise, SNR, the line of utt2cond, and WER.
CELLS = {
    "test_clean": (None, None, None, "clean clean", 2),
    "test_B_cafe_10": ("B", "cafe", 10, "cafe 10", 10),
    "test_B_cafe_0": ("B", "cafe", 0, "cafe 0", 30),
    "test_room_hall": (None, None, None, "clean clean hall", 40),
    "test_room_booth": (None, None, None, "clean clean booth", 4),
    "test_room_hall_mixed_10": (None, "mixed", 10, "mixed 10 hall", 70),
    "test_room_booth_mixed_10": (None, "mixed", 10, "mixed 10 booth", 50),
}


@pytest.fixture
def scored(bench):
    def score(**other_rates):
        ref = {f"utt{n:03}": ["one"] for n in range(100)}
        conditions = []
        for name, (*place, label, wer) in CELLS.items():
            wrong = other_rates.get(name, wer)
            hyp = {utt: ["two" if n < wrong else "one"] for n, utt in enumerate(ref)}
            folder = bench.write(bench.root / name / "text", ref).parent
            bench.write(folder / "utt2cond", dict.fromkeys(ref, label.split()))
            bench.write(folder / "hyp.txt", hyp)
            conditions.append(Condition(name, *place, folder))
        return bench.results({"cmvn": score_system(conditions, bench.root, bench.root / "errors")})

    return score


def test_rooms_are_in_no_other_mean(scored):
    results = scored()
    system = results.systems["cmvn"]
    assert (system.average, system.clean, system.rooms, system.rooms_with_noise) == (20, 2, 22, 60)
    assert ["10", "10.0", "10.0"] in aurora_table(results, "cmvn").rows
    rooms = room_table(results, "cmvn")
    assert rooms.header == ["dB", "hall", "booth", "all"]
    assert rooms.rows == [["no noise", "40.0", "4.0", "22.0"], ["10", "70.0", "50.0", "60.0"]]
    assert len(system_tables(results, "cmvn")) == 2
    ranking = ranking_table(results)
    assert ranking.header[2:] == ["average", "clean", "rooms", "rooms+noise"]
    assert ranking.rows[0][2:] == ["20.00", "2.00", "22.00", "60.00"]


def test_rooms_reach_every_file(scored, tmp_path):
    publish(results := scored(), tmp_path)
    write_report(results, tmp_path)
    assert read_results(tmp_path) == results
    with (tmp_path / "results.csv").open() as file:
        rows = [(r["room"], r["wer"]) for r in csv.DictReader(file) if r["kind"] == "room"]
    assert rows == [("hall", "40.0"), ("booth", "4.0"), ("hall", "70.0"), ("booth", "50.0")]
    for name in ("RESULTS.md", "report.html", "report_files/systems/cmvn.tex"):
        assert "in rooms" in (tmp_path / name).read_text()
    assert "booth" in (tmp_path / "report_files/rooms/cmvn.svg").read_text()


def test_the_gate_catches_a_regression_in_rooms_alone(scored):
    comparison = compare(scored(), scored(test_room_booth_mixed_10=90), [("cmvn", "cmvn")], 0.5)
    worse = [change.name for change in comparison.regressions["cmvn"]]
    assert worse == ["rooms+noise", "test_room_booth_mixed_10"]
    assert "cmvn: rooms+noise" in as_text(comparison, False)
