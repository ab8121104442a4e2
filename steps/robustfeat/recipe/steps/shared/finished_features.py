"""Finished feature vectors, put together from statics and statistics as they are read."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from robustfeat.dsp.arrays import Features
from robustfeat.dsp.reliability.bridge import Bridge
from robustfeat.io.feature_dir import read_stored
from robustfeat.jobs.stamps import Output
from robustfeat.recipe.code import code_of_steps, unseen_in
from robustfeat.recipe.folders import SystemFolder


def finished_features(
    system: SystemFolder, data: Path, utts: Sequence[str] | None = None
) -> Iterator[tuple[str, Features]]:
    """What a model takes for each utterance of a data directory, or for those in `utts`."""
    files = [system.statics(data) / "feats.ark"]
    files += [system.cmvn(data) / name for name in ("cmvn.ark", "reliability.ark")]
    silence = system.cmvn(data) / "silence.ark"
    stored = read_stored(silence, utts) if silence.exists() else ()
    bridges, rate = {utt: Bridge(kinds) for utt, kinds in stored}, system.state.sample_rate
    for (utt, statics), (_, stats), (_, reliability) in zip(
        *(read_stored(file, utts) for file in files), strict=True
    ):
        yield (
            utt,
            system.frontend.finish(statics, stats, reliability > 0, rate, bridge=bridges.get(utt)),
        )


def from_finished_features(output: Output, *systems: SystemFolder) -> Output:
    """An output that reads them, and so also depends on the systems' `post` steps."""
    steps = [step for system in systems for step in system.state.system.post]
    return output._replace(maker=[output.maker, code_of_steps(steps)], unseen=unseen_in(steps))
