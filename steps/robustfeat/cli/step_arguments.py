"""The arguments of each `robustfeat step`. The scripts in `steps/` explain them."""

import argparse
import os
from pathlib import Path
from typing import Any, NamedTuple

from robustfeat.home import shown
from robustfeat.recipe.tri import TRI


def _path(text: str) -> Path:
    return Path(text).resolve()


def _optional_path(text: str) -> Path | None:
    return _path(text) if text else None


def _data_path(text: str) -> Path:
    """Outputs are filed under a data directory's name, so a link keeps its own."""
    path = Path(os.path.abspath(text))
    return path.parent.resolve() / path.name


def _optional_number(text: str) -> float | None:
    return float(text) if text else None


def _flag(text: str) -> bool:
    return text == "true"


def _names(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


_FLAG: dict[str, Any] = {"type": _flag, "nargs": "?", "const": True, "default": False}
_ARGUMENTS: dict[str, dict[str, Any]] = {
    "--aligner": {"type": _optional_path},
    "--alignments": {"type": _optional_path},
    "--arpa": {"type": _optional_path},
    "--backend": {"default": "gmm", "choices": ("gmm", "gmm-tuned", "tied", "hybrid", *TRI)},
    "--characters": _FLAG,
    "--clean-only": _FLAG,
    "--corpus": {"default": ""},
    "--denoise": _FLAG,
    "--engine": {"default": "auto"},
    "--ignore-case": _FLAG,
    "--kind": {"required": True, "choices": ("tied", "hybrid")},
    "--leave-out": {"type": _names, "default": ""},
    "--lm-weight": {"type": _optional_number},
    "--mirror": {"default": ""},
    "--model": {"default": ""},
    "--no-graph": _FLAG,
    "--no-pipes": _FLAG,
    "--normalise-unicode": _FLAG,
    "--only": {"type": _names, "default": ""},
    "--penalty": {"type": _optional_number},
    "--quick": _FLAG,
    "--repeat": {"type": int, "default": 2},
    "--repeats": {"type": int, "default": 1},
    "--report-audio": _FLAG,
    "--search": {"default": ""},
    "--strength": {"type": _optional_number},
    "--subdir": {"default": ""},
    "--systems": {"type": _names, "required": True},
    "--training": {"default": "clean"},
    "--tune-on": {"type": lambda text: _data_path(text) if text else None},
    "--tuned-on": {"default": "dev"},
    "clean": {"type": _path},
    "data": {"type": _data_path},
    "dev": {"type": _data_path},
    "exp": {"type": _path},
    "folders": {"type": _data_path, "nargs": "+"},  # systems' folders and data directories
    "lang": {"type": _path},
    "lexicon": {"type": _path},
    "out": {"type": _path},
    "sets": {"type": _data_path, "nargs": "+"},
    "system": {"type": _path},
    "system_dirs": {"type": _path, "nargs": "+"},
}


class Step(NamedTuple):
    function: str  # under robustfeat.recipe; it takes the arguments by name, and returns a Work
    arguments: str
    splits: bool = False  # it also takes `nj`, to share a large set among the jobs

    @property
    def names(self) -> list[str]:
        return [name.removeprefix("--").replace("-", "_") for name in self.arguments.split()]


STEPS = {
    "align": Step("steps.alignments.align_sets", "--engine --clean-only lang system sets out"),
    "backend": Step(
        "steps.backend.train_backend", "--engine --kind --model --aligner data lang system_dirs"
    ),
    "best-paths": Step("tri.best_paths.best_paths", "--tuned-on --penalty --lm-weight folders"),
    "cmvn": Step("steps.cmvn.compute_reliable_cmvn", "--no-pipes folders", splits=True),
    "corrupt": Step("steps.data.make_noisy_sets", "--corpus --quick clean sets"),
    "decode": Step(
        "steps.decoding.decode_sets",
        "--engine --backend --tuned-on --penalty --lm-weight folders",
        splits=True,
    ),
    "denoise": Step("denoised.enhanced_sets.denoise_sets", "--strength --no-pipes sets out"),
    "features": Step("steps.features.make_features", "--no-pipes folders", splits=True),
    "fit": Step(
        "steps.fit.fit", "--systems --only --leave-out --alignments --subdir --no-pipes data exp"
    ),
    "lang": Step("steps.data.prepare_lang", "--model --arpa lexicon data lang"),
    "lattices": Step("tri.lattices.make_lattices", "--search folders", splits=True),
    "link": Step("denoised.linked_systems.link_systems", "--subdir system_dirs exp"),
    "prepare": Step("steps.data.prepare_corpus", "--corpus --quick --mirror --no-pipes clean"),
    "repeat-set": Step("steps.repeat_sets.make_repeat_set", "--repeat data out"),
    "report": Step(
        "publish.report",
        "--corpus --quick --backend --training --tuned-on --report-audio --denoise --strength "
        "--repeats folders exp",
    ),
    "score": Step(
        "steps.scores.score",
        "--corpus --tuned-on --ignore-case --normalise-unicode --characters folders",
    ),
    "train": Step(
        "steps.training.train_model",
        "--engine --model --tune-on --no-graph --characters data lang system_dirs",
    ),
    "tune": Step("steps.decoding.tune", "--engine --backend --model --characters dev system_dirs"),
    "tune-lattices": Step("tri.best_paths.tune", "--characters dev system_dirs"),
}


def add_step_arguments(parser: argparse.ArgumentParser, step: Step) -> None:
    for name in step.arguments.split():
        parser.add_argument(name, **_ARGUMENTS[name])


def as_words(step: Step, args: argparse.Namespace) -> tuple[list[str], list[str]]:
    """The options and the other arguments again, in a form that can be pasted later."""
    options, others = [], []
    for spelling, name in zip(step.arguments.split(), step.names, strict=True):
        value = getattr(args, name)
        words = [_word(name, item) for item in (value if isinstance(value, list) else [value])]
        if not spelling.startswith("--"):
            others += words
        elif value is not False and value not in (None, "", []):
            options.append(f"{spelling}={','.join(words)}")
    return options, others


def _word(name: str, value: object) -> str:
    if name in ("corpus", "systems") and _names_a_file(str(value)):
        value = Path(os.path.abspath(os.path.expanduser(str(value))))
        spec = shown(value, pasted=True)
        return spec if _names_a_file(spec) else f"./{spec}"
    if isinstance(value, Path):
        return shown(value, pasted=True)
    return "true" if value is True else str(value)


def _names_a_file(spec: str) -> bool:
    return os.sep in spec or ".yaml" in spec or ".yml" in spec
