"""Kaldi's `mfcc.conf`, laid over a system. Options that it leaves out keep the system's values."""

from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from robustfeat.dsp.spectra.framing import FRAME_LENGTH_MS, FRAME_SHIFT_MS, frame_length
from robustfeat.errors import UserError, suggest
from robustfeat.frontend.registry import split_entry
from robustfeat.frontend.system import System, parse_system
from robustfeat.io.textfile import read_lines

_PARAMETERS: dict[str, tuple[str, str, type]] = {
    "preemphasis-coefficient": ("power-spectrum", "preemphasis", float),
    "remove-dc-offset": ("power-spectrum", "remove_dc", bool),
    "window-type": ("power-spectrum", "window", str),
    "num-mel-bins": ("mel", "bands", int),
    "low-freq": ("mel", "low_hz", float),
    "high-freq": ("mel", "high_hz", float),
    "cepstral-lifter": ("dct", "lifter", float),
}
# Options that are accepted only at Kaldi's default value.
_FIXED: dict[str, Any] = {
    "frame-length": float(FRAME_LENGTH_MS),
    "frame-shift": float(FRAME_SHIFT_MS),
    "snip-edges": True,
    "raw-energy": True,
    "htk-compat": False,
    "subtract-mean": False,
    "debug-mel": False,
    "blackman-coeff": 0.42,
    "min-duration": 0.0,
    "output-format": "kaldi",
    "vtln-warp": 1.0,
}
_TYPES: dict[str, type] = {
    **{name: kind for name, (_, _, kind) in _PARAMETERS.items()},
    **{name: type(value) for name, value in _FIXED.items()},
    **dict.fromkeys(["use-energy", "round-to-power-of-two"], bool),
    **dict.fromkeys(["allow-downsample", "allow-upsample"], bool),
    **dict.fromkeys(["dither", "energy-floor", "sample-frequency"], float),
    **dict.fromkeys(["vtln-low", "vtln-high"], float),  # without a warp, these have no effect
    **dict.fromkeys(["num-ceps", "channel"], int),
}
_BOOLEANS = {"true": True, "t": True, "1": True, "": True, "false": False, "f": False, "0": False}


class Configured(NamedTuple):
    system: System
    rate: int | None = None  # that the audio must have
    resample: bool = False  # bring other rates to it
    channel: int | None = None


def configure(system: System, file: Path) -> Configured:
    options = _read(file)
    rate = round(options["sample-frequency"]) if "sample-frequency" in options else None
    definition = system.definition()
    chain = [split_entry(entry, str(file)) for entry in definition["features"]]

    def step(name: str, option: str) -> dict[str, Any]:
        for found, parameters in chain:
            if found == name:
                return parameters
        raise UserError(
            f"{file}: --{option} sets the step '{name}', which system '{system.name}' does not "
            "have. Remove the option."
        )

    for option in options.keys() & _PARAMETERS.keys():
        name, key, _ = _PARAMETERS[option]
        step(name, option)[key] = options[option]
    if options.get("round-to-power-of-two") is False:
        if rate is None:
            raise UserError(f"{file}: --round-to-power-of-two=false needs --sample-frequency.")
        step("power-spectrum", "round-to-power-of-two")["fft_size"] = frame_length(rate)
    if "num-ceps" in options:  # Kaldi counts C0, or the energy in its place
        dct = step("dct", "num-ceps")
        dct["count"] = options["num-ceps"] - dct["first"]
    if "use-energy" in options:
        dct, first = step("dct", "use-energy"), int(options["use-energy"])
        dct["first"], dct["count"] = first, dct["count"] + dct["first"] - first
        energy = [entry for entry in chain if entry[0] == "log-energy"] or [("log-energy", {})]
        chain = [entry for entry in chain if entry[0] != "log-energy"] + energy[:first]
    for name, parameters in chain:
        for option, key in (("energy-floor", "floor"), ("remove-dc-offset", "remove_dc")):
            if name == "log-energy" and option in options:
                parameters[key] = options[option]
    if "dither" in options:
        chain = [entry for entry in chain if entry[0] != "dither"]
        if options["dither"]:
            chain.insert(0, ("dither", {"deviation": options["dither"]}))

    definition["features"] = [{name: parameters} for name, parameters in chain]
    channel = options.get("channel", -1)
    return Configured(
        parse_system(system.name, definition, f"{file}, over system '{system.name}'"),
        rate,
        options.get("allow-downsample", False) or options.get("allow-upsample", False),
        None if channel < 0 else channel,
    )


def _read(file: Path) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for number, line in read_lines(file):
        where, line = f"{file}:{number}", line.partition("#")[0].strip()
        if not line:
            continue
        if not line.startswith("--"):
            raise UserError(f"{where}: '{line}' is not an option. Write --name=value.")
        name, _, text = (part.strip() for part in line[2:].partition("="))
        name = name.lower().replace("_", "-")
        if name not in _TYPES:
            raise UserError(f"{where}: there is no option '{name}'. {suggest(name, _TYPES)}")
        value = _value(text, _TYPES[name])
        if value is None:
            raise UserError(f"{where}: '{text}' is not a value for --{name}.")
        if value != _FIXED.get(name, value):
            raise UserError(
                f"{where}: --{name}={text} is not supported: every system uses "
                f"{msgspec.json.encode(_FIXED[name]).decode()}. Remove the option."
            )
        options[name] = value
    return options


def _value(text: str, kind: type) -> Any:
    if kind is bool:
        return _BOOLEANS.get(text.lower())
    try:
        value = kind(text)
    except ValueError:
        return None
    return value if kind is str or abs(value) < 1e9 else None
