"""HMM topologies and Kaldi's transition model, the first half of final.mdl."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.models.kaldi_objects import ObjectReader, format_array


class State(NamedTuple):
    pdf_class: int  # -1 for the last state, which emits nothing
    arcs: tuple[tuple[int, float], ...]  # next state, initial probability


Hmm = tuple[State, ...]
Topology = dict[int, Hmm]  # by phone id


def left_to_right(states: int) -> Hmm:
    emitting = (State(index, ((index, 0.75), (index + 1, 0.25))) for index in range(states))
    return (*emitting, State(-1, ()))


def pause_hmm(states: int) -> Hmm:
    """Silence. Between its first and last state, the others may come in any order, so that they
    can model breaths and clicks. With three states or fewer that is plain left to right."""
    if states <= 3:
        return left_to_right(states)
    first, *inner, last = range(states)

    def to_any(*targets: int) -> tuple[tuple[int, float], ...]:
        return tuple((target, 1 / len(targets)) for target in targets)

    middle = (State(index, to_any(*inner, last)) for index in inner)
    return (State(first, to_any(first, *inner)), *middle, *left_to_right(states)[last:])


class TransitionIds(NamedTuple):
    """What each transition id stands for. Ids start at 1, so the entries at 0 mean nothing."""

    triple: NDArray[np.int32]  # counted from 1: Kaldi's transition state
    phone: NDArray[np.int32]
    pdf: NDArray[np.int32]
    is_self_loop: NDArray[np.int32]
    is_final: NDArray[np.int32]  # leaves the phone


@dataclass(frozen=True)
class Transitions:
    topology: Topology
    triples: list[tuple[int, int, int]]  # phone, HMM state, pdf
    log_probs: NDArray[np.float64]  # by transition id

    @cached_property
    def ids(self) -> TransitionIds:
        rows = [(0, 0, 0, False, False)]
        for index, (phone, state, pdf) in enumerate(self.triples, 1):
            hmm = self.topology[phone]
            rows += [
                (index, phone, pdf, to == state, to == len(hmm) - 1) for to, _ in hmm[state].arcs
            ]
        return TransitionIds(*np.array(rows, dtype=np.int32).T)

    @property
    def log_leaving(self) -> NDArray[np.float64]:
        """By triple: the log-probability of not staying in the state."""
        staying = np.bincount(self.ids.triple, np.exp(self.log_probs) * self.ids.is_self_loop)
        return np.log(np.maximum(1 - staying, 1e-10))


def format_topology(topology: Topology) -> str:
    phones = defaultdict(list)
    for phone, hmm in sorted(topology.items()):
        phones[hmm].append(str(phone))
    lines = ["<Topology>"]
    for hmm, members in phones.items():
        lines += ["<TopologyEntry>", "<ForPhones>", " ".join(members), "</ForPhones>"]
        for index, (pdf_class, arcs) in enumerate(hmm):
            emits = f" <PdfClass> {pdf_class}" if pdf_class >= 0 else ""
            moves = "".join(f" <Transition> {to} {probability:g}" for to, probability in arcs)
            lines.append(f"<State> {index}{emits}{moves} </State>")
        lines.append("</TopologyEntry>")
    return "\n".join([*lines, "</Topology>"])


def format_transitions(transitions: Transitions) -> str:
    lines = [
        "<TransitionModel>",
        format_topology(transitions.topology),
        f"<Triples> {len(transitions.triples)}",
        *(" ".join(map(str, triple)) for triple in transitions.triples),
        "</Triples>",
        f"<LogProbs> {format_array(transitions.log_probs)}",
        "</LogProbs>",
        "</TransitionModel>",
    ]
    return "\n".join(lines)


def read_topology(reader: ObjectReader) -> Topology:
    reader.expect("<Topology>")
    return _binary_topology(reader) if reader.binary else _text_topology(reader)


def _text_topology(reader: ObjectReader) -> Topology:
    topology: Topology = {}
    while reader.expect("<TopologyEntry>", "</Topology>") == "<TopologyEntry>":
        reader.expect("<ForPhones>")
        phones = [reader.to_integer(token) for token in iter(reader.token, "</ForPhones>")]
        states: list[State] = []
        while reader.expect("<State>", "</TopologyEntry>") == "<State>":
            reader.expect(str(len(states)))
            pdf_class, arcs = -1, []
            while (token := reader.expect("<PdfClass>", "<Transition>", "</State>")) != "</State>":
                if token == "<PdfClass>":
                    pdf_class = reader.integer()
                else:
                    arcs.append((reader.integer(), reader.real()))
            states.append(State(pdf_class, tuple(arcs)))
        topology |= dict.fromkeys(phones, tuple(states))
    return topology


def _binary_topology(reader: ObjectReader) -> Topology:
    def state() -> State:
        pdf_class, count = reader.integer(), reader.integer()
        return State(pdf_class, tuple((reader.integer(), reader.real()) for _ in range(count)))

    phones, entry_of_phone = reader.integers(), dict(enumerate(reader.integers()))
    hmms = [tuple(state() for _ in range(reader.integer())) for _ in range(reader.integer())]
    if not all(0 <= entry_of_phone.get(phone, -1) < len(hmms) for phone in phones):
        reader.fail("a phone has no topology")
    reader.expect("</Topology>")
    return {phone: hmms[entry_of_phone[phone]] for phone in phones}


def read_transitions(reader: ObjectReader) -> Transitions:
    reader.expect("<TransitionModel>")
    topology = read_topology(reader)
    reader.expect("<Triples>")
    count = reader.integer()
    triples = [(reader.integer(), reader.integer(), reader.integer()) for _ in range(count)]
    if not triples or not all(0 <= s < len(topology.get(phone, ())) for phone, s, _ in triples):
        reader.fail("the states do not match the topology")
    reader.expect("</Triples>")
    reader.expect("<LogProbs>")
    log_probs = reader.array(1 + sum(len(topology[phone][s].arcs) for phone, s, _ in triples))
    reader.expect("</LogProbs>")
    reader.expect("</TransitionModel>")
    return Transitions(topology, triples, log_probs)
