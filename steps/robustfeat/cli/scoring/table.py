"""Print a table for a paper: systems by SNR, or by noise.

The best of each column is bold. Those in italics are not significantly worse than it, by the test
of `robustfeat compare --pair`. CSV lists each system's marked columns at the end of its row.
LaTeX needs \\usepackage{booktabs}.

  robustfeat table exp/digits >table.tex
  robustfeat table --by noise --format markdown --systems mfcc,cmvn,robust2 results.json
"""

import argparse
import logging
import re
from pathlib import Path

from robustfeat.cli.options.recipe_options import comma_list

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("results", metavar="EXP-DIR|FILE", type=Path, help="an experiment, or a results.json")
    add(
        "--by",
        choices=("snr", "noise"),
        default="snr",
        help="the columns; snr gives the sets of speech that is noisy already (default: snr)",
    )
    add("--format", choices=("latex", "markdown", "csv"), default="latex", help="(default: latex)")
    add(
        "--systems",
        type=comma_list,
        action="extend",
        default=[],
        metavar="NAME,...",
        help="the rows, in order (default: all, with the best last)",
    )
    add("--digits", type=int, choices=range(4), default=1, help="after the point (default: 1)")


def run(args: argparse.Namespace) -> None:
    from robustfeat.scoring.paper_table import paper_table
    from robustfeat.scoring.results import read_results
    from robustfeat.scoring.table import to_csv, to_latex, to_markdown
    from robustfeat.scoring.wer_tables import missing_notes

    results = read_results(args.results)
    table = paper_table(results, args.by, args.systems, args.digits)
    text = {"latex": to_latex, "markdown": to_markdown, "csv": to_csv}[args.format](table)
    for note in (*results.caveats, *missing_notes(results, [row[0] for row in table.rows])):
        log.warning("%s", note)
    if args.format == "latex" and (letter := re.search("[^\0-\u017f]", text)):
        log.warning("pdfLaTeX lacks '%s': use XeLaTeX, with a font that has it.", letter[0])
    print(text.rstrip("\n"))
