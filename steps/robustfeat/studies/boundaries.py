"""How far a forced alignment's word boundaries move when noise is added to the same speech."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.engines.embedded.embedded_engine import EmbeddedEngine
from robustfeat.frontend.step import Utterance
from robustfeat.recipe.folders import SystemFolder
from robustfeat.scoring.table import number
from robustfeat.studies.figures import Figures
from robustfeat.studies.stress import Material, read_material

_NEAR_MS = (20, 50, 100)


def boundary_test(
    folders: Sequence[Path], lang: Path, data: Path, noise: Path, snr_db: float
) -> Figures:
    """A row for each system's folder, which is compared with its own alignment of clean speech."""
    systems = [SystemFolder(path.resolve()) for path in folders]
    material, rows = read_material(systems[0], lang, data, noise, snr_db), []
    for system in systems:
        clean = _boundaries(
            system, lang, material, ((u, material.audio[u]) for u in material.words)
        )
        noisy = _boundaries(system, lang, material, material.noisy())
        moved = np.concatenate([np.abs(noisy[utt] - clean[utt]) for utt in clean if utt in noisy])
        near = [100 * float(np.mean(moved <= most)) for most in _NEAR_MS]
        figures = map(number, [float(np.median(moved)), float(moved.mean()), *near])
        rows.append([system.name, f"{noise.stem} {snr_db:g} dB", *figures, str(len(moved))])
    columns = ["system", "noise", "median ms", "mean ms"]
    columns += [*(f"% within {most} ms" for most in _NEAR_MS), "boundaries"]
    caption = "How far the starts and ends of words move in noise"
    setting = "each system against its own alignment of the clean speech"
    return Figures("boundaries", caption, setting, columns, rows, labels=2)


def _boundaries(
    system: SystemFolder, lang: Path, material: Material, audio: Iterable[tuple[str, Waveform]]
) -> dict[str, Array]:
    """The start and the end of each word, in milliseconds."""
    frontend, rate = system.frontend, material.rate
    feats = {utt: frontend.compute(Utterance(samples, rate)) for utt, samples in audio}
    text = {utt: [span.label for span in spans] for utt, spans in material.words.items()}
    shift_ms = 1000 * frontend.system.framing.shift(rate) / rate
    return {
        utt: shift_ms * np.ravel([span[1:] for span in alignment.words])
        for utt, alignment in EmbeddedEngine().align(lang, system.model(), feats, text).items()
    }
