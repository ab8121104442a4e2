"""From one system's hypotheses to its entry in results.json, and its aligned errors."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from robustfeat.errors import UserError
from robustfeat.io.text.textfile import list_ids, read_table, read_transcripts
from robustfeat.noise.conditions import read_conditions
from robustfeat.scoring import counts
from robustfeat.scoring.averages import ROOMS, ROOMS_WITH_NOISE, averaged, mean_wer, room_means
from robustfeat.scoring.counts import Transcripts
from robustfeat.scoring.error_file import write_errors
from robustfeat.scoring.ignored import ignored_in
from robustfeat.scoring.results import Cell, Confusion, SystemResult, Utterances

KEPT_CONFUSIONS = 8  # of each kind: substitutions, deletions and insertions


class Condition(NamedTuple):
    """A test directory and its place in the table.

    One without an SNR is clean if it names no noise, or one that the same set also has at some
    SNR (Aurora-2 has a clean set per noise). Otherwise it is noisy at an unknown SNR.
    If the directory's `utt2cond` puts all its utterances in one room, it counts among the rooms.
    """

    name: str
    set: str | None
    noise: str | None
    snr: float | None
    data_dir: Path


def score_system(
    conditions: Sequence[Condition],
    decode_dir: Path,
    errors_dir: Path,
    ignore_case: bool = False,
    normalise_unicode: bool = False,
    characters: bool = False,
    mixed: bool = False,
    ignored: tuple[str, ...] = (),
) -> SystemResult:
    """Score decode_dir/<name>/hyp.txt, and write errors_dir/<name>.txt, for each condition."""
    hyp_files = [decode_dir / condition.name / "hyp.txt" for condition in conditions]
    if absent := [str(path) for path in hyp_files if not path.exists()]:
        raise UserError(
            f"no hypotheses to score: missing {list_ids(absent, 1)}.\nDecode first (stage 6)."
        )
    lists: list[Utterances] = []
    cells: list[Cell] = []
    confused: dict[str, Counter[tuple[str, str]]] = {}
    warned: list[set[str]] = []
    advised: set[str] = set()
    for condition, hyp_file in zip(conditions, hyp_files, strict=True):
        unscored = (*ignored, *ignored_in(condition.data_dir))
        matching = counts.Matching(ignore_case, normalise_unicode, characters, mixed, unscored)
        ref = dict(sorted(read_transcripts(condition.data_dir / "text").items()))
        hyp = read_transcripts(hyp_file)
        if (utterances := _utterances(ref, condition.data_dir, matching)) not in lists:
            lists.append(utterances)
        if (unmatched := ref.keys() ^ hyp.keys()) not in warned:
            warned.append(unmatched)  # an utterance too short to decode is missing in every cell
            counts.warn_of_unmatched(ref, hyp, hyp_file)
        advised |= matching.warn(ref, hyp, hyp_file, advised)
        ref, hyp = matching.pair(ref, hyp)
        each = {utt: counts.count_utterance(words, hyp.get(utt)) for utt, words in ref.items()}
        cells.append(_cell(condition, list(each.values()), lists.index(utterances)))
        confused[condition.name] = write_errors(
            errors_dir / f"{condition.name}.txt", ref, hyp, each
        )
    if not any(cell.words for cell in cells):
        raise UserError("there is nothing to score: no test set has any reference words.")

    in_rooms = [cell for cell in cells if cell.room]
    cells = [cell for cell in cells if not cell.room]
    means = room_means(in_rooms)
    with_snrs = {(cell.set, cell.noise) for cell in cells if cell.snr is not None}
    clean = [c for c in cells if c.snr is None and (not c.noise or (c.set, c.noise) in with_snrs)]
    noisy = [cell for cell in cells if cell not in clean]
    confusions: Counter[tuple[str, str]] = Counter()
    for cell in averaged(noisy) or clean:
        confusions.update(confused[cell.name])
    return SystemResult(
        average=_rounded(mean_wer(averaged(noisy))),
        clean=_rounded(mean_wer(clean)),
        rooms=_rounded(mean_wer(means.get(ROOMS, []))),
        rooms_with_noise=_rounded(mean_wer(means.get(ROOMS_WITH_NOISE, []))),
        characters=characters,
        cells=noisy,
        clean_cells=clean,
        room_cells=in_rooms,
        confusions=_commonest(confusions),
        utterances=lists,
    )


def _utterances(ref: Transcripts, data_dir: Path, matching: counts.Matching) -> Utterances:
    utt2uniq = data_dir / "utt2uniq"
    sources = read_table(utt2uniq) if utt2uniq.exists() else {}
    text = "\n".join(" ".join(words) for words in ref.values())
    return Utterances(
        ids=list(ref),
        sources=[sources.get(utt, utt) for utt in ref],
        words=[len(units) for units in matching.apply(ref).values()],
        digest=hashlib.sha256(text.encode()).hexdigest()[:16],
    )


def _cell(condition: Condition, each: Sequence[counts.Counts], utterances: int) -> Cell:
    total, snr = counts.total(each), condition.snr
    rooms = {label.room for label in read_conditions(condition.data_dir).values()}
    return Cell(
        name=condition.name,
        set=condition.set,
        noise=condition.noise,
        snr=int(snr) if snr is not None and snr == int(snr) else snr,
        room=rooms.pop() if len(rooms) == 1 else None,
        words=total.words,
        substitutions=total.substitutions,
        deletions=total.deletions,
        insertions=total.insertions,
        wer=_rounded(total.wer if total.words else None),
        missing=total.missing,
        utterances=utterances,
        errors=[utterance.errors for utterance in each],
    )


def _rounded(wer: float | None) -> float | None:
    return None if wer is None else round(wer, 2)


def _commonest(confusions: Counter[tuple[str, str]]) -> list[Confusion]:
    kept = []
    seen: Counter[tuple[bool, bool]] = Counter()
    for (ref, hyp), count in sorted(confusions.items(), key=lambda item: (-item[1], item[0])):
        kind = bool(ref), bool(hyp)
        seen[kind] += 1
        if seen[kind] <= KEPT_CONFUSIONS:
            kept.append(Confusion(ref, hyp, count))
    return kept
