"""From a source's rows to a data directory, with an account of what was changed and skipped."""

import logging
import math
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from robustfeat.corpora.importing.ids import recording_ids, utterance_ids
from robustfeat.corpora.importing.normalise import is_turkish, normalise
from robustfeat.corpora.importing.probe import Probed, probe
from robustfeat.corpora.importing.rows import Row, Skipped
from robustfeat.corpora.importing.sources import read_rows
from robustfeat.errors import UserError
from robustfeat.io.datadir import DataDir
from robustfeat.io.segments import MAX_OVERSHOOT, Segment
from robustfeat.io.text.textfile import list_ids

log = logging.getLogger(__name__)

_ROUNDING = 0.005  # seconds; a stretch that ends so near the recording's end takes all of it


@dataclass(frozen=True)
class Imported:
    data: DataDir
    audio: dict[str, Probed]  # by the ids of wav.scp
    rows: dict[str, Row]  # by utterance
    skipped: list[Skipped]

    def changed(self) -> dict[str, tuple[str, str]]:
        """Each transcript that was changed, before and after."""
        text = self.data.text or {}
        pairs = {u: (" ".join(r.text.split()), " ".join(text[u])) for u, r in self.rows.items()}
        return {utt: pair for utt, pair in pairs.items() if pair[0] != pair[1]}


def gather(source: Path, keep_text: bool = False, allow_pipes: bool = True) -> Imported:
    """Read a source and its recordings' headers. The order of its rows makes no difference."""
    listed = read_rows(source)
    skipped = [row for row in listed if isinstance(row, Skipped)]
    rows = [row for row in listed if isinstance(row, Row)]
    rows.sort(key=lambda row: (row.audio, row.start or 0))
    turkish = is_turkish([row.text for row in rows])
    audio: dict[str, Probed] = {}
    kept: dict[object, tuple[Row, list[str]]] = {}
    for row in rows:
        words = row.text.split() if keep_text else normalise(row.text, turkish)
        fitted = _fitted(row, audio, allow_pipes) if words else "there is no transcript"
        if isinstance(fitted, str):
            skipped.append(Skipped(row.where, *fitted.split(": ", 1)))
        elif (span := (row.audio, fitted.start, fitted.end, row.channel)) in kept:
            skipped.append(Skipped(row.where, "the audio is listed twice", kept[span][0].where))
        else:
            kept[span] = fitted, words
    if not kept:
        problems = "".join(f"\n{line}" for line in _skips(skipped))
        advice = "\nA path may be absolute, or lead from the list's own folder or its clips/."
        missing = any("missing" in each.reason for each in skipped)
        raise UserError(f"{source} has no usable utterance.{problems}{advice * missing}")

    rows = [row for row, _ in kept.values()]
    recordings = recording_ids(rows)
    ids = utterance_ids(rows, recordings)
    by_id = {utt: row for (utt, _), row in zip(ids, rows, strict=True)}
    text = {utt: words for (utt, _), (_, words) in zip(ids, kept.values(), strict=True)}
    segments = None
    if any(row.start is not None or row.channel is not None for row in rows):
        segments = {
            utt: Segment(
                recordings[row.audio],
                row.start or 0.0,
                round(row.end or audio[row.audio].seconds, 7),
                row.channel,
            )
            for utt, row in by_id.items()
        }
        files = {name: audio[file] for file, name in recordings.items()}
    else:
        files = {utt: audio[row.audio] for utt, row in by_id.items()}
    wav = {name: each.entry for name, each in files.items()}
    return Imported(DataDir(wav, text, dict(ids), segments), files, by_id, skipped)


def _fitted(row: Row, audio: dict[str, Probed], allow_pipes: bool) -> Row | str:
    """The row with its times inside the recording, and none for all of it. Or `reason: detail`."""
    if row.audio not in audio:
        try:
            audio[row.audio] = probe(row, allow_pipes)
        except UserError as error:
            return f"the audio cannot be read: {str(error).splitlines()[0]}"
    seconds = audio[row.audio].seconds
    if not seconds:
        return "the audio is empty"
    if row.start is None or row.end is None:
        # As in NeMo, a duration alone takes the recording's start. But it is often rounded.
        is_part = row.end is not None and 0 < row.end < seconds - MAX_OVERSHOOT
        return row._replace(start=0.0) if is_part else row._replace(end=None)
    late = seconds + MAX_OVERSHOOT < row.end < math.inf
    if late or not 0 <= row.start < min(row.end, seconds) or math.isnan(row.end):
        times = f"{row.start:g} to {row.end:g} s, of {seconds:.2f} s"
        return f"the times are not within the recording: {times}"
    if row.start == 0 and row.end > seconds - _ROUNDING:
        return row._replace(start=None, end=None)
    return row._replace(end=min(row.end, seconds))


def tell(source: Path, imported: Imported) -> None:
    """Log what was found, changed and skipped."""
    data, rows = imported.data, imported.rows.values()
    seconds = sum((r.end or 0) - (r.start or 0) for r in rows if r.start is not None)
    whole = [utt for utt, row in imported.rows.items() if row.start is None]
    files = [data.segments[utt].recording for utt in whole] if data.segments else whole
    seconds += sum(imported.audio[name].seconds for name in files)
    length = f"{seconds / 3600:.1f} hours" if seconds >= 3600 else f"{seconds / 60:.1f} minutes"
    named = {row.speaker for row in rows} - {""}
    speakers = f"{len(named):,} speaker(s)" if named else "no speakers named"
    log.info("%s: %s utterance(s), %s, %s.", source, f"{len(rows):,}", length, speakers)
    spellings = Counter(name.casefold().rstrip(".") for name in named)
    if alike := sorted(name for name in named if spellings[name.casefold().rstrip(".")] > 1):
        log.warning(
            "these names are nearly the same, but count as several speakers: %s", list_ids(alike)
        )

    if changed := imported.changed():
        before, after = (Counter("".join(side)) for side in zip(*changed.values(), strict=True))
        gone = [c for c, _ in (before - after).most_common() if unicodedata.category(c)[0] in "PC"]
        log.info(
            "Changed %s transcript(s) to lower case without punctuation, such as %r to %r.%s",
            f"{len(changed):,}",
            *next(iter(changed.values())),
            f"\nRemoved: {' '.join(list_ids([c]) for c in gone)}" * bool(gone),
        )
    vocabulary = set().union(*(data.text or {}).values())
    if odd := sorted(word for word in vocabulary if _is_unspelt(word)):
        log.info("Kept %d word(s) with digits or symbols as written: %s", len(odd), list_ids(odd))
    for line in _skips(imported.skipped):
        log.warning("%s", line)


def _is_unspelt(word: str) -> bool:
    return not word.isalpha() and any(unicodedata.category(c)[0] in "NS" for c in word)


def _skips(skipped: list[Skipped]) -> list[str]:
    places = defaultdict(list)
    for where, reason, detail in skipped:
        places[reason].append(f"{where} ({detail})" if detail else where)
    return [f"skipped {len(at):,}, as {why}: {list_ids(at, 3)}" for why, at in places.items()]
