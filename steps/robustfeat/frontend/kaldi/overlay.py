"""Kaldi's options as edits to a system's steps. What they leave out keeps the system's value."""

import math
from typing import Any

from robustfeat.errors import UserError
from robustfeat.frontend.definitions.overrides import extend
from robustfeat.frontend.definitions.registry import split_entry
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.kaldi.options import Options

_CEPSTRA = ("dct", "mel-plp")
# Each option that is simply a parameter: the steps that may have it, and its name there.
_PARAMETERS: dict[str, tuple[tuple[str, ...], str]] = {
    "preemphasis-coefficient": (("power-spectrum",), "preemphasis"),
    "remove-dc-offset": (("power-spectrum",), "remove_dc"),
    "window-type": (("power-spectrum",), "window"),
    "blackman-coeff": (("power-spectrum",), "blackman_coeff"),
    "num-mel-bins": (("mel",), "bands"),
    "low-freq": (("mel",), "low_hz"),
    "high-freq": (("mel",), "high_hz"),
    "vtln-warp": (("mel",), "warp"),
    "vtln-low": (("mel",), "vtln_low_hz"),
    "vtln-high": (("mel",), "vtln_high_hz"),
    "cepstral-lifter": (_CEPSTRA, "lifter"),
    "lpc-order": (("mel-plp",), "order"),
    "compress-factor": (("mel-plp",), "compression"),
    "cepstral-scale": (("mel-plp",), "scale"),
}
# At these values an option asks for nothing, so a system need not have its step.
_NEUTRAL: Options = {"vtln-warp": 1.0, "blackman-coeff": 0.42}
_FRAMING = {"frame-length": "length_ms", "frame-shift": "shift_ms", "snip-edges": "snip_edges"}


def overlay(system: System, options: Options, rate: int | None, where: str) -> System:
    """`rate` is that of --sample-frequency, if it is known. `where` names the options' source."""
    framing = {key: options[option] for option, key in _FRAMING.items() if option in options}
    changes = {"about": system.about, "framing": framing}
    where_over = f"{where}, over system '{system.name}'"
    system = extend(system, system.name, changes, where_over)
    chain = _Chain(system, where)
    _set_parameters(chain, options)
    if options.get("round-to-power-of-two") is False:
        _set_exact_fft(chain, system, rate)
    _set_filter_bank_output(chain, options)
    _set_energy(chain, options)
    if options.get("htk-compat"):
        _put_energy_last(chain)
    if "subtract-mean" in options:
        chain.remove("subtract-mean")
        if options["subtract-mean"]:
            chain.steps.append(("subtract-mean", {}))
    if "dither" in options:
        chain.remove("dither")
        if options["dither"]:
            chain.steps.insert(0, ("dither", {"deviation": options["dither"]}))
    features = [{name: parameters} for name, parameters in chain.steps]
    return extend(system, system.name, changes | {"features": features}, where_over)


class _Chain:
    """A system's `features`, as names and parameters that can be edited."""

    def __init__(self, system: System, where: str) -> None:
        self.steps = [split_entry(entry, where) for entry in system.definition()["features"]]
        self.system, self.where = system.name, where

    def has(self, *names: str) -> bool:
        return any(name in names for name, _ in self.steps)

    def index(self, names: tuple[str, ...], option: str) -> int:
        """The place of the first step with one of these names, which `option` needs."""
        for index, (name, _) in enumerate(self.steps):
            if name in names:
                return index
        raise UserError(
            f"{self.where}: --{option} sets the step '{names[0]}', which system '{self.system}' "
            "does not have. Remove the option."
        )

    def parameters(self, names: tuple[str, ...], option: str) -> dict[str, Any]:
        return self.steps[self.index(names, option)][1]

    def remove(self, name: str) -> None:
        self.steps = [step for step in self.steps if step[0] != name]


def _set_parameters(chain: _Chain, options: Options) -> None:
    for option, (names, key) in _PARAMETERS.items():
        if option not in options:
            continue
        is_knee = option in ("vtln-low", "vtln-high")  # these do nothing without a warp
        if chain.has(*names) or not (is_knee or options[option] == _NEUTRAL.get(option)):
            chain.parameters(names, option)[key] = options[option]
    if "num-ceps" in options:  # Kaldi counts C0, or the energy in its place
        cepstra = chain.parameters(_CEPSTRA, "num-ceps")
        cepstra["count"] = options["num-ceps"] - cepstra["first"]


def _set_exact_fft(chain: _Chain, system: System, rate: int | None) -> None:
    if rate is None:
        raise UserError(f"{chain.where}: --round-to-power-of-two=false needs --sample-frequency.")
    if (length := system.framing.length(rate)) % 2:
        raise UserError(
            f"{chain.where}: --round-to-power-of-two=false needs frames of an even length, as in "
            f"Kaldi, and these have {length} samples. Remove the option."
        )
    chain.parameters(("power-spectrum",), "round-to-power-of-two")["fft_size"] = length


def _set_filter_bank_output(chain: _Chain, options: Options) -> None:
    for option in ("use-power", "use-log-fbank"):
        if options.get(option) is False and chain.has(*_CEPSTRA):
            raise UserError(
                f"{chain.where}: --{option} is an option of compute-fbank-feats, but system "
                f"'{chain.system}' gives cepstra. Use --system compute-fbank-feats."
            )
    if "use-power" in options:
        chain.remove("magnitude")
        if not options["use-power"]:
            chain.steps.insert(chain.index(("mel",), "use-power"), ("magnitude", {}))
    if "use-log-fbank" in options:
        index = chain.index(("log", "linear"), "use-log-fbank")
        chain.steps[index] = ("log" if options["use-log-fbank"] else "linear", {})


def _set_energy(chain: _Chain, options: Options) -> None:
    """The log energy takes the place of C0, or is one more dimension where there are no cepstra."""
    if "use-energy" in options:
        wanted = options["use-energy"]
        if chain.has(*_CEPSTRA):
            cepstra, first = chain.parameters(_CEPSTRA, "use-energy"), int(wanted)
            cepstra["first"], cepstra["count"] = first, cepstra["count"] + cepstra["first"] - first
        energy = next((step for step in chain.steps if step[0] == "log-energy"), ("log-energy", {}))
        chain.remove("log-energy")
        if wanted:
            chain.steps.append(energy)
    if not chain.has("log-energy"):
        return  # as in Kaldi, the options below then have nothing to act on
    parameters = chain.parameters(("log-energy",), "use-energy")
    for option, key in (("energy-floor", "floor"), ("remove-dc-offset", "remove_dc")):
        if option in options:
            parameters[key] = options[option]
    if options.get("raw-energy") is False:
        parameters["source"] = "windowed"
    elif options.get("raw-energy") and parameters.get("source") == "windowed":
        parameters["source"] = "waveform"


def _put_energy_last(chain: _Chain) -> None:
    """HTK's order. It also has no special scale for C0 in its DCT, which makes that √2 larger."""
    if chain.has("log-energy"):
        chain.parameters(("log-energy",), "htk-compat")["position"] = "last"
    elif chain.steps[-1][0] not in ("log", "linear") and not chain.has("c0-last"):
        index = chain.index(_CEPSTRA, "htk-compat")
        name, cepstra = chain.steps[index]
        if cepstra["first"] == 0:
            scale = math.sqrt(2) if name == "dct" else 1.0
            chain.steps.insert(index + 1, ("c0-last", {"scale": scale}))
