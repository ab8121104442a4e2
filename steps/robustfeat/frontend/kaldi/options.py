"""The options of Kaldi's three feature programs: their names, their types, and their files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from robustfeat.errors import UserError, suggest
from robustfeat.io.text.textfile import read_lines

Options = dict[str, Any]  # by name, without the leading dashes

# The systems that stand in for a program, and the word for it in Kaldi's file names.
PROGRAMS = {
    "compute-mfcc-feats": "mfcc",
    "compute-fbank-feats": "fbank",
    "compute-plp-feats": "plp",
}
DEFAULT_RATE = 16000

_NAMES: dict[type, str] = {
    bool: """allow-downsample allow-upsample debug-mel htk-compat print-args raw-energy
        remove-dc-offset round-to-power-of-two snip-edges subtract-mean use-energy use-log-fbank
        use-power""",
    int: "channel lpc-order max-feature-vectors num-ceps num-mel-bins verbose",
    float: """blackman-coeff cepstral-lifter cepstral-scale compress-factor dither energy-floor
        frame-length frame-shift high-freq low-freq min-duration preemphasis-coefficient
        sample-frequency vtln-high vtln-low vtln-warp""",
    str: "output-format utt2spk vtln-map window-type write-utt2dur",
}
TYPES = {name: kind for kind, names in _NAMES.items() for name in names.split()}

# These concern a list of utterances and its output, not one utterance's features. The values are
# Kaldi's defaults.
LIST_OPTIONS: Options = {
    "channel": -1,
    "min-duration": 0.0,
    "output-format": "kaldi",
    "utt2spk": "",
    "vtln-map": "",
    "write-utt2dur": "",
}
BOOLEANS = {"true": True, "t": True, "1": True, "": True, "false": False, "f": False, "0": False}


def read_options(file: Path) -> Options:
    """A file such as `conf/mfcc.conf`. Of an option that is given twice, the last value counts."""
    options: Options = {}
    for number, line in read_lines(file):
        if line := line.partition("#")[0].strip():
            options |= parse_option(line, f"{file}:{number}")
    return options


def parse_option(text: str, where: str) -> Options:
    """`--name=value`, or `--name` alone for true."""
    if not text.startswith("--"):
        raise UserError(f"{where}: '{text}' is not an option. Write --name=value.")
    name, _, given = (part.strip() for part in text[2:].partition("="))
    name = name.lower().replace("_", "-")
    if name not in TYPES:
        raise UserError(f"{where}: there is no option '{name}'. {suggest(name, TYPES)}")
    value = _value(given, TYPES[name])
    if value is None:
        raise UserError(f"{where}: '{given}' is not a value for --{name}.")
    if name == "output-format" and value not in ("kaldi", "htk"):
        raise UserError(
            f"{where}: there is no format '{value}'. {suggest(value, ['kaldi', 'htk'])}"
        )
    if name == "debug-mel" and value:
        raise UserError(f"{where}: --debug-mel is not supported. Remove the option.")
    return {name: value}


def list_options_in(options: Mapping[str, Any]) -> list[str]:
    """The names of the `LIST_OPTIONS` that are set to something other than their default."""
    return [name for name, default in LIST_OPTIONS.items() if options.get(name, default) != default]


def _value(text: str, kind: type) -> Any:
    if kind is bool:
        return BOOLEANS.get(text.lower())
    try:
        value = kind(text)
    except ValueError:
        return None
    return value if kind is str or abs(value) < 1e9 else None
