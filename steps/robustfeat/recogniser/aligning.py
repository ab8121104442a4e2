"""The times of the words and phones of known transcripts, from an exported model."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.engines.alignment import Forced, force, from_transitions, phone_spans
from robustfeat.engines.datatypes import Features, Matrix, Paths, Span, Transcripts
from robustfeat.engines.embedded.embedded_engine import EmbeddedEngine
from robustfeat.engines.graphs.lang import unplaced
from robustfeat.engines.graphs.lexicon import SILENCE, Lexicon
from robustfeat.errors import UserError
from robustfeat.io.text.letter_case import folded
from robustfeat.recogniser.clips import Clips
from robustfeat.recogniser.recogniser import Recogniser
from robustfeat.recogniser.transcript import Transcript

LONGEST_MINUTES = 10  # the search can take the square of an utterance's length
_BATCH_FRAMES = 360_000  # held at once: an hour


def align(
    recogniser: Recogniser, clips: Clips, text: Transcripts, report: Callable[[int], None]
) -> tuple[dict[str, Transcript], dict[str, str]]:
    """The aligned utterances, and why each other one is not. `report` is given the count so far."""
    listener, longest = recogniser.listener, 60 * LONGEST_MINUTES
    known = _as_in_lexicon(text, recogniser.lang.lexicon)
    stats = listener.speaker_stats(clips, clips.utt2spk, longest)
    aligned, reasons, durations = {}, {}, {}

    def batches() -> Iterator[Features]:
        batch, size = dict[str, Matrix](), 0
        for done, clip in enumerate(clips, 1):
            if clip.seconds > longest:
                reasons[clip.utt] = f"over {LONGEST_MINUTES} minutes: cut it with a `segments` file"
            elif isinstance(utterance := listener.utterance(clip.audio()), str):
                reasons[clip.utt] = utterance
            else:
                batch[clip.utt] = listener.frames(utterance, stats.get(clip.utt)).feats
                durations[clip.utt], size = clip.seconds, size + len(batch[clip.utt])
            if size >= _BATCH_FRAMES:
                yield batch
                batch, size = {}, 0
            report(done)
        yield batch

    for feats in batches():
        forced = _search(recogniser, feats, {utt: known[utt] for utt in feats}, clips.utt2spk)
        reasons |= forced.reasons
        for utt, path in forced.paths.items():
            aligned[utt] = _timed(recogniser, path, forced.words[utt], text[utt], durations[utt])
    reasons |= {utt: " ".join(problem.split()) for utt, problem in clips.unread.items()}
    return dict(sorted(aligned.items())), dict(sorted(reasons.items()))


def _as_in_lexicon(text: Transcripts, lexicon: Lexicon) -> Transcripts:
    """A word that the lexicon lacks may be there in another case, or without its punctuation."""

    def plain(word: str) -> str:
        marks = "".join(mark for mark in word if unicodedata.category(mark).startswith("P"))
        return folded(unicodedata.normalize("NFC", word.strip(marks.replace("'", "")) or word))

    if not (missing := set().union(*text.values()) - lexicon.keys()):
        return text
    # Of several entries, the one that has least to strip: `noise` before `[noise]`.
    entries = {plain(word): word for word in sorted(lexicon, key=len, reverse=True)}
    spelt = {word: entries.get(plain(word), word) for word in missing}
    return {utt: [spelt.get(word, word) for word in words] for utt, words in text.items()}


def _search(
    recogniser: Recogniser, feats: Features, text: Transcripts, utt2spk: Mapping[str, str]
) -> Forced:
    """With the GMM, whatever else the model has, as steps/align_sets.sh does."""
    if recogniser.header.has_triphones:
        search = partial(_triphone_paths, recogniser, feats, utt2spk)
        return force(search, recogniser.lang, feats, text)
    return EmbeddedEngine().forced_paths(recogniser.lang, recogniser.folder, feats, text)


def _triphone_paths(
    recogniser: Recogniser,
    feats: Features,
    utt2spk: Mapping[str, str],
    words: Mapping[str, list[int]],
) -> Paths:
    from robustfeat.engines.kaldi.lattices import forced_paths, kaldi_version

    kaldi_version()  # installs Kaldi, if there is none
    model, lang, whole = recogniser.model, recogniser.lang, {}
    ids = model.transitions.ids
    for utt, path in forced_paths(lang.path, recogniser.folder, feats, utt2spk, words).items():
        try:
            from_transitions(path, words[utt], model, lang)
        except UserError:  # it stops short of its last phone
            continue
        if ids.is_final[path[np.flatnonzero(ids.is_self_loop[path] == 0)[-1]]]:
            whole[utt] = path
    return whole


def _timed(
    recogniser: Recogniser, path: ArrayLike, ids: list[int], spelt: list[str], duration: float
) -> Transcript:
    """With the words as the transcript spells them."""
    model, lang = recogniser.model, recogniser.lang
    spans = from_transitions(path, ids, model, lang).words
    words = (Span(word, *span[1:]) for word, span in zip(spelt, spans, strict=True))
    phones = [span for span in phone_spans(path, model, lang) if span.label != SILENCE]
    if recogniser.header.has_triphones:
        phones = [span._replace(label=unplaced(span.label)) for span in phones]
    timed = recogniser.listener.timed
    return Transcript(timed(words, duration), duration, timed(phones, duration))
