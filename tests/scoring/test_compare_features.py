"""`robustfeat compare-feats`, on archives that kaldiio wrote."""

import kaldiio
import numpy as np
import pytest


@pytest.fixture
def feats(tmp_path, monkeypatch):
    """The features of base.ark and base.scp, for a test to change."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    table = {f"u{n:02}": rng.standard_normal((20 + n, 13), np.float32) for n in range(14)}
    kaldiio.save_ark("base.ark", table, scp="base.scp")
    return table


@pytest.fixture
def against(cli):
    def compare(table, *options):
        kaldiio.save_ark("new.ark", table)
        return cli("compare-feats", "scp:base.scp", "ark:new.ark", *options)

    return compare


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_rounding_and_another_order_pass(feats, against):
    result = against({utt: feats[utt].astype(np.float64) + 2e-4 for utt in reversed(feats)})
    assert result.code == 0
    assert "all 14 utterances" in result.out and "largest change is 0.0002." in result.out
    assert against(feats, "--tolerance", 0).code == 0


def test_it_names_the_utterances_and_dimensions_that_moved(feats, against):
    feats["u03"][5:8, 2:5] += 0.25
    feats["u03"][6, 3] += 0.25
    feats["u11"][0, [3, 9]] -= [0.125, 2]
    result = against(feats)
    assert result.code == 1
    assert [row for row in rows(result.out) if row and row[0].isdigit()][:4] == [
        ["9", "1", "1", "2", "u11"],
        ["3", "2", "4", "0.5", "u03"],
        ["2", "1", "3", "0.25", "u03"],
        ["4", "1", "3", "0.25", "u03"],
    ]
    assert [row for row in rows(result.out) if row and row[0] in feats] == [
        ["u11", "1", "3,9", "2", "0", "9"],
        ["u03", "3", "2-4", "0.5", "6", "3"],
    ]
    assert "2 of 14 utterances moved" in result.out and "dimensions 2-4,9." in result.out


@pytest.mark.parametrize(("absolute", "relative"), [(0.05, 0), (0.001, 0.02), (0.02, 0.005)])
def test_the_tolerance_is_numpys(feats, against, absolute, relative):
    rng = np.random.default_rng(1)
    new = {utt: x + rng.normal(0, 0.002 * n, x.shape) for n, (utt, x) in enumerate(feats.items())}
    moved = {u for u in new if not np.allclose(new[u], feats[u], rtol=relative, atol=absolute)}
    result = against(new, "--tolerance", absolute, "--relative", relative, "--all")
    assert 0 < len(moved) < len(feats)
    assert {row[0] for row in rows(result.out) if row and row[0] in feats} == moved


def test_long_lists_are_cut_unless_all_are_asked_for(feats, against):
    new = {utt: x + 1 for utt, x in feats.items()}
    assert "and 4 more" in against(new).out
    assert "more" not in against(new, "--all").out


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_not_finite_never_passes(feats, against, cli, value):
    feats["u02"][4, 7] = value
    result = against(feats, "--tolerance", 1e30)
    assert result.code == 1
    assert ["u02", "1", "7", "not", "finite", "4", "7"] in rows(result.out)
    assert cli("compare-feats", "new.ark", "new.ark", "--relative", 1).code == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.pop("u05"), "Only in BASE: u05."),
        (lambda t: t.update(extra=t["u00"]), "Only in NEW: extra."),
        (lambda t: t.update(u01=t["u01"][:-1]), "u01 (21x13 -> 20x13)"),
        (lambda t: t.update(u01=t["u01"][:, :1]), "u01 (21x13 -> 21x1)"),
    ],
)
def test_a_lost_utterance_or_another_shape_is_a_regression(feats, against, change, message):
    change(feats)
    result = against(feats)
    assert result.code == 1 and message in result.out


def test_vectors_and_empty_matrices(feats, cli, tmp_path):
    (tmp_path / "a.ark").write_text("empty [ ]\nweights [ 1 0.5 0 ]\n")
    (tmp_path / "b.ark").write_text("empty [ ]\nweights [ 1 0.5 1 ]\n")
    assert cli("compare-feats", "a.ark", "a.ark").code == 0
    assert ["weights", "1", "0", "1", "2", "0"] in rows(cli("compare-feats", "a.ark", "b.ark").out)


@pytest.mark.parametrize("base", ["base.ark", "base.scp", "data", "ark,s,cs:cat base.ark |"])
def test_each_way_to_name_a_side(feats, cli, tmp_path, base):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/feats.scp").write_text((tmp_path / "base.scp").read_text())
    assert cli("compare-feats", base, "ark:base.ark").code == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["base.ark", "absent.ark"], "absent.ark"),
        (["base.ark", "cut.ark"], "u13"),
        (["base.ark", "twice.ark"], "NEW has the utterance u00 twice"),
        (["base.ark", "other.ark"], "no utterance in common"),
        (["empty.ark", "empty.ark"], "BASE has nothing"),
        (["base.ark", "ark:cat base.ark; exit 3 |"], "3"),
        (["ark:-", "ark:-"], "standard input"),
        (["base.ark", "feats"], "not a Kaldi rspecifier"),
        (["base.ark", "base.ark", "--tolerance", "nan"], "not a number"),
    ],
)
def test_what_cannot_be_compared_has_status_2(feats, cli, tmp_path, words, message):
    whole = (tmp_path / "base.ark").read_bytes()
    for name, content in {"cut": whole[:-9], "twice": whole * 2, "empty": b""}.items():
        (tmp_path / f"{name}.ark").write_bytes(content)
    kaldiio.save_ark("other.ark", {"v": feats["u00"]})
    result = cli("compare-feats", *words)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
