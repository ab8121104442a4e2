"""`compare --save` keeps its intervals as figures for the manual."""

from robustfeat.scoring.compare import compare
from robustfeat.scoring.publish import publish
from robustfeat.studies.figures import read_figures


def test_the_saved_table_has_the_comparisons_figures(cli, bench, systems, tmp_path):
    results, file = bench.results(systems), tmp_path / "saved.json"
    publish(results, tmp_path / "exp")
    assert cli("compare", tmp_path / "exp", "--pair", "mfcc", "cmvn", "--save", file).code == 0
    (table,) = read_figures(file)
    (row,) = table.rows
    (changes,) = compare(results, results, [("mfcc", "cmvn")], 0.5).changes.values()
    mean = changes[0]
    assert row[0] == "cmvn against mfcc" and table.command.endswith("--pair mfcc cmvn")
    assert row[table.columns.index("average")] == (
        f"{100 * (mean.new / mean.base - 1):+.0f}%: {mean.new - mean.base:+.1f} "
        f"({mean.low:+.1f} to {mean.high:+.1f})"
    )
