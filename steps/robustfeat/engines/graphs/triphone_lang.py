"""A lang directory for triphones: phones marked with their place in the word, and tree roots."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from robustfeat.engines.graphs.lang import Lang, write_lexicon_files
from robustfeat.engines.graphs.lexicon import SILENCE, Lexicon, Pronunciation
from robustfeat.engines.models.hmm import format_topology

PLACES = ("_B", "_I", "_E", "_S")  # begins a word, inside it, ends it, is the whole word


def write_triphone_lang(source: Path, out: Path) -> None:
    """Fill `out` from a directory that `prepare_lang` wrote. The words and the grammar stay."""
    lang = Lang.read(source)
    noises = _noise_phones(lang)
    lexicon = {
        word: [mark_places(pron, noises) for pron in prons] for word, prons in lang.lexicon.items()
    }
    used = {phone for prons in lexicon.values() for pron in prons for phone in pron}
    # Each phone's marked forms share the root of a tree, so that a rare one borrows from the rest.
    variants = {
        phone: [phone] if phone in noises else [phone + p for p in PLACES if phone + p in used]
        for phone in lang.phones[1 : len(lang.topology) + 1]
    }
    units = [unit for forms in variants.values() for unit in forms]
    ids = write_lexicon_files(lexicon, units, lang.words, out)

    pause, speech = lang.topology[1], lang.topology[2]
    topology = {ids[unit]: pause if unit in noises else speech for unit in units}

    def line(phones: Iterable[str], separator: str = " ") -> str:
        return separator.join(map(str, sorted(ids[phone] for phone in phones)))

    by_place = [[u for u in units if u.endswith(place) and u not in noises] for place in PLACES]
    tables = {
        "topo": [format_topology(topology)],
        "phones/silence.csl": [line(noises, ":")],
        "phones/sets.int": [line(forms) for forms in variants.values()],
        "phones/roots.int": [f"shared split {line(forms)}" for forms in variants.values()],
        "phones/extra_questions.int": [line(group) for group in (noises, *by_place) if group],
        "phones/middle_state": [str((min(len(pause), len(speech)) - 1) // 2)],
    }
    for name, lines in tables.items():
        (out / name).write_text("".join(f"{text}\n" for text in lines), encoding="utf-8")
    for name in ("G.fst", "oov.txt"):
        if (source / name).exists():
            shutil.copyfile(source / name, out / name)


def mark_places(pron: Pronunciation, unmarked: Iterable[str] = ()) -> Pronunciation:
    places = ["_S"] if len(pron) == 1 else ["_B", *["_I"] * (len(pron) - 2), "_E"]
    return tuple(
        phone if phone in unmarked else phone + place
        for phone, place in zip(pron, places, strict=True)
    )


def _noise_phones(lang: Lang) -> set[str]:
    """Silence, and any phone that only the unknown word has. Context does not change these."""

    def phones_of(lexicon: Lexicon) -> set[str]:
        return {phone for prons in lexicon.values() for pron in prons for phone in pron}

    known = {word: prons for word, prons in lang.lexicon.items() if word != lang.unknown_word}
    return {SILENCE} | (phones_of(lang.lexicon) - phones_of(known))
