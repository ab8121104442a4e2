"""Log-spectral distances as tables and as a plot."""

import math
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.io.atomic import atomic_file
from robustfeat.scoring.table import number, printable
from robustfeat.studies.figures import Figures
from robustfeat.studies.papers.spectral_distance import Distances


def distance_tables(distances: Distances) -> list[Figures]:
    """One table for all cells and one for valleys: channels and SNRs down, q across."""
    experiment = distances.experiment
    header = ["channel", "SNR", *(f"q={q:g}" for q in experiment.qs), "best"]
    tables = []
    for region, values in _regions(distances).items():
        rows = []
        for channel, by_snr in zip(experiment.filters, values, strict=True):
            for snr, by_q in zip(experiment.snrs, by_snr, strict=True):
                figures = [number(None if np.isnan(value) else value, 2) for value in by_q]
                best = f"{experiment.qs[np.nanargmin(by_q)]:g}" if len(set(figures)) > 1 else "-"
                rows.append([channel, _snr_label(snr), *figures, best])
        title = f"Log-spectral distance (dB) after q-LSMN, {region}"
        name = region.replace(" ", "-")
        tables.append(Figures(name, title, _setting(distances), header, rows, labels=2))
    return tables


def write_distance_plot(distances: Distances, path: Path) -> None:
    """Distance against q, a line for each SNR, as PNG or SVG by the file's suffix."""
    from matplotlib.figure import Figure

    from robustfeat.scoring.plots import STYLES, house_style, render

    experiment = distances.experiment
    with house_style():
        figure = Figure((2.6 + 3.0 * len(experiment.filters), 5.6), layout="constrained")
        grid = figure.subplots(2, len(experiment.filters), sharey="row", squeeze=False)
        for row, (region, values) in zip(grid, _regions(distances).items(), strict=True):
            for axes, channel, by_snr in zip(row, experiment.filters, values, strict=True):
                for index, (snr, by_q) in enumerate(zip(experiment.snrs, by_snr, strict=True)):
                    style = STYLES[index % len(STYLES)]._asdict()
                    axes.plot(experiment.qs, by_q, label=_snr_label(snr), **style)
                axes.set(title=f"{channel}: {region}", xlabel="q")
            row[0].set(ylabel="log-spectral distance (dB)", ylim=(0, None))
        figure.legend(handles=list(grid[0, 0].lines), loc="outside right center")
        figure.suptitle(printable(_setting(distances)), fontsize=8, wrap=True)
        image = render(figure, path.suffix.lower().removeprefix("."))
    with atomic_file(path, "wb") as file:
        file.write(image)


def _regions(distances: Distances) -> dict[str, Array]:
    return {"all cells": distances.overall, "valleys": distances.valleys}


def _snr_label(snr: float) -> str:
    return "clean" if snr == math.inf else f"{snr:g} dB"


def _setting(distances: Distances) -> str:
    experiment = distances.experiment
    return (
        f"utterances: {distances.utterances}, noise: {Path(experiment.noise).name}, "
        f"clean channel: {experiment.filters[0]}, "
        f"{'with' if experiment.subtract else 'no'} spectral subtraction"
    )
