"""One utterance as one system sees it, and before and after enhancement."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Mask
from robustfeat.dsp.reliability.energy_selection import runs
from robustfeat.dsp.spectra.framing import FRAME_LENGTH_MS, FRAME_SHIFT_MS, num_frames
from robustfeat.dsp.spectra.spectrum import power_spectrum
from robustfeat.errors import UserError
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.networks.denoiser import Denoiser
from robustfeat.frontend.step import Utterance
from robustfeat.frontend.steps.selection import EnergyFrames, shared_energy_measure
from robustfeat.frontend.steps.voicing import Voicing
from robustfeat.io.audio import Audio, AudioOptions, read_audio
from robustfeat.scoring.plots import house_style, render, write_image
from robustfeat.scoring.table import printable

RANGE_DB = 70
MAX_COLUMNS = 3000  # a longer recording shows every n-th frame
_ATTENUATION_DB = 30  # the most that the enhancer takes away at its default strength
_BEFORE, _AFTER = "Before enhancement, pre-emphasised", "After enhancement, on the same scale"
_BLUE, _ORANGE, _GREEN = "#0072b2", "#d55e00", "#009e73"


def write_plot(frontend: Frontend, entry: str, options: AudioOptions, path: Path) -> None:
    """Plot a file or any other wav.scp entry, as PNG or SVG by the suffix of `path`."""
    audio = read_audio(entry, options)
    heard, original = (frontend.denoiser(audio), audio) if frontend.denoiser else (audio, None)
    write_image(
        path, lambda kind: plot_utterance(frontend, Utterance(*heard), entry, kind, original)
    )


def write_enhancement_plot(
    denoiser: Denoiser, entry: str, options: AudioOptions, path: Path
) -> None:
    """The spectrogram before and after enhancement, and the difference between the two."""
    audio = read_audio(entry, options)
    _count_frames(audio, entry)
    before, after = power_spectrum(*audio), power_spectrum(*denoiser(audio))
    with house_style():
        figure = Figure((9, 6.4), layout="constrained")
        panels = figure.subplots(3, sharex=True)
        scale = _scale(before)
        _draw_spectrogram(panels[0], before, audio.rate, _BEFORE, scale)
        _draw_spectrogram(panels[1], after, audio.rate, _AFTER, scale)
        ratio = np.maximum(before, ENERGY_FLOOR) / np.maximum(after, ENERGY_FLOOR)
        greys = {"cmap": "Greys", "vmin": 0, "vmax": _ATTENUATION_DB}
        _draw_spectrogram(panels[2], ratio, audio.rate, "Attenuation", greys)
        panels[2].set(xlabel="time (s)")
        figure.suptitle(
            printable(f"Enhancement at strength {denoiser.strength:g}: {entry}"), wrap=True
        )
        write_image(path, lambda kind: render(figure, kind))


def _count_frames(audio: Audio, title: str) -> int:
    if not (frames := num_frames(len(audio.samples), audio.rate)):
        raise UserError(f"{title or 'the audio'} is shorter than one frame ({FRAME_LENGTH_MS} ms).")
    return frames


def plot_utterance(
    frontend: Frontend,
    utterance: Utterance,
    title: str = "",
    kind: str = "png",
    original: Audio | None = None,
) -> bytes:
    """The spectrogram, noise estimate, r_t and h_t, frames kept, weights and features.

    `kind` is "png" or "svg". The noise estimate and the weights appear where the system has them.
    `original` is the audio before enhancement, if `utterance` has been through that.
    """
    frames = _count_frames(Audio(utterance.samples, utterance.rate), title)
    notes = frontend.notes(utterance)
    weights = frontend.weights(utterance)
    heights = {"spectrum": 3, "noise": 3, "measures": 2, "frames": 0.8, "weights": 1.5}
    if original is not None:
        heights = {"original": 3} | heights
    if "noise" not in notes:
        del heights["noise"]
    if weights is None:
        del heights["weights"]
    heights["features"] = 3

    with house_style():
        # Margins by hand: a layout engine draws everything twice, and a report has four of these.
        inches = 1 + 0.6 * sum(heights.values())
        figure = Figure((9, inches))
        gap = 0.38 * len(heights) / (inches - 1.1 - 0.38 * (len(heights) - 1))
        figure.subplots_adjust(0.08, 0.45 / inches, 0.82, 1 - 0.65 / inches, hspace=gap)
        column = figure.subplots(len(heights), sharex=True, height_ratios=list(heights.values()))
        panels = dict(zip(heights, column, strict=True))
        _draw_spectra(panels, utterance, notes.get("noise"), original)
        _draw_measures(panels["measures"], utterance, notes)
        _draw_frames(panels["frames"], frontend, utterance, notes.get("voiced"))
        if weights is not None:
            for order, stream in enumerate(weights.T):
                _line(panels["weights"], stream, label="Δ" * order or "statics")
            panels["weights"].set(title="Decoder weights", ylim=(0, 1.05 * max(weights.max(), 1)))
            _legend(panels["weights"])
        _draw_features(panels["features"], frontend.compute(utterance))
        column[-1].set(xlabel="time (s)", xlim=_seconds(np.array([-0.5, frames - 0.5])))
        name = frontend.system.name
        figure.suptitle(printable(f"{name}: {title}" if title else name), wrap=True)
        return render(figure, kind)


def _draw_spectra(
    panels: dict[str, Axes], utterance: Utterance, noise: Array | None, original: Audio | None
) -> None:
    power = power_spectrum(utterance.samples, utterance.rate)
    scale, title = _scale(power), "Spectrogram, pre-emphasised"
    if original is not None:
        before = power_spectrum(*original)
        scale, title = _scale(before), _AFTER
        _draw_spectrogram(panels["original"], before, original.rate, _BEFORE, scale)
    _draw_spectrogram(panels["spectrum"], power, utterance.rate, title, scale)
    if noise is None:
        return
    if noise.shape[1] == power.shape[1]:
        _draw_spectrogram(panels["noise"], noise, utterance.rate, "Noise estimate", scale)
    else:
        _image(panels["noise"], noise, (-0.5, noise.shape[1] - 0.5), "dB", cmap="magma")
        panels["noise"].set(title="Noise estimate", ylabel="band")


def _scale(power: Array) -> dict[str, Any]:
    """The colours of a spectrogram, and of those that are to be compared with it."""
    peak = _decibels(power.max())
    return {"cmap": "magma", "vmin": peak - RANGE_DB, "vmax": peak}


def _draw_spectrogram(
    axes: Axes, power: Array, rate: int, title: str, scale: dict[str, Any]
) -> None:
    _image(axes, power, (0, rate / 2000), "dB", **scale)
    axes.set(title=title, ylabel="kHz")


def _draw_measures(axes: Axes, utterance: Utterance, notes: dict[str, Array]) -> None:
    """A measure that the system does not use is drawn dashed, at its default parameters."""
    defaults, energy = Voicing().measures(utterance), EnergyFrames()
    default_energy = shared_energy_measure(utterance, energy.window_ms, energy.k)
    for note, default, label, colour in (
        ("energy-measure", default_energy, "r_t, energy", _BLUE),
        ("harmonicity", defaults.harmonicity, "h_t, harmonicity", _ORANGE),
    ):
        if note in notes:
            _line(axes, notes[note], label=label, color=colour)
        else:
            _line(axes, default, label=f"{label}\n(not used)", color=colour, linestyle="--")
    if "voicing-energy" in notes:
        _line(axes, notes["voicing-energy"], label="r_t for voicing", color="black", linewidth=0.7)
    axes.set(title=f"Reliability; estimated SNR {defaults.snr_db:.0f} dB", ylim=(-0.05, 1.05))
    _legend(axes)


def _draw_frames(axes: Axes, frontend: Frontend, utterance: Utterance, voiced: Mask | None) -> None:
    keep, fell_back = frontend.select(utterance)
    rows = {"kept": (keep, _GREEN)} | ({} if voiced is None else {"voiced": (voiced, _ORANGE)})
    for row, (mask, colour) in enumerate(rows.values()):
        spans = [(start, end - start) for start, end in _seconds(runs(mask) - 0.5)]
        axes.broken_barh(spans, (row - 0.4, 0.8), color=colour, linewidth=0)
    title = f"Frames kept for statistics: {keep.sum()} of {len(keep)}"
    if fell_back:
        title += ", since too few were reliable"
    elif not frontend.system.cmvn:
        title = "Frames kept: all, since this system has no CMVN"
    axes.set(title=title, ylim=(-0.5, len(rows) - 0.5))
    axes.set_yticks(range(len(rows)), list(rows))
    axes.grid(visible=False, axis="y")


def _draw_features(axes: Axes, feats: Array) -> None:
    # Otherwise energy would take up the whole colour scale, and derivatives would not show.
    standard = (feats - feats.mean(axis=0)) / np.maximum(feats.std(axis=0), 1e-4)
    _image(axes, standard, (-0.5, feats.shape[1] - 0.5), "σ", cmap="RdBu_r", vmin=-3, vmax=3)
    axes.set(title="Features, each standardised for display", ylabel="dimension")


def _image(axes: Axes, x: Array, span: tuple[float, float], unit: str, **scale: Any) -> None:
    """x: (frames, rows); powers where the unit is dB."""
    shown = x[_shown(len(x))].T
    start, end = _seconds(np.array([-0.5, len(x) - 0.5]))
    image = axes.imshow(
        _decibels(shown) if unit == "dB" else shown,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(start, end, *span),
        **scale,
    )
    axes.grid(visible=False)
    axes.figure.colorbar(image, cax=axes.inset_axes((1.015, 0, 0.015, 1)), label=unit)


def _line(axes: Axes, values: Array, **style: Any) -> None:
    shown = _shown(len(values))
    axes.plot(_seconds(shown), values[shown], **style)


def _legend(axes: Axes) -> None:
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _shown(frames: int) -> Array:
    return np.arange(0, frames, -(-frames // MAX_COLUMNS))


def _seconds(frames: Array) -> Array:
    """The time of each frame's centre."""
    return (frames * FRAME_SHIFT_MS + FRAME_LENGTH_MS / 2) / 1000


def _decibels(power: Array) -> Array:
    return 10 * np.log10(np.maximum(power, ENERGY_FLOOR))
