"""Kaldi's lang directory: symbol tables, HMM topology, lexicon L and grammar G."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.graphs import grammar
from robustfeat.engines.graphs.lexicon import (
    SILENCE,
    Lexicon,
    check_coverage,
    disambiguate,
    lexicon_fst,
    read_lexicon,
)
from robustfeat.engines.models.hmm import (
    Topology,
    format_topology,
    left_to_right,
    pause_hmm,
    read_topology,
)
from robustfeat.engines.models.kaldi_objects import ObjectReader
from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_dir
from robustfeat.io.textfile import read_lines

log = logging.getLogger(__name__)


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
    for number, line in read_lines(path):
        name, *rest = line.split()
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
    """Write a lang directory that both engines, and Kaldi's programs, accept."""
    entries = read_lexicon(lexicon, set().union(*train_text.values()))
    units = sorted({phone for prons in entries.values() for pron in prons for phone in pron})
    units = [SILENCE, *(unit for unit in units if unit != SILENCE)]
    if len(units) == 1:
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

    words = _ids(["<eps>", *entries, "#0", "<s>", "</s>"])
    topology = dict.fromkeys(range(1, len(units) + 1), left_to_right(config.states))
    topology[1] = pause_hmm(config.silence_states)

    with atomic_dir(out) as folder:
        write_lexicon_files(entries, units, list(words), folder)
        _write_lines([format_topology(topology)], folder / "topo")
        if config.unknown_word is not None:
            _write_lines([config.unknown_word], folder / "oov.txt")
        if config.grammar == "loop":
            vocabulary = _vocabulary(entries, text, config.unknown_word)
            fst = grammar.word_loop(words[word] for word in vocabulary)
        else:
            if config.grammar == "bigram" or arpa is None:
                arpa = folder / "lm.arpa"
                vocabulary = _vocabulary(entries, text, config.unknown_word)
                arpa.write_text(grammar.bigram_arpa(text.values(), vocabulary), encoding="utf-8")
            fst = grammar.compile_arpa(arpa, folder / "words.txt")
        _write_sorted(fst, "ilabel", folder / "G.fst")


def write_lexicon_files(
    lexicon: Lexicon, units: Sequence[str], words: Sequence[str], folder: Path
) -> dict[str, int]:
    """Write the symbol tables, the lexicon and both forms of L. Returns each phone's id.

    units: the phones, with silence first. words: every symbol of words.txt, by id.
    """
    import kaldifst

    marked, pause = disambiguate(lexicon)
    marks = {pron[-1] for prons in ([pause], *marked.values()) for pron in prons} - set(units)
    phones = _ids(["<eps>", *units, *(f"#{index}" for index in range(len(marks) + 1))])
    word_ids = _ids(words)
    tables: dict[str, Iterable[object]] = {
        "words.txt": (f"{word} {index}" for word, index in word_ids.items()),
        "phones.txt": (f"{phone} {index}" for phone, index in phones.items()),
        "lexicon.txt": (" ".join([word, *pron]) for word in lexicon for pron in lexicon[word]),
        "phones/silence.int": [1],
        "phones/disambig.int": range(len(units) + 1, len(phones)),
    }
    (folder / "phones").mkdir()
    for name, lines in tables.items():
        _write_lines(lines, folder / name)
    for name, source in (
        ("L.fst", lexicon_fst(lexicon, (SILENCE,), phones, word_ids, backoff=False)),
        ("L_disambig.fst", lexicon_fst(marked, pause, phones, word_ids, backoff=True)),
    ):
        _write_sorted(kaldifst.compile(source), "olabel", folder / name)
    return phones


def _write_lines(lines: Iterable[object], path: Path) -> None:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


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


def _vocabulary(
    lexicon: Lexicon, text: Mapping[str, list[str]], unknown_word: str | None
) -> list[str]:
    """The words worth recognising. One with an untrained phone would match any noise."""
    spoken = {word for words in text.values() for word in words}
    trained = {SILENCE} | {phone for word in spoken for pron in lexicon[word] for phone in pron}
    words = {word for word in lexicon if word != unknown_word and lexicon[word] != [(SILENCE,)]}
    untrained = {word for word in words if not any(map(trained.issuperset, lexicon[word]))}
    if untrained:
        log.warning(
            "%d words have units that the training text lacks, and cannot be recognised: %s",
            len(untrained),
            " ".join(sorted(untrained)[:10]),
        )
    return sorted(words - untrained)
