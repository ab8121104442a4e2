"""Each utterance's VTLN warp factor, from Kaldi's options or from a data directory."""

import logging
from collections.abc import Mapping
from typing import Any

from robustfeat.errors import UserError
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.steps.cepstral import Mel, checked_warp
from robustfeat.io.datadir import DataDir
from robustfeat.io.numbers import read_words
from robustfeat.io.text.textfile import read_table

log = logging.getLogger(__name__)

Warps = dict[str, float]  # by utterance


def warps_of_options(system: System, options: Mapping[str, Any]) -> Warps | None:
    """Those of --vtln-map, through --utt2spk if that is given. None if there is no map."""
    table, speakers = options.get("vtln-map"), options.get("utt2spk")
    if not table:
        if speakers:
            raise UserError("--utt2spk is only used with --vtln-map. Remove it, or give both.")
        return None
    if not _can_warp(system):
        raise UserError(
            f"--vtln-map warps the step 'mel', which system '{system.name}' does not have. "
            "Remove the option."
        )
    factors = _factors(read_words(table), table)
    return _by_utterance(factors, read_words(speakers)) if speakers else factors


def warps_of_directory(system: System, options: Mapping[str, Any], data: DataDir) -> Warps | None:
    """As in Kaldi's scripts: from `spk2warp`, or else `utt2warp`, or else from the options."""
    assert data.path
    files = [data.path / name for name in ("spk2warp", "utt2warp") if (data.path / name).exists()]
    if not files:
        return warps_of_options(system, options)
    if not _can_warp(system):
        log.warning("%s is not applied: system '%s' has no mel bands.", files[0], system.name)
        return None
    if len(files) > 1:
        log.warning("%s is not applied: %s comes first, as in Kaldi.", files[1], files[0].name)
    log.info("Using the VTLN warp factors in %s.", files[0])
    factors = _factors(read_table(files[0]), str(files[0]))
    return _by_utterance(factors, data.utt2spk) if files[0].name == "spk2warp" else factors


def _can_warp(system: System) -> bool:
    return any(isinstance(step, Mel) for step in system.features)


def _factors(table: Mapping[str, str], where: str) -> Warps:
    return {key: checked_warp(text, f"{where}: {key}") for key, text in table.items()}


def _by_utterance(factors: Warps, utt2spk: Mapping[str, str]) -> Warps:
    return {utt: factors[speaker] for utt, speaker in utt2spk.items() if speaker in factors}
