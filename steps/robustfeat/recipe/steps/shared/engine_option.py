"""The steps' option --engine."""

from typing import Annotated, NamedTuple

from robustfeat.engines.contract import Engine
from robustfeat.engines.select import choose_engine
from robustfeat.recipe.steps.shared.step import Argument


class Chosen(NamedTuple):
    engine: Engine
    note: str  # which one it is, and why


def _choose(name: str) -> Chosen:
    if name == "kaldi":
        from robustfeat.engines.kaldi.kaldi_install import ensure_kaldi

        ensure_kaldi()
    engine = choose_engine(name)
    reasons = {"kaldi": "your Kaldi was found", "embedded": "no Kaldi of your own was found"}
    reason = f", since {reasons[engine.name]}" if name == "auto" else ""
    return Chosen(engine, f"with the {engine.name} engine{reason}")


EngineOption = Annotated[
    Chosen, Argument("kaldi, embedded, or auto: your own Kaldi if it is found", _choose, "auto")
]
