"""Streams in chunks of 100 ms: their speed, their slowest chunks, and whether either drifts."""

import itertools
import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import robustfeat
from robustfeat.dsp.arrays import Array
from robustfeat.dsp.streams import Stream
from robustfeat.errors import UserError
from robustfeat.io.audio import Audio, resample, to_pcm
from robustfeat.scoring.table import number
from robustfeat.studies.enhancers.live_peers import MODELS, RATE, PeerStream
from robustfeat.studies.figures import Figures
from robustfeat.studies.speed import targets
from robustfeat.studies.speed.report import at_least

log = logging.getLogger(__name__)

_CHUNK_SECONDS = 0.1
_PEER_CHUNKS = 600  # at most, since the peers are slow
_TURN_CHUNKS = 50
_COLUMNS = ["stream", "minutes", "CPU", "median ms", "99% ms", "last tenth over first", "MB grown"]


def stream_table(audio: Sequence[Audio], seconds: float, setting: str) -> Figures:
    """Each of our streams hears `seconds` of the audio, which is repeated if need be."""
    samples = np.concatenate([to_pcm(resample(each, RATE).samples) for each in audio])
    size = round(_CHUNK_SECONDS * RATE)
    chunks = np.resize(samples, (-(-len(samples) // size), size))
    count = max(10, round(seconds / _CHUNK_SECONDS))
    runs = {
        "robust3": _Run(partial(robustfeat.load("robust3").stream, RATE), chunks, count),
        "enhance": _Run(partial(robustfeat.enhance_stream, RATE), chunks, count),
    }
    for name in MODELS:
        try:
            runs[name] = _Run(partial(PeerStream, name), chunks, min(count, _PEER_CHUNKS))
        except UserError as error:
            log.warning("%s is left out. %s", name, error)
    log.info("Timing streams: %s.", ", ".join(runs))
    turns = -(-min(count, _PEER_CHUNKS) // _TURN_CHUNKS)
    for turn, run in itertools.product(range(1, turns + 1), runs.values()):
        run.go_on(turn / turns)

    rows = []
    for name, run in runs.items():
        ratio = run.speed / runs["gtcrn"].speed if "gtcrn" in runs else None
        verdict = "" if name in MODELS else at_least(ratio, targets.LIVE)
        rows.append([name, *run.cells(), number(ratio, 2), verdict])
    caption = "Streams at 16 kHz in chunks of 100 ms, by CPU time. The ratio is to GTCRN's speed"
    return Figures("streams", caption, setting, [*_COLUMNS, "ratio", "target"], rows)


class _Run:
    """One stream, and the CPU time of each of its chunks."""

    def __init__(self, open_stream: Callable[[], Stream], chunks: Array, count: int) -> None:
        self._stream, self._chunks = open_stream(), chunks
        self._times, self._done, self._grown = np.ones(count), 0, 0.0
        for chunk in chunks[:10]:  # the first calls set aside their working memory
            self._stream.accept(chunk)

    def go_on(self, share: float) -> None:
        """Until this share of its chunks is done."""
        before, stop = _resident_mb(), round(share * len(self._times))
        for index in range(self._done, stop):
            started = time.thread_time()
            self._stream.accept(self._chunks[index % len(self._chunks)])
            self._times[index] = time.thread_time() - started
        self._done, self._grown = stop, self._grown + _resident_mb() - before

    @property
    def speed(self) -> float:
        return _CHUNK_SECONDS / float(self._times.mean())

    def cells(self) -> list[str]:
        first, *_, last = (tenth.mean() for tenth in np.array_split(self._times, 10))
        milliseconds = (number(1000 * x) for x in np.percentile(self._times, [50, 99]))
        minutes = f"{len(self._times) * _CHUNK_SECONDS / 60:.3g}"
        grown = "" if np.isnan(self._grown) else number(self._grown)
        return [minutes, f"{self.speed:.1f}×", *milliseconds, number(last / first, 2), grown]


def _resident_mb() -> float:
    """NaN where Linux's /proc is missing."""
    status = Path("/proc/self/status")
    return (
        int(status.read_text().split("VmRSS:")[1].split()[0]) / 1000 if status.exists() else np.nan
    )
