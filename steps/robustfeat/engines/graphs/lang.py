"""Kaldi's lang directory: symbol tables, HMM topology, lexicon L and grammar G."""

import logging
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.graphs import grammar
from robustfeat.engines.graphs.arpa import compile_arpa
from robustfeat.engines.graphs.fields import read_fields
from robustfeat.engines.graphs.lexicon import (
    SILENCE,
    Lexicon,
    Pronunciation,
    check_coverage,
    disambiguate,
    lexicon_fst,
    phones_of,
    read_lexicon,
)
from robustfeat.engines.models.hmm import (
    Hmm,
    Topology,
    format_topology,
    left_to_right,
    pause_hmm,
    read_topology,
)
from robustfeat.engines.models.kaldi_objects import ObjectReader
from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_dir
from robustfeat.io.text.textfile import list_ids

log = logging.getLogger(__name__)

_PLACES = ("_B", "_I", "_E", "_S")  # begins a word, inside it, ends it, is the whole word


@dataclass(frozen=True)
class Lang:
    """A directory that `prepare_lang` wrote."""

    path: Path
    words: list[str]  # by id
    phones: list[str]  # by id; silence is 1, and the disambiguation symbols come last
    lexicon: Lexicon
    topology: Topology
    unknown_word: str | None

    @classmethod
    def read(cls, path: Path) -> "Lang":
        oov = path / "oov.txt"
        return cls(
            path,
            read_symbols(path / "words.txt"),
            read_symbols(path / "phones.txt"),
            read_lexicon(path / "lexicon.txt"),
            read_topology(ObjectReader(path / "topo")),
            oov.read_text(encoding="utf-8").strip() if oov.exists() else None,
        )

    @property
    def disambig(self) -> list[int]:
        return [index for index, phone in enumerate(self.phones) if phone.startswith("#")]

    def word_ids(self, text: Mapping[str, list[str]]) -> dict[str, list[int]]:
        ids = _ids(self.words)
        known = _known_text(text, self.lexicon, self.unknown_word)
        return {utt: [ids[word] for word in words] for utt, words in known.items()}

    def min_frames(self, word_ids: Sequence[int]) -> int:
        """The fewest frames that can hold these words: one for each HMM state."""
        silence, speech = (len(self.topology[phone]) - 1 for phone in (1, 2))
        shortest = (
            min(sum(silence if phone == SILENCE else speech for phone in pron) for pron in prons)
            for prons in (self.lexicon[self.words[word]] for word in word_ids)
        )
        return sum(shortest) or silence


def read_symbols(path: Path) -> list[str]:
    """The names in a symbol table whose ids count up from 0."""
    names: list[str] = []
    for number, (name, *rest) in read_fields(path):
        if rest != [str(len(names))]:
            raise UserError(
                f"{path}:{number}: expected '{name} {len(names)}'.\nRebuild it with stage 5."
            )
        names.append(name)
    return names


def prepare_lang(
    lexicon: Path,
    train_text: Mapping[str, list[str]],
    arpa: Path | None,
    config: ModelConfig,
    out: Path,
) -> None:
    """Write a lang directory that both engines, and Kaldi's own scripts, accept."""
    entries = read_lexicon(lexicon, set().union(*train_text.values()))
    if phones_of(entries, entries) <= {SILENCE}:
        raise UserError(f"{lexicon}: no word has a phone but {SILENCE}.\nAdd pronunciations.")
    if config.unknown_word is not None and config.unknown_word not in entries:
        raise UserError(
            f"{lexicon}: the unknown_word '{config.unknown_word}' is not in it.\n"
            f"Add the line '{config.unknown_word} SPN' to give it a model of its own."
        )
    if config.grammar == "arpa" and arpa is None:
        raise UserError(
            "The grammar is 'arpa', but the corpus gives no ARPA model.\n"
            "Name one in the corpus file, or choose the grammar 'bigram' or 'loop'."
        )
    text = _known_text(train_text, entries, config.unknown_word)
    if not any(text.values()):
        raise UserError("The training transcripts hold no words.\nCheck the training `text` file.")

    entries, untrained = _trained(entries, text, config.unknown_word)
    vocabulary = [
        word
        for word, prons in entries.items()
        if word not in untrained and word != config.unknown_word and prons != [(SILENCE,)]
    ]
    words = _ids(["<eps>", *entries, "#0", "<s>", "</s>"])
    hmms = pause_hmm(config.silence_states), left_to_right(config.states)

    with atomic_dir(out) as folder:
        _write_all_but_grammar(entries, words, config.unknown_word, hmms, folder)
        if config.grammar == "loop":
            fst = grammar.word_loop(words[word] for word in vocabulary)
        else:
            if config.grammar == "bigram" or arpa is None:
                arpa = folder / "lm.arpa"
                arpa.write_text(grammar.bigram_arpa(text.values(), vocabulary), encoding="utf-8")
            fst = compile_arpa(arpa, words, untrained)
        _write_sorted(fst, "ilabel", folder / "G.fst")


def write_triphone_lang(source: Path, out: Path) -> None:
    """Fill `out` with the lang directory `source`, with each phone marked by its place in the word.

    Context does not change silence, or a phone that only the unknown word has. Those stay unmarked.
    """
    lang = Lang.read(source)
    known = lang.lexicon.keys() - {lang.unknown_word}
    noises = {SILENCE} | (phones_of(lang.lexicon, lang.lexicon) - phones_of(lang.lexicon, known))
    hmms = lang.topology[1], lang.topology[2]
    _write_all_but_grammar(lang.lexicon, _ids(lang.words), lang.unknown_word, hmms, out, noises)
    shutil.copyfile(source / "G.fst", out / "G.fst")


def _write_all_but_grammar(
    lexicon: Lexicon,
    words: Mapping[str, int],
    unknown_word: str | None,
    hmms: tuple[Hmm, Hmm],
    folder: Path,
    noises: set[str] | None = None,
) -> None:
    """hmms: of silence and of speech.

    noises: for triphones, the phones that are like silence. All others are marked by their place.
    """
    import kaldifst

    plain = [SILENCE, *sorted(phones_of(lexicon, lexicon) - {SILENCE})]
    suffixes, silences = ("", *_PLACES) if noises else ("",), noises or {SILENCE}
    if noises:
        lexicon = {word: [_placed(p, noises) for p in prons] for word, prons in lexicon.items()}
    used = phones_of(lexicon, lexicon) | {SILENCE}
    # A phone's marked forms share the root of a tree, so that a rare one borrows from the rest.
    sets = [[phone + suffix for suffix in suffixes if phone + suffix in used] for phone in plain]
    units = [unit for forms in sets for unit in forms]
    by_place = [[u for u in units if u.endswith(p) and u not in silences] for p in suffixes[1:]]

    marked, pause = disambiguate(lexicon)
    marks = {pron[-1] for prons in ([pause], *marked.values()) for pron in prons} - used
    phones = _ids(["<eps>", *units, *(f"#{index}" for index in range(len(marks) + 1))])

    def numbers(names: Iterable[str], separator: str = " ") -> str:
        return separator.join(map(str, sorted(phones[name] for name in names)))

    tables: dict[str, Iterable[object]] = {
        "words.txt": (f"{word} {index}" for word, index in words.items()),
        "phones.txt": (f"{phone} {index}" for phone, index in phones.items()),
        "lexicon.txt": (" ".join([word, *pron]) for word in lexicon for pron in lexicon[word]),
        "topo": [format_topology({phones[u]: hmms[u not in silences] for u in units})],
        "oov.int": [words[unknown_word or "<eps>"]],
        "phones/silence.int": [1],
        "phones/optional_silence.csl": [1],
        "phones/silence.csl": [numbers(silences, ":")],
        "phones/context_indep.csl": [numbers(silences, ":")],
        "phones/disambig.int": range(len(units) + 1, len(phones)),
        "phones/sets.int": map(numbers, sets),
        "phones/roots.int": (f"shared split {numbers(forms)}" for forms in sets),
        "phones/extra_questions.int": (numbers(group) for group in (silences, *by_place) if group),
        "phones/middle_state": [(min(map(len, hmms)) - 1) // 2],
    }
    if unknown_word is not None:
        tables["oov.txt"] = [unknown_word]
    (folder / "phones").mkdir()
    for name, lines in tables.items():
        (folder / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    for name, source in (
        ("L.fst", lexicon_fst(lexicon, (SILENCE,), phones, words, backoff=False)),
        ("L_disambig.fst", lexicon_fst(marked, pause, phones, words, backoff=True)),
    ):
        _write_sorted(kaldifst.compile(source), "olabel", folder / name)


def unplaced(phone: str) -> str:
    """A triphone lang directory's phone, without the mark of its place in the word."""
    return phone[:-2] if phone.endswith(_PLACES) else phone


def _placed(pron: Pronunciation, noises: set[str]) -> Pronunciation:
    places = ["_S"] if len(pron) == 1 else ["_B", *["_I"] * (len(pron) - 2), "_E"]
    return tuple(p if p in noises else p + place for p, place in zip(pron, places, strict=True))


def _ids(names: Iterable[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}


def _write_sorted(fst: Any, side: str, path: Path) -> None:
    import kaldifst

    kaldifst.arcsort(fst, side)
    if not fst.write(str(path)):
        raise OSError(f"could not write {path}")


def _known_text(
    text: Mapping[str, list[str]], lexicon: Lexicon, unknown_word: str | None
) -> dict[str, list[str]]:
    """The transcripts, with the unknown word in place of those that the lexicon lacks."""
    if unknown_word is not None:
        return {
            utt: [word if word in lexicon else unknown_word for word in words]
            for utt, words in text.items()
        }
    check_coverage(text, lexicon)
    return dict(text)


def _trained(
    lexicon: Lexicon, text: Mapping[str, list[str]], unknown_word: str | None
) -> tuple[Lexicon, set[str]]:
    """A phone that no training transcript holds keeps its flat model, which matches any noise.

    Returns the lexicon without the pronunciations that have one, and the words that have no other.
    Those keep their entries, so that they can be aligned, but must stay out of the grammar.
    """
    trained = {SILENCE} | phones_of(lexicon, set().union(*text.values()))
    usable = {word: list(filter(trained.issuperset, prons)) for word, prons in lexicon.items()}
    untrained = {word for word, prons in usable.items() if not prons}
    if missed := sorted(untrained - {unknown_word}):
        log.warning(
            "%d words have units that the training text lacks, and cannot be recognised: %s",
            len(missed),
            list_ids(missed),
        )
    return {word: prons or lexicon[word] for word, prons in usable.items()}, untrained
