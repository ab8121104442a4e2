"""The corpus of a run that names none: `digits`, or `synth` where its data cannot be reached."""

from pathlib import Path

from msgspec.structs import replace

from robustfeat.recipe.experiment import data_root
from robustfeat.recipe.options import Options


def settled(options: Options) -> Options:
    """The options with a corpus: the one named, or the one that stage 1 last settled on."""
    default = "synth" if _mark(options).exists() else "digits"
    return replace(options, corpus=options.corpus or default)


def settle_on(corpus: str, options: Options) -> None:
    """Remember stage 1's choice, `digits` or `synth`, for the later stages."""
    if corpus == "synth":
        _mark(options).parent.mkdir(parents=True, exist_ok=True)
        _mark(options).touch()
    else:
        _mark(options).unlink(missing_ok=True)


def _mark(options: Options) -> Path:
    return data_root(options) / (".fell_back" + "_quick" * options.quick)
