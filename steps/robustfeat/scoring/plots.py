"""Line plots of WER. Colour never tells two lines apart alone: markers and dashes differ too."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_file
from robustfeat.scoring import averages
from robustfeat.scoring.results import Results
from robustfeat.scoring.sweep import Sweep
from robustfeat.scoring.table import printable


class Style(NamedTuple):
    color: str
    marker: str
    linestyle: str


# Okabe and Ito's palette, without its yellow, which is lost on white.
STYLES = [
    Style("#000000", "o", "--"),
    Style("#0072b2", "s", "-"),
    Style("#d55e00", "^", "-"),
    Style("#009e73", "D", "-"),
    Style("#cc79a7", "v", "-."),
    Style("#e69f00", "P", "-."),
    Style("#56b4e9", "X", "-"),
]
GREY = "#cccccc"
SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # placing titles automatically takes a third of the drawing time
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#eeeeee",
    "legend.frameon": False,
    "lines.markersize": 4,
    "lines.linewidth": 1.3,
    "svg.fonttype": "none",
    "svg.hashsalt": "robustfeat",  # equal results give equal files
    "text.parse_math": False,  # a $ in a name is a dollar
}
Curves = dict[str, list[tuple[float, float]]]  # system -> (SNR, WER) points


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and render inside this, so that the user's matplotlibrc has no effect."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # an SVG's viewer supplies the font
        yield


def render(figure: Figure, kind: str = "svg") -> bytes:
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format=kind, dpi=150, metadata={"Date": None, "Creator": "robustfeat plot"}
    )
    return buffer.getvalue()


def write_image(path: Path, draw: Callable[[str], bytes]) -> None:
    """Write what `draw` gives for the format that the name asks for, "png" or "svg"."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg"):
        raise UserError(f"{path}: cannot tell the image's format.\nEnd its name in .png or .svg.")
    image = draw(kind)
    with atomic_file(path, "wb") as file:
        file.write(image)


def _draw_line(axes: Axes, points: Sequence[tuple[float, float]], style: Style) -> Any:
    x, y = [x for x, _ in points], [y for _, y in points]
    return axes.plot(x, y, **style._asdict(), clip_on=False)[0]


def _caption(figure: Figure, setting: str) -> None:
    characters = int(15 * figure.get_figwidth())
    figure.suptitle(textwrap.fill(printable(setting), characters), fontsize=8, color="#444444")


class SnrPlots:
    """WER against SNR. The baseline and the best systems stand out, and the others are grey."""

    def __init__(self, results: Results) -> None:
        names = averages.ranked(results)
        first = sorted(names, key=lambda name: name != averages.BASELINE)
        self.styles = dict(zip(first, STYLES, strict=False))
        self.others = [name for name in names if name not in self.styles]
        self.setting = results.setting
        self.panels: dict[str, Curves] = {}  # the mean over the noises comes first
        for name, system in results.systems.items():
            mixed = [cell for cell in system.cells if cell.snr is not None and cell.words]
            columns = {"Mean of all noises": mixed} if mixed else {}
            for (set_name, noise), cells in averages.by_noise(mixed).items():
                columns[f"{noise}, set {set_name}" if set_name else noise] = cells
            for title, cells in columns.items():
                self.panels.setdefault(printable(title), {})[name] = [
                    (snr, averages.mean_wer(c for c in cells if c.snr == snr) or 0.0)
                    for snr in averages.snrs_of(cells)
                ]
        points = [p for curves in self.panels.values() for line in curves.values() for p in line]
        self.snrs = sorted({snr for snr, _ in points})
        self.top = 10 * math.ceil(max([1, *(wer for _, wer in points)]) / 10)

    def each_panel(self) -> list[str]:
        """An SVG for each panel, without a legend, for a page to lay out."""
        svgs = []
        with house_style():
            figure = Figure((3.4, 2.6))
            figure.subplots_adjust(0.16, 0.17, 0.97, 0.9)
            axes = self._prepare(figure.subplots())  # made once: ticks are slow to build
            for title, curves in self.panels.items():
                self._draw(axes, title, curves)
                svgs.append(render(figure).decode())
                for artist in (*axes.lines, *axes.collections):
                    artist.remove()
        return svgs

    def figure(self, titles: Sequence[str]) -> bytes:
        """An SVG that stands alone: these panels, a legend and the setting."""
        across = min(len(titles), 4)
        down = math.ceil(len(titles) / across)
        side = 3.6 if len(titles) == 1 else 2.4  # inches
        legend = 0.7 + 0.075 * max(12, *map(len, self.styles))
        width, height = (side + 0.6) * across + legend, (0.8 * side + 0.7) * down + 0.4
        with house_style():
            figure = Figure((width, height))
            margins = 0.6 / width, 0.5 / height, 1 - legend / width, 1 - 0.7 / height
            figure.subplots_adjust(*margins, wspace=0.3, hspace=0.45)
            keys: dict[str, Any] = {}
            for index, title in enumerate(titles, 1):
                axes = self._prepare(figure.add_subplot(down, across, index))
                keys |= self._draw(axes, title, self.panels[title])
            figure.legend(keys.values(), keys, loc="center right", handlelength=3)
            _caption(figure, self.setting)
            return render(figure)

    def _prepare(self, axes: Axes) -> Axes:
        axes.set(xlabel="SNR (dB)", ylabel="WER (%)", ylim=(0, self.top))
        axes.set_xlim(self.snrs[-1] + 1, self.snrs[0] - 1)  # noise grows to the right
        if len(self.snrs) <= 9:
            axes.set_xticks(self.snrs)
        return axes

    def _draw(self, axes: Axes, title: str, curves: Curves) -> dict[str, Any]:
        axes.set_title(title)
        keys = {
            printable(name): _draw_line(axes, curves.get(name, []), style)
            for name, style in self.styles.items()
        }
        if self.others:
            # The page finds a system's line by its place in this group.
            lines = [curves.get(name, [(self.snrs[0], 0.0)]) for name in self.others]
            grey = LineCollection(lines, colors=GREY, linewidths=0.7, gid="others", zorder=1)
            keys[f"{len(lines)} more"] = axes.add_collection(grey)
        return keys


def sweep_plot(sweep: Sweep, kind: str = "svg") -> bytes:
    """WER against the value, a panel for each split. Values are evenly spaced, as listed."""
    splits = sweep.splits
    place = {id(point): float(index) for index, point in enumerate(sweep.points)}
    labels = [textwrap.fill(printable(point.label), 16) for point in sweep.points]
    with house_style():
        figure = Figure((1.3 + 3.4 * len(splits), 3.4), layout="constrained")
        panels = figure.subplots(1, len(splits), sharey=True, squeeze=False)[0]
        snrs = sorted({snr for rows in splits.values() for _, s in rows for snr in s.by_snr})
        keys = {}
        for axes, (split, scored) in zip(panels, splits.items(), strict=True):
            lines: Mapping[str, list[tuple[float, float]]] = {
                "average": [(place[id(point)], scores.average) for point, scores in scored]
            } | {
                f"{snr:g} dB": [(place[id(p)], s.by_snr[snr]) for p, s in scored if snr in s.by_snr]
                for snr in snrs
            }
            for index, (name, points) in enumerate(lines.items()):
                keys[name] = _draw_line(axes, points, STYLES[index % len(STYLES)])
            keys["chosen"] = axes.axvline(place[id(sweep.chosen)], color="#777777", linestyle=":")
            axes.set(title=printable(f"{sweep.system}: {split}"), xlabel=printable(sweep.parameter))
            crowded = sum(map(len, labels)) > 36
            axes.set_xticks(range(len(labels)), labels, rotation=90 if crowded else 0)
        panels[0].set(ylabel="WER (%)", ylim=(0, None))
        figure.legend(keys.values(), keys, loc="outside right center")
        _caption(figure, sweep.setting)
        return render(figure, kind)


def write_sweep_plot(sweep: Sweep, path: Path) -> None:
    write_image(path, partial(sweep_plot, sweep))
