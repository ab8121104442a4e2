"""Warnings for Kaldi's options that give something other than what their author expects."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.kaldi.options import PROGRAMS

_OUTPUTS = {"mfcc": "cepstra", "plp": "PLP cepstra", "fbank": "filter-bank energies"}
# Where the defaults of the system `kaldi-mfcc` are not Kaldi's: ours, and Kaldi's.
_OWN_DEFAULTS = {"use-energy": ("false", "true"), "dither": ("0", "1")}


def cautions(system: System, options: Mapping[str, Any], file: Path) -> Iterator[str]:
    """`system` is already under the `options`, which came from `file`."""
    meant = [program for program, kind in PROGRAMS.items() if kind in file.name.lower()]
    gives = _kind(system)
    if len(meant) == 1 and gives and gives != PROGRAMS[meant[0]]:
        yield (
            f"{file} is named for {meant[0]}, but the output of system '{system.name}' is "
            f"{_OUTPUTS[gives]}. For {_OUTPUTS[PROGRAMS[meant[0]]]}, use --system {meant[0]}."
        )
    if system.name == "kaldi-mfcc":
        for option, (ours, theirs) in _OWN_DEFAULTS.items():
            if option not in options:
                yield (
                    f"{file} leaves out --{option}. System 'kaldi-mfcc' keeps --{option}={ours}, "
                    f"where Kaldi would take --{option}={theirs}. For Kaldi's defaults, use "
                    "--system compute-mfcc-feats."
                )
        if options.get("allow-downsample") or options.get("allow-upsample"):
            yield (
                f"{file} allows resampling, which system 'kaldi-mfcc' does with another filter "
                "than Kaldi's. For Kaldi's, use --system compute-mfcc-feats."
            )


def _kind(system: System) -> str | None:
    """Which of Kaldi's programs its statics are most like."""
    names = {step.name for step in system.features}
    if names & {"mel-plp", "plp"}:
        return "plp"
    if "dct" in names:
        return "mfcc"
    return "fbank" if system.name == "compute-fbank-feats" else None
