"""The studies' files of figures, and the manual's tables that are filled in from them."""

from pathlib import Path

import pytest

import robustfeat
from robustfeat.errors import UserError
from robustfeat.scoring.results import write_results
from robustfeat.studies.figures import Figures, read_figures, report, this_machine
from robustfeat.studies.manual import filled, pages
from speechlike import write_data_dir

ROOT = Path(__file__).parents[2]
FOLDER = Path("docs/results")
STUDY = ["spectral-distance", "--noise=white", "--snrs=10", "--q=1", "--filters=none"]


@pytest.fixture(autouse=True)
def clone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("a", "first", ["x", "1.0", "2.0"], ["y|z", "3.0", "4.0"])
    save("b", "second", ["x", "5.0", ""])


def save(file, command, *rows):
    columns = ["system", "clean", "noisy"]
    table = Figures("wer", "WER", "digits", columns, list(rows), 1, command, "0.0", "a laptop")
    report([table], "", FOLDER / f"{file}.json", overwrite=False)


def fill(text):
    Path("README.md").write_text(text)
    return filled(Path("README.md"), FOLDER)


@pytest.mark.parametrize("page", pages(ROOT), ids=lambda page: str(page.relative_to(ROOT)))
def test_every_page_has_the_figures_of_the_files(page):
    assert page.read_text("utf-8") == filled(page, ROOT / FOLDER), "run `robustfeat figures --fill`"


def test_every_stored_table_has_its_command_and_version():
    tables = [table for file in (ROOT / FOLDER).iterdir() for table in read_figures(file)]
    assert tables and all(table.command and table.version for table in tables)


@pytest.mark.parametrize("option", [["--save", "new.json"], ["--save=new.json"]])
def test_a_study_saves_what_it_prints_and_where_that_came_from(cli, tmp_path, option):
    write_data_dir(tmp_path / "my data", count=1)
    printed = cli(*STUDY, *option, "my data").out
    everywhere, valleys = read_figures(Path("new.json"))
    assert everywhere.command == f"robustfeat {' '.join(STUDY)} 'my data'"
    assert (valleys.version, valleys.machine) == (robustfeat.__version__, this_machine())
    assert valleys.rows[0][2] in printed and cli("figures", "new.json").out == printed


@pytest.mark.parametrize(
    "content", [b"my notes", b"\xff\x00", b'{"format": 1}', b'{"format": 2, "tables": []}']
)
def test_a_file_of_another_kind_is_refused_before_the_study_starts(cli, tmp_path, content):
    Path("mine").write_bytes(content)
    result = cli(*STUDY, "--save=mine", "no-such-data")
    assert result.code == 1 and "--overwrite" in result.err
    assert Path("mine").read_bytes() == content
    write_data_dir(tmp_path / "data", count=1)
    assert cli(*STUDY, "--save=mine", "--overwrite", "data").code == 0
    assert len(read_figures(Path("mine"))) == 2


def test_new_rows_replace_old_ones_and_the_others_keep_their_origin():
    save("a", "again", ["x", "7.0", "8.0"])
    assert fill("<!-- table a; rows: x --><!-- end -->").splitlines()[3:6] == [
        "| x | 7.0 | 8.0 |",
        "",
        "Measured with robustfeat 0.0, on a laptop: `again`.",
    ]
    stored = [(table.command, len(table.rows)) for table in read_figures(FOLDER / "a.json")]
    assert stored == [("first", 1), ("again", 1)]


def test_rows_and_columns_come_from_several_tables():
    mark = "<!-- table a; rows: x | b:x as `x`, in b;\ncolumns: noisy | b/wer:clean as other -->"
    assert fill(f"Before\n{mark}stale<!-- end -->\nAfter").splitlines()[3:] == [
        "| system | noisy | other |",
        "| --- | --: | --: |",
        "| x | 2.0 | 5.0 |",
        "| `x`, in b |  | 5.0 |",
        "",
        "Measured with robustfeat 0.0, on a laptop: `first`; `second`.",
        "<!-- end -->",
        "After",
    ]


def test_an_excerpt_a_single_figure_and_an_example():
    assert fill("<!-- excerpt a --><!-- end -->").endswith("| y\\|z | 3.0 | 4.0 |\n<!-- end -->")
    figure = "It has <!-- figure a; rows: x; columns: noisy -->{}<!-- end -->%."
    assert fill(figure.format("9.9")) == figure.format("2.0")
    example = "```\n<!-- table absent --><!-- end -->\n```\n"
    assert fill(example) == example


@pytest.mark.parametrize(
    ("mark", "message"),
    [
        ("<!-- table c --><!-- end -->", "no file in docs/results 'c'"),
        ("<!-- table a/speed --><!-- end -->", "no table 'speed'"),
        ("<!-- table a; rows: w --><!-- end -->", "no row 'w'"),
        ("<!-- table a; columns: claen --><!-- end -->", "Did you mean 'clean'"),
        ("<!-- table a; row: x --><!-- end -->", "Did you mean 'rows'"),
        ("<!-- table a; rows: x | --><!-- end -->", "has no name"),
        ("<!-- figure a --><!-- end -->", "one measured cell"),
        ("<!-- figure b; columns: noisy --><!-- end -->", "one measured cell"),
        ("<!-- table a -->\nMy prose\n<!-- table b --><!-- end -->", "no <!-- end -->"),
    ],
)
def test_a_wrong_mark_is_named_with_its_line(mark, message):
    with pytest.raises(UserError, match=f"README.md:2: .*{message}"):
        fill(f"\n{mark}")


def test_one_line_takes_a_run_of_the_recipe_into_the_manual(bench, cli):
    cells = [(None, None, None, 1), ("A", "car", 10, 20), ("B", "cafe", 10, 30)]
    run = bench.results({"x": bench.at_rates(cells)}, training="multi", quick=True)
    write_results(run, Path("exp/results.json"))
    mark = "<!-- table a; rows: x; columns: average | clean | set B | a/sets:test_A_car_10 -->"
    Path("docs/page.md").write_text(f"{mark}<!-- end -->\n")
    assert cli("figures", "exp", "--save", FOLDER / "a.json", "--fill").code == 0
    page = Path("docs/page.md").read_text()
    assert "| x | 25.0 | 1.0 | 30.0 | 20.0 |" in page
    assert "--corpus digits --engine embedded --quick --training multi --systems x`" in page
