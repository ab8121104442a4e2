"""An experiment's results as files, and on the terminal."""

import csv
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from robustfeat.io.atomic import atomic_file
from robustfeat.scoring.averages import ranked
from robustfeat.scoring.results import Results, write_results
from robustfeat.scoring.table import markdown_text, not_a_formula, to_markdown, to_text
from robustfeat.scoring.wer_tables import missing_notes, ranking_table, system_tables

CSV_COLUMNS = (
    "system,condition,kind,set,noise,snr,words,sub,del,ins,missing,wer,"
    "corpus,synthetic,quick,engine,backend,training,room"
)


def publish(results: Results, exp_dir: Path) -> None:
    """Write results.json, results.csv and RESULTS.md. The order of the systems does not matter."""
    results = replace(results, systems=dict(sorted(results.systems.items())))
    write_results(results, exp_dir / "results.json")
    _write_csv(results, exp_dir / "results.csv")
    with atomic_file(exp_dir / "RESULTS.md") as file:
        file.write(_markdown(results))


def print_results(results: Results, names: Sequence[str]) -> None:
    """Print the tables of the named systems, then the ranking of all."""
    tables = [table for name in names for table in system_tables(results, name)]
    parts = [to_text(table) for table in (*tables, ranking_table(results))]
    if notes := [*missing_notes(results, ranked(results)), *results.caveats]:
        parts.append("\n".join(notes))
    print("\n" + "\n\n".join(parts), flush=True)


def _markdown(results: Results) -> str:
    names = ranked(results)
    parts = [f"# Results on {markdown_text(results.corpus)}"]
    parts += [f"**{caveat}**" for caveat in results.caveats]
    parts += ["## Ranking", to_markdown(ranking_table(results))]
    parts += map(markdown_text, missing_notes(results, names))
    for name in names:
        parts += [f"## {markdown_text(name)}", *map(to_markdown, system_tables(results, name))]
    return "\n\n".join(parts) + "\n"


def _write_csv(results: Results, path: Path) -> None:
    marks = [str(results.synthetic).lower(), str(results.quick).lower()]
    setting = [results.corpus, *marks, results.engine, results.backend, results.training]
    with atomic_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(CSV_COLUMNS.split(","))
        for name, system in results.systems.items():
            kinds = {"clean": system.clean_cells, "noisy": system.cells, "room": system.room_cells}
            for kind, cells in kinds.items():
                for c in cells:
                    counts = [c.words, c.substitutions, c.deletions, c.insertions, c.missing]
                    row = [name, c.name, kind, c.set, c.noise, c.snr, *counts, c.wer, *setting]
                    writer.writerow(map(not_a_formula, [*row, c.room]))
