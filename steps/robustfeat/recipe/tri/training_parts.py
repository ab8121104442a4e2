"""Choosing a subset of a training set, and sharing it among the jobs of the triphone steps."""

import heapq
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.engines.graphs.lang import Lang
from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.io.ark import read_ark
from robustfeat.io.datadir import DataDir
from robustfeat.io.feature_dir import write_rate
from robustfeat.io.text.textfile import write_table
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.steps.shared.finished_features import finished_features
from robustfeat.recipe.steps.shared.step import Folder, OneSystem, flag, optional, positive

FRAMES_A_MINUTE = 6000
_PART_MINUTES = 40
_MOST_PARTS = 200  # each pass starts a job for each, and sums their statistics in one process
_SPEAKER_MINUTES = 10  # ample for fMLLR; a speaker with more is cut up, so that parts can be even
_SCALE_UTTERANCES = 100
_MOST_STATICS = 20  # a longer vector is taken to have its derivatives or its context already


def plan_parts(
    system: OneSystem,
    data_dir: Folder,
    lang: Folder,
    out: Folder,
    *,
    minutes: Annotated[float | None, optional("", float)],
    short: Annotated[bool, flag("")],
    parts: Annotated[int | None, optional("", positive)],
) -> None:
    """Write all of a split directory but the features; see steps/tri/split_features.sh."""
    if minutes is not None and not minutes > 0:
        raise UserError(f"--minutes must be above 0, not {minutes:g}.")
    data = DataDir.read(data_dir)
    language = Lang.read(lang)
    words = language.word_ids(data.text or {})
    stored = read_ark(system.cmvn(data_dir) / "reliability.ark")
    frames = {utt: len(reliability) for utt, reliability in stored if utt in words}
    if not frames:
        raise UserError(f"{shown(data_dir)} has no utterance with both features and a transcript.")
    _write_scale(system, data_dir, list(frames), out)
    write_rate(out, system.state.sample_rate)

    if minutes:
        frames = choose_subset(frames, minutes * FRAMES_A_MINUTE, short)
    shares = share_out(frames, data.utt2spk, parts or count_parts(sum(frames.values())))
    for number, speakers in enumerate(shares, 1):
        folder = out / str(number)
        owners = {utt: speaker for speaker, utts in speakers.items() for utt in utts}
        write_table(folder / "utt2spk", owners)
        write_table(folder / "spk2utt", {name: " ".join(utts) for name, utts in speakers.items()})
        # Kaldi needs the blank after an id that has no words.
        lines = (" ".join([utt, *map(str, words[utt])]) + " \n" for utt in sorted(owners))
        (folder / "text.int").write_text("".join(lines), encoding="utf-8")
    places = {u: str(n) for n, part in enumerate(shares, 1) for utts in part.values() for u in utts}
    write_table(out / "utterances", places)
    (out / "num_frames").write_text(f"{sum(frames.values())}\n")
    (out / "num_parts").write_text(f"{len(shares)}\n")


def choose_subset(frames: Mapping[str, int], wanted: float, short: bool) -> dict[str, int]:
    """About `wanted` frames, from evenly spaced utterances.

    short: from the shortest third, or as many more as it takes. The very shortest utterances
    alone would be the same few words.
    """
    pool = sorted(frames)
    if short:
        pool.sort(key=frames.__getitem__)
        enough = int(np.searchsorted(np.cumsum([frames[utt] for utt in pool]), wanted)) + 1
        pool = sorted(pool[: max(enough, len(pool) // 3)])
    share = wanted / sum(frames[utt] for utt in pool)
    return {utt: frames[utt] for utt in _evenly(pool, math.ceil(share * len(pool)))}


def count_parts(frames: int) -> int:
    """An even number, so that two jobs end together. Even half an hour is worth four."""
    minutes = frames / FRAMES_A_MINUTE
    if minutes < 30:
        return 2
    return min(max(4, 2 * math.ceil(minutes / _PART_MINUTES / 2)), _MOST_PARTS)


def share_out(
    frames: Mapping[str, int], utt2spk: Mapping[str, str], count: int
) -> list[dict[str, list[str]]]:
    """At most `count` parts of about equal length, each as its speakers' utterances."""
    by_speaker: dict[str, list[str]] = {}
    for utt in sorted(frames):
        by_speaker.setdefault(utt2spk[utt], []).append(utt)
    longest = min(_SPEAKER_MINUTES * FRAMES_A_MINUTE, sum(frames.values()) / count)
    blocks: dict[str, list[str]] = {}
    for speaker, utts in by_speaker.items():
        pieces = min(len(utts), math.ceil(sum(frames[utt] for utt in utts) / longest))
        for index, utt in enumerate(utts):
            blocks.setdefault(f"{speaker}-{index * pieces // len(utts) + 1}", []).append(utt)

    # The longest block first, each to the part that has least so far.
    lengths = {name: sum(frames[utt] for utt in utts) for name, utts in blocks.items()}
    parts: list[dict[str, list[str]]] = [{} for _ in range(min(count, len(blocks)))]
    loads = [(0, index) for index in range(len(parts))]
    for name in sorted(blocks, key=lambda name: -lengths[name]):
        load, index = loads[0]
        parts[index][name] = blocks[name]
        heapq.heapreplace(loads, (load + lengths[name], index))
    return parts


def _write_scale(system: SystemFolder, data: Path, utts: Sequence[str], out: Path) -> None:
    """From a sample of the whole set, so that every subset has the same."""
    sample = finished_features(system, data, _evenly(utts, _SCALE_UTTERANCES))
    matrix = unit_variance(np.vstack([feats for _, feats in sample]))
    rows = "\n".join(" ".join(f"{value:.9g}" for value in row) for row in matrix)
    (out / "scale.mat").write_text(f"[\n{rows} ]\n")
    order = 2 if len(matrix) <= _MOST_STATICS else 0
    (out / "delta_order").write_text(f"{order}\n")
    (out / "dim").write_text(f"{len(matrix) * (order + 1)}\n")


def unit_variance(feats: Array) -> Array:
    """The affine transform to zero mean and unit variance: (dimensions, dimensions + 1)."""
    mean, deviation = feats.mean(axis=0, dtype=float), feats.std(axis=0, dtype=float)
    scale = 1 / np.where(deviation > 1e-6 * np.abs(mean), deviation, 1)  # constants stay constant
    return np.column_stack([np.diag(scale), -mean * scale])


def _evenly(items: Sequence[str], count: int) -> list[str]:
    count = min(count, len(items))
    return [items[index * len(items) // count] for index in range(count)]
