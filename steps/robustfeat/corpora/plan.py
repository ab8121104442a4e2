"""Which data directories a corpus has, and what goes into each. Nothing here reads a file."""

from typing import Any, Literal

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from robustfeat.corpora.schema import Corpus
from robustfeat.noise.filters import Filter

Part = Literal["first", "second", "whole"]

ROOM_SET = "room"  # stands where a set's name does, in the names of the test sets with a room
MIXED_NOISE = "mixed"  # the noise in a room: all the test noises, or all the seen ones, in turn

AURORA2_NOISES = {
    "A": ("subway", "babble", "car", "exhibition"),
    "B": ("restaurant", "street", "airport", "station"),
    "C": ("subway", "street"),
}


class Condition(Struct, frozen=True):
    """One way to corrupt an utterance: a filter, and perhaps a room and a noise.

    Where `noise` or `room` names a group, each utterance gets one of the group's members.
    """

    filter: Filter
    set: str | None = None
    noise: str | None = None
    snr: float | None = None
    part: Part = "whole"  # of the noise recording
    noise_group: tuple[tuple[str, Part], ...] = ()
    room: str | None = None
    room_group: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        if self.room:
            place = f"{ROOM_SET}_{self.room}"
            return cell_name(place, self.noise, self.snr) if self.noise else place
        return cell_name(self.set, self.noise, self.snr) if self.noise else "clean"

    @property
    def noises(self) -> tuple[tuple[str, Part], ...]:
        """Each noise that an utterance may get, and the part of its recording."""
        return self.noise_group or (((self.noise, self.part),) if self.noise else ())

    @property
    def rooms(self) -> tuple[str, ...]:
        return self.room_group or ((self.room,) if self.room else ())


class DataSet(Struct, frozen=True):
    """One data directory. `set`, `noise`, `snr` and `room` place a test set in the tables."""

    name: str
    role: Literal["train", "train_multi", "dev", "test"]
    set: str | None = None
    noise: str | None = None
    snr: float | None = None
    source: str | None = None  # its stage 1 directory, if that has another name or is corrupted
    conditions: tuple[Condition, ...] = ()  # with none, the audio is taken as it is
    room: str | None = None

    def identity(self) -> dict[str, Any]:
        """As plain data. Rooms and groups appear only where they are used, so that a corpus
        without them keeps the protocol digest that its stored results have.
        """

        def used(fields: dict[str, Any]) -> dict[str, Any]:
            optional = ("noise_group", "room", "room_group")
            return {key: value for key, value in fields.items() if value or key not in optional}

        fields = used(msgspec.to_builtins(self))
        return fields | {"conditions": [used(condition) for condition in fields["conditions"]]}


def cell_name(set_name: str | None, noise: str | None, snr: float | None) -> str:
    return f"{set_name}_{noise}" if snr is None else f"{set_name}_{noise}_{snr + 0.0:g}"


def plan_sets(corpus: Corpus, quick: bool) -> list[DataSet]:
    """The training, development and test sets, in the order of the table of results."""
    if corpus.reader == "aurora2":
        return _aurora2_sets(corpus, quick)
    sets = _corrupted_sets(corpus, quick) if corpus.add_noise else _sets_as_recorded(corpus)
    for test in getattr(corpus.speech, "noisy_tests", ()):
        name = f"test_{cell_name(test.set, test.noise, test.snr)}"
        sets.append(DataSet(name, "test", test.set, test.noise, test.snr))
    return sets


def _sets_as_recorded(corpus: Corpus) -> list[DataSet]:
    multi = None if corpus.speech.train_multi else "train"
    sets = [
        DataSet("train", "train"),
        DataSet("train_multi", "train_multi", source=multi),
        DataSet("dev", "dev"),
    ]
    return sets + [DataSet("test_clean", "test", source="test")] * corpus.has_clean_test


def _corrupted_sets(corpus: Corpus, quick: bool) -> list[DataSet]:
    clean = Condition(corpus.filter)
    # Clean counts as one SNR of every noise, so it gets the same share as each of the others.
    multi = _seen_conditions(corpus, (None, *corpus.multi_snrs))
    multi += _room_conditions(corpus, corpus.seen_rooms, corpus.multi_snrs, seen=True)
    room_snrs = _snrs(corpus.room_snrs, quick)
    dev = (clean, *_seen_conditions(corpus, _snrs(corpus.dev_snrs, quick)))
    dev += _room_conditions(corpus, corpus.seen_rooms, room_snrs, seen=True)
    sets = [
        DataSet("train", "train", source="train", conditions=(clean,)),
        DataSet("train_multi", "train_multi", source="train", conditions=multi),
        DataSet("dev", "dev", source="dev", conditions=dev),
    ]
    if corpus.has_clean_test:
        sets.append(DataSet("test_clean", "test", source="test", conditions=(clean,)))
        cells = _test_conditions(corpus, _snrs(corpus.snrs, quick))
        cells += _room_conditions(corpus, corpus.tested_rooms, room_snrs, seen=False)
        sets += [
            DataSet(f"test_{c.name}", "test", c.set, c.noise, c.snr, "test", (c,), c.room)
            for c in cells
        ]
    return sets


def _snrs(snrs: tuple[float, ...], quick: bool) -> tuple[float, ...]:
    """All of them, or the two ends and the middle of those that count towards the average."""
    if not quick or len(snrs) <= 3:
        return snrs
    averaged = [snr for snr in snrs if 0 <= snr <= 20]
    pool = sorted(averaged if len(averaged) >= 3 else snrs, reverse=True)
    return pool[0], pool[len(pool) // 2], pool[-1]


def _seen_conditions(corpus: Corpus, snrs: tuple[float | None, ...]) -> tuple[Condition, ...]:
    return tuple(
        Condition(part.filter or corpus.filter)
        if snr is None
        else _noisy(corpus, name, noise, snr, seen=True)
        for name, part in corpus.sets.items()
        if part.seen
        for noise in part.noises
        for snr in snrs
    )


def _test_conditions(corpus: Corpus, snrs: tuple[float, ...]) -> tuple[Condition, ...]:
    return tuple(
        _noisy(corpus, name, noise, snr, seen=False)
        for name, part in corpus.sets.items()
        if part.tested
        for noise in part.noises
        for snr in snrs
    )


def _noisy(corpus: Corpus, set_name: str, noise: str, snr: float, seen: bool) -> Condition:
    """A noise that is both seen and tested gives its first half to the one, its second to tests."""
    noise_set = corpus.sets[set_name]
    heard = corpus.members(n for part in corpus.sets.values() if part.seen for n in part.noises)

    def part_of(member: str) -> Part:
        if seen:
            return "whole" if noise_set.whole else "first"
        return "second" if member in heard else "whole"

    condition = Condition(noise_set.filter or corpus.filter, set_name, noise, snr)
    if noise in corpus.groups:
        return replace(condition, noise_group=tuple((m, part_of(m)) for m in corpus.groups[noise]))
    return replace(condition, part=part_of(noise))


def _room_conditions(
    corpus: Corpus, rooms: tuple[str, ...], snrs: tuple[float, ...], seen: bool
) -> tuple[Condition, ...]:
    """Each room without noise, then at each SNR with all the seen, or tested, noises in turn."""
    with_noise = _seen_conditions(corpus, (0,)) if seen else _test_conditions(corpus, (0,))
    noises = tuple(dict.fromkeys(noise for cell in with_noise for noise in cell.noises))
    quiet = [
        Condition(corpus.filter, room=room, room_group=corpus.groups.get(room, ()))
        for room in rooms
    ]
    noisy = [
        replace(cell, noise=MIXED_NOISE, snr=snr, noise_group=noises)
        for cell in quiet
        for snr in snrs
        if noises
    ]
    return (*quiet, *noisy)


def _aurora2_sets(corpus: Corpus, quick: bool) -> list[DataSet]:
    """Each noise has its own quarter of the test speech, and so its own clean column."""
    sets = [DataSet(role, role) for role in ("train", "train_multi", "dev")]
    for name, noises in AURORA2_NOISES.items():
        for noise in noises:
            sets.append(DataSet(f"test_{name}_{noise}_clean", "test", name, noise))
            sets += [
                DataSet(f"test_{cell_name(name, noise, snr)}", "test", name, noise, snr)
                for snr in _snrs(corpus.snrs, quick)
            ]
    return sets
