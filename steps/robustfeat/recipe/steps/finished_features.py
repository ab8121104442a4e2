"""Finished feature vectors, put together from statics and statistics as they are read."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from robustfeat.dsp.arrays import Features
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.steps.set_parts import read_part


def finished_features(
    system: SystemFolder, data: Path, utts: Sequence[str] | None = None
) -> Iterator[tuple[str, Features]]:
    """What a model takes for each utterance of a data directory, or for those in `utts`."""
    files = [system.statics(data) / "feats.ark"]
    files += [system.cmvn(data) / name for name in ("cmvn.ark", "reliability.ark")]
    for (utt, statics), (_, stats), (_, reliability) in zip(
        *(read_part(file, utts) for file in files), strict=True
    ):
        yield utt, system.frontend.finish(statics, stats, reliability > 0, system.state.sample_rate)
