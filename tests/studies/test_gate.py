import pytest
from msgspec.structs import replace

from robustfeat.scoring.averages import groups_of
from robustfeat.scoring.results import write_results
from robustfeat.scoring.retraining.spread import Spread
from robustfeat.scoring.retraining.trainings import Trainings
from robustfeat.studies.gate.false_alarms import headroom


@pytest.fixture
def trained(bench):
    """A system with a training for each WER given. Each loses the last words of 20 long strings."""
    ref = {f"utt{n:02}": ["one"] * 100 for n in range(20)}

    def train(*wers):
        hyps = ({utt: words[wer:] for utt, words in ref.items()} for wer in wers)
        each = [bench.score([("A", "car", 5, ref, hyp)]) for hyp in hyps]
        return replace(each[0], repeats=[other.trainings[0] for other in each[1:]])

    return train


def test_headroom_is_the_loss_at_which_the_gate_fails(trained):
    system = trained(20, 20)
    room = headroom(Trainings.of(system, groups_of(system)), 1, Spread(0.1, 0.1), 0.5)
    assert room[:, 0] == pytest.approx([0.5 + 1.96 * 0.1 * 16 * 2**0.5] * 2, rel=1e-3)


def test_gate_test_counts_false_alarms(bench, cli, trained, tmp_path):
    systems = {"a": trained(20, 21, 20), "a-edited": trained(30), "b": trained(50, 51, 52)}
    write_results(bench.results(systems), tmp_path / "results.json")
    result = cli("gate-test", tmp_path, "--alike", "a*")
    rows = [row for row in map(str.split, result.out.splitlines()) if row[:2] == ["digits", "a"]]
    assert rows[0][2:6] == ["3", "23.67", "20.00", "30.00"]  # equal trainings count once
    assert rows[1][2:5] == ["6", "3", "2"]  # with the spread, only the two rises to 30 fail
    assert "no system matches 'c'" in cli("gate-test", tmp_path, "--alike", "a,c").err
    write_results(bench.results({"a": trained(20)}), tmp_path / "results.json")
    assert "--repeats" in cli("gate-test", tmp_path).err


def test_power_is_lowest_for_the_narrowest_fault(bench, cli, systems, tmp_path):
    write_results(bench.results(systems), tmp_path / "results.json")
    lines = cli("gate-test", tmp_path, "--simulate", "cmvn", "twin", "--trials=3").out.splitlines()
    broad, noise, cell = (float(line.split()[-1]) for line in lines[-3:])
    assert 0.5 < broad < noise < 100 and broad < cell < 100
    assert "1 or more" in cli("gate-test", tmp_path, "--simulate", "a", "b", "--trials=0").err
