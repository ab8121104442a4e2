"""Several systems on the same audio, with the steps that they begin with run only once."""

from collections import Counter
from collections.abc import Iterable

from robustfeat.frontend.frontend import Frontend


def sharing(frontends: Iterable[Frontend]) -> list[Frontend]:
    """Copies of the front ends that leave, with each utterance, what another will need."""
    copies = [frontend.with_system(frontend.system) for frontend in frontends]
    for part in ("features", "cmvn", "decode"):
        keys = [frontend.prefix_keys[part] for frontend in copies]
        users = Counter(key for chain in keys for key in chain)
        for frontend, chain in zip(copies, keys, strict=True):
            # Keep an output only where the systems that share it go separate ways.
            counts = [users[key] for key in chain] + [1]
            for index, slot in enumerate(frontend.slots_of(part)):
                if counts[index] > counts[index + 1]:
                    frontend.shared[slot] = chain[index]
    return copies
