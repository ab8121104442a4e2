"""Assembles the report from the templates beside this file."""

import base64
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import yaml
from markupsafe import Markup

from robustfeat.io.atomic import atomic_dir, atomic_file
from robustfeat.io.text.textfile import safe_filename
from robustfeat.scoring import averages
from robustfeat.scoring.counts import align
from robustfeat.scoring.error_file import operation
from robustfeat.scoring.plots import SnrPlots, sweep_plot
from robustfeat.scoring.report import summaries
from robustfeat.scoring.report.examples import Example
from robustfeat.scoring.results import Results
from robustfeat.scoring.sweep import Sweep, sweep_tables
from robustfeat.scoring.table import Table, printable, to_latex
from robustfeat.scoring.wer_tables import aurora_table, missing_notes, room_table, system_tables

FILES = "report_files"


def write_report(
    results: Results,
    exp_dir: Path,
    examples: Sequence[Example] = (),
    sweeps: Sequence[Sweep] = (),
    *,
    licensed_audio: bool = False,
) -> None:
    """Write report.html, which needs no other file, and report_files/ with the LaTeX and SVG.

    The audio of a licensed or a user's corpus is left out, unless `licensed_audio`.
    """
    withheld = results.licensed and not licensed_audio
    if withheld:
        examples = [replace(example, wav=None, enhanced_wav=None) for example in examples]
    templates = _templates()
    names = averages.ranked(results)
    ranking = summaries.ranking_with_intervals(results)
    error_kinds = summaries.error_kinds_table(results)
    tables = {name: system_tables(results, name) for name in names}
    confusions = {name: summaries.confusion_table(results, name) for name in names}
    plots = SnrPlots(results)
    sweep_views = [(sweep_tables(sweep), sweep_plot(sweep)) for sweep in sweeps]

    files = {"ranking.tex": _latex([ranking]), "error_kinds.tex": _latex([error_kinds])}
    for name in names:
        stem = f"systems/{safe_filename(name)}"
        files[f"{stem}.tex"] = _latex([*tables[name], confusions[name]])
        grids = {
            stem: aurora_table(results, name),
            f"rooms/{safe_filename(name)}": room_table(results, name),
        }
        for place, grid in grids.items():
            if grid:
                files[f"{place}.svg"] = templates.get_template("heatmap.svg").render(table=grid)
    if titles := list(plots.panels):
        files["wer_vs_snr.svg"] = plots.figure(titles[:1]).decode()
        files["wer_vs_snr_by_noise.svg"] = plots.figure(titles[1:] or titles).decode()
    for sweep, (own_tables, svg) in zip(sweeps, sweep_views, strict=True):
        stem = f"sweeps/{safe_filename(f'{sweep.system}.{sweep.parameter}')}"
        files |= {f"{stem}.tex": _latex(own_tables), f"{stem}.svg": svg.decode()}

    page = templates.get_template("report.html").render(
        results=results,
        names=names,
        notes=missing_notes(results, names),
        ranking=ranking,
        retraining=summaries.retraining_sources(results),
        error_kinds=error_kinds,
        error_rates=[summaries.error_rates(results.systems[name]) for name in names],
        tables=tables,
        confusions=confusions,
        plots=plots,
        panels=[_inline(svg, f"p{n}") for n, svg in enumerate(plots.each_panel())]
        if titles
        else [],
        sweeps=sweep_views,
        examples=examples,
        withheld=withheld,
        folder=FILES,
    )
    with atomic_dir(exp_dir / FILES) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
    with atomic_file(exp_dir / "report.html") as file:
        file.write(page)


def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(base64=_base64, latex=_latex, printable=printable, yaml=_yaml)
    templates.globals.update(align=align, operation=operation, shade=_shade)
    return templates


def _latex(tables: Sequence[Table]) -> str:
    return "\n".join(to_latex(table) for table in tables if table.rows)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _yaml(value: Any) -> str:
    return yaml.safe_dump(value, sort_keys=False, default_flow_style=None, allow_unicode=True)


def _inline(svg: str, prefix: str) -> Markup:
    """Matplotlib's SVG, whose text is escaped already, with ids that are unique in the page."""

    def rename(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}-", tag[0])

    svg = re.sub(r"<(metadata|style)\b.*?</\1>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return Markup(re.sub("<[^>]*>", rename, svg))


@lru_cache(maxsize=2048)
def _shade(wer: str) -> tuple[str, str]:
    """Background and text colours. Lightness alone carries the value, on one scale for all."""
    if not wer:
        return "#ffffff", "#000000"
    depth = min(float(wer) / 100, 1) ** 0.5  # the root spreads out the low rates, where most lie
    background = matplotlib.colors.to_hex(matplotlib.colormaps["YlGnBu"](depth))
    return background, "#ffffff" if depth > 0.66 else "#000000"
