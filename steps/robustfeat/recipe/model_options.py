"""The steps' option --model: the `model:` section of a corpus file, as one line of YAML."""

import sys
from collections.abc import Mapping
from pathlib import Path

import msgspec
import yaml

from robustfeat.engines.config import ModelConfig
from robustfeat.errors import UserError
from robustfeat.io.text.yamlfile import convert, parse_yaml, read_yaml
from robustfeat.recipe.folders import require, stale_input

_FILE = "model.yaml"


def require_lang(lang: Path) -> Path:
    for name in ("topo", "L.fst", "lexicon.txt"):
        if not (require(lang, "prepare_lang.sh") / name).is_file():
            raise stale_input(lang / name, "missing", "prepare_lang.sh")
    return lang


def model_config(text: str, folder: Path | None = None) -> ModelConfig:
    """What `text` says. If it is empty: what a lang or model folder was made with."""
    if not text and folder and (folder / _FILE).exists():
        return convert(read_yaml(folder / _FILE), ModelConfig, str(folder / _FILE))
    settings = parse_yaml(text or "{}", "--model")
    if not isinstance(settings, dict):
        raise UserError(f"--model {text} is not a YAML mapping such as '{{units: phones}}'.")
    return convert(settings, ModelConfig, "--model")


def as_option(settings: Mapping[str, object]) -> str:
    return yaml.safe_dump(
        dict(settings), default_flow_style=True, sort_keys=False, width=sys.maxsize
    ).strip()


def write_model_config(config: ModelConfig, folder: Path) -> None:
    text = yaml.safe_dump(msgspec.to_builtins(config), sort_keys=False, allow_unicode=True)
    (folder / _FILE).write_text(text, encoding="utf-8")
