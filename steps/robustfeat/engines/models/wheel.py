"""Our models as kaldi-hmm-gmm's objects, Kaldi's tree file, and a search with its decoder."""

import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import kaldi_hmm_gmm as khg
import kaldifst
import numpy as np
from numpy.typing import ArrayLike

from robustfeat.engines.datatypes import Matrix
from robustfeat.engines.models.hmm import Topology, Transitions, format_topology
from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_file


def _restore(kind: Any, *state: object) -> Any:
    """The wheel reads no files; its objects can only be filled in through their saved state."""
    instance = kind.__new__(kind)
    instance.__setstate__(state)
    return instance


def hmm_topology(topology: Topology) -> Any:
    result = khg.HmmTopology()
    result.read(format_topology(topology))
    return result


def monophone_tree(topology: Topology) -> Any:
    hmms = hmm_topology(topology)
    return khg.monophone_context_dependency(hmms.phones, hmms.get_phone_to_num_pdf_classes())


def flat_transitions(topology: Topology) -> Transitions:
    """Those of an untrained monophone model, numbered as Kaldi's `gmm-init-mono` numbers them."""
    hmms = khg.TransitionModel(monophone_tree(topology), hmm_topology(topology))
    return from_transition_model(hmms, topology)


def write_tree(tree: Any, path: Path) -> None:
    with atomic_file(path, "wb") as file:
        file.write(b"\0B" + np.array(tree.__getstate__()[0], dtype=np.int8).tobytes())


def read_tree(path: Path, topology: Topology) -> Any:
    """Any binary tree, or the monophone tree of this topology in text form."""
    try:
        data = path.read_bytes()
        if data.startswith(b"\0B"):
            return _restore(khg.ContextDependency, np.frombuffer(data[2:], np.int8).tolist())
    except (OSError, RuntimeError):
        raise UserError(f"{path}: missing or damaged.\nTrain the model again.") from None
    tree = monophone_tree(topology)
    if data.split() != str(tree).encode().split():
        raise UserError(
            f"{path}: not the model's monophone tree.\n"
            "If it is a text tree, make it binary with Kaldi's copy-tree."
        )
    return tree


def transition_model(transitions: Transitions, tree: Any) -> Any:
    flat = khg.TransitionModel(tree, hmm_topology(transitions.topology))
    if from_transition_model(flat, transitions.topology).triples != transitions.triples:
        raise UserError("The tree does not belong to final.mdl.\nTrain the model again.")
    structure = flat.__getstate__()[:-2]
    return _restore(khg.TransitionModel, *structure, transitions.log_probs, transitions.log_leaving)


def from_transition_model(model: Any, topology: Topology) -> Transitions:
    triples = [state.__getstate__()[:3] for state in model.tuples]
    return Transitions(topology, triples, np.array(model.log_probs))


def read_fst(path: Path) -> Any:
    fst = kaldifst.StdVectorFst.read(str(path)) if path.is_file() else None
    if fst is None or fst.start < 0:
        raise UserError(
            f"{path}: missing, empty, or not a vector FST.\n"
            "Stage 5 writes it; `fstconvert --fst_type=vector` converts one of Kaldi's."
        )
    return fst


def fst_bytes(fst: Any) -> bytes:
    with tempfile.NamedTemporaryFile() as file:
        if not fst.write(file.name):
            raise OSError(f"could not write {file.name}")
        return file.read()


class BestPath(NamedTuple):
    inputs: ArrayLike  # a label for each frame; from a `Decoder`, its transition id
    words: list[int]
    cost: float
    complete: bool  # ends in a final state


NO_PATH = BestPath([], [], np.inf, False)


def best_path(fst: Any, scores: Matrix, beam: float, max_active: int = 2**31 - 1) -> BestPath:
    """Kaldi's FasterDecoder, over log-likelihoods whose column i is for input label i + 1."""
    options = khg.FasterDecoderOptions(beam=beam, max_active=max_active, min_active=0)
    decoder = khg.FasterDecoder(fst, options)
    decoder.decode(khg.DecodableCtc(scores))
    found, path = decoder.get_best_path()
    if not found:
        return NO_PATH
    _, inputs, words, weight = kaldifst.get_linear_symbol_sequence(path)
    return BestPath(inputs, words, weight.value1 + weight.value2, decoder.reached_final())
