"""Checks that features, CMVN statistics and lengths belong to the audio that is listed now."""

import math
import shlex
from collections import Counter
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from robustfeat.errors import UserError
from robustfeat.io.ark import EntryReader
from robustfeat.io.datadir import RESAMPLED, SKIPPED
from robustfeat.io.feature_dir import SAMPLE_RATE, read_rate
from robustfeat.io.formats.limits import MIN_RATE
from robustfeat.io.formats.matrices import Array
from robustfeat.io.text.textfile import read_lines
from robustfeat.io.validation.findings import Findings

_FRAME_SHIFT = 0.01  # seconds, where there is no frame_shift file
_DURATION_SLACK = 0.1  # seconds; covers unsnipped edges, and durations worked out from frames
_LONGEST_FRAME = 0.5  # seconds
_USUAL_LOWEST_RATE = 8000  # Hz
_MEAN_SLACK = 0.05  # of a dimension's RMS; covers features compressed after the statistics


def check_derived(found: Findings) -> None:
    """Needs the durations that `check_audio` finds."""
    _check_features(found)
    _check_rate(found)
    _check_cmvn(found)
    _check_lengths(found)


def _check_features(found: Findings) -> None:
    if (table := found.reader.table("feats.scp")) is None:
        return
    found.skipped = (found.reader.table(SKIPPED) or {}).keys() - table.keys()
    skipped = sorted(found.skipped & found.data.utt2spk.keys())
    removal = shlex.join(["utils/fix_data_dir.sh", str(found.path)])
    advice = f"Kaldi's scripts want them removed: {removal}"
    found.warn("feats.scp", "make-feats skipped", skipped, advice)
    for key, matrix in _arrays(found, "feats.scp", table):
        found.moments[key] = np.append(len(matrix), matrix.sum(axis=0, dtype=np.float64))
    dims = {key: len(moments) - 1 for key, moments in found.moments.items() if moments[0]}
    for usual, _ in Counter(dims.values()).most_common(1):
        odd = [f"{key} ({dim})" for key, dim in dims.items() if dim != usual]
        found.error("feats.scp", f"dimensions other than {usual}", odd, _renew("feats.scp"))
    shift = _frame_shift(found)
    frames = {k: moments[0] for k, moments in found.moments.items() if k in found.durations}
    # Features that come with their own utt2dur are held to the audio by that, so they get room for
    # any framing, at any rate that the audio may have been resampled to.
    timed = (found.path / "utt2dur").exists()
    lowest_rate = MIN_RATE if timed else min([_USUAL_LOWEST_RATE, *found.rates])
    # Snipped edges cost up to a frame's length, which is the same for all the utterances.
    unframed = (found.durations[k] - (n - 1) * (shift - 1 / lowest_rate) for k, n in frames.items())
    longest_frame = max(_DURATION_SLACK, min([_LONGEST_FRAME * timed, *unframed]))
    stale = [
        key
        for key, count in frames.items()
        if not _spans(count, found.durations[key], shift, lowest_rate, longest_frame)
    ]
    if fitting := frames.keys() - set(stale):  # the shortest shows how long a frame can be
        key = min(fitting, key=found.durations.__getitem__)
        bound = found.durations[key] - (frames[key] - 1) * (shift - 1 / min(found.rates))
        found.frame_length = max(found.frame_length, min(bound, longest_frame))
    _check_ids(found, "feats.scp", table)
    problem = f"stale: at a frame shift of {shift:g} s, the length differs from the audio's for"
    advice = "Compute the features again, or write their shift in seconds to frame_shift."
    found.error("feats.scp", problem, stale, advice)


def _check_rate(found: Findings) -> None:
    if not (found.path / "feats.scp").exists() or not found.rates:
        return
    with found.noting(str(found.path)):
        rate, told = read_rate(found.path), found.reader.table(RESAMPLED) or {}
        if rate and rate not in (*found.rates, found.options.sample_rate) and str(rate) not in told:
            raise UserError(
                f"stale: {SAMPLE_RATE} says that the features are of {rate} Hz audio, but the "
                f"audio is {min(found.rates)} Hz.\nCompute the features again."
            )


def _spans(frames: int, seconds: float, shift: float, rate: int, longest_frame: float) -> bool:
    """Whether so many frames can be those of audio of this length.

    A shift is rounded down to whole samples: 10 ms at 22,050 Hz is 9.977 ms. Over a long
    utterance, that adds many frames.
    """
    too_many = frames * (shift - 1 / rate) > seconds + _DURATION_SLACK + shift
    return not too_many and frames * shift >= seconds - longest_frame - shift


def _check_cmvn(found: Findings) -> None:
    if (table := found.reader.table("cmvn.scp")) is None:
        return
    groups = found.data.spk2utt
    if table.keys() & found.data.utt2spk.keys() and not table.keys() & groups.keys():
        groups = {key: [key] for key in found.data.utt2spk}  # statistics per utterance
    missing = [
        name
        for name, keys in groups.items()
        if name not in table and any(map(found.should_have_features, keys))
    ]
    found.error("cmvn.scp", "stale: it lacks", missing, _renew("cmvn.scp"))
    extra = [name for name in table if name not in groups]
    found.error("cmvn.scp", "stale: it has unknown speakers", extra, _renew("cmvn.scp"))
    stale = [
        name
        for name, stats in _arrays(found, "cmvn.scp", table)
        if not _fits(stats, [found.moments[k] for k in groups.get(name, []) if k in found.moments])
    ]
    problem = "stale: the statistics are not those of feats.scp for"
    found.error("cmvn.scp", problem, stale, _renew("cmvn.scp"))


def _check_lengths(found: Findings) -> None:
    frames = {key: moments[0] for key, moments in found.moments.items()}
    for name, truth, slack, source in (
        ("utt2num_frames", frames, 0.0, "feats.scp"),
        ("utt2dur", found.durations, _DURATION_SLACK, "the audio"),
        ("reco2dur", found.recording_durations, _DURATION_SLACK, "the audio"),
    ):
        if (table := found.reader.table(name)) is None:
            continue
        if name != "reco2dur":
            _check_ids(found, name, table)
        stale = []
        for key, value in table.items():
            stated = _number(value)
            cut = (found.data.segments or {}).get(key) if name == "utt2dur" else None
            if cut and abs(stated - (cut.end - cut.start)) <= slack:
                continue  # Kaldi takes end - start, even where the end is a little late
            if not abs(stated - truth.get(key, stated)) <= slack:
                stale.append(key)
        found.error(name, f"stale: it disagrees with {source} for", stale, _renew(name))


def _arrays(found: Findings, name: str, table: dict[str, str]) -> Iterator[tuple[str, Array]]:
    with closing(EntryReader(found.options.allow_pipes)) as reader:
        for key, entry in table.items():
            with found.noting(f"{found.path / name}:{found.reader.lines[name][key]}: {key}"):
                matrix = reader.read(entry) if entry else None
                if matrix is None or matrix.ndim != 2 or not np.isfinite(matrix).all():
                    raise UserError("this is not a matrix of finite values.\nCompute it again.")
                yield key, matrix


def _check_ids(found: Findings, name: str, table: dict[str, str]) -> None:
    """A derived table covers the utterances, except those that were skipped or are too short."""
    known = found.reader.lines.get("segments") or found.reader.lines.get("wav.scp", {})
    missing = [k for k in known if k not in table and found.should_have_features(k)]
    found.error(name, "stale: it lacks", missing, _renew(name))
    extra = [key for key in table if key not in known]
    found.error(name, "stale: it has unknown utterances", extra, _renew(name))


def _frame_shift(found: Findings) -> float:
    if (path := found.path / "frame_shift").exists():
        with found.noting(str(path)):
            if (shift := _number(" ".join(line for _, line in read_lines(path)))) > 0:
                return shift
            raise UserError("expected one number of seconds, such as 0.01.")
    return _FRAME_SHIFT


def _renew(name: str) -> str:
    return f"Compute {name} again, or delete it."


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _fits(stats: Array, moments: list[Array]) -> bool:
    """Whether CMVN statistics can be those of some utterances' features.

    stats: (2, dim + 1), the sums and the count over the sums of squares. If the count is not that
    of all the frames, as when only reliable ones were used, only the dimension can be checked.
    """
    moments = [item for item in moments if item[0]]
    if not moments or len({len(item) for item in moments}) > 1:
        return True
    total = np.sum(moments, axis=0)
    if stats.shape != (2, len(total)):
        return False
    if (count := stats[0, -1]) != total[0]:
        return True
    if count == 1 and not stats[0, :-1].any() and (stats[1, :-1] == 1).all():
        return True  # neutral statistics, for features that are normalised already
    rms = np.sqrt(np.abs(stats[1, :-1]) / count)
    return bool((np.abs(stats[0, :-1] - total[1:]) / count <= _MEAN_SLACK * rms + 1e-3).all())
