"""Writing a Kaldi data directory together with its audio, one utterance at a time."""

import logging
import os
import shutil
from pathlib import Path

from robustfeat.io.audio import Audio, write_wav
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import list_ids, safe_filename, write_table
from robustfeat.noise.conditions import Label
from robustfeat.noise.mix import Mix

log = logging.getLogger(__name__)

_TABLES = ("utt2uniq", "utt2cond", "utt2mix", "utt2room")


def condition_label(noise: str | None, snr: float | None, room: str | None = None) -> str:
    """The fields of a line of `utt2cond`."""
    return str(Label(noise, snr, room))


def warn_unmixed(where: str, utts: list[str]) -> None:
    if utts:
        log.warning(
            "%s: no noise was added to %d utterance(s), too quiet or short for a speech level: %s",
            where,
            len(utts),
            list_ids(utts),
        )


class SetWriter:
    """Collects utterances under `out`, which must be a staging folder. `finish` lists them."""

    def __init__(self, out: Path) -> None:
        self._out = out.absolute()
        (self._out / "wav").mkdir(parents=True, exist_ok=True)
        self._text: dict[str, list[str]] = {}
        self._wav: dict[str, str] = {}
        self._names: set[str] = set()
        self._utt2spk: dict[str, str] = {}
        self._tables: dict[str, dict[str, str]] = {name: {} for name in _TABLES}

    def label(
        self, utt: str, speaker: str, words: list[str] | None, condition: str, source: str
    ) -> None:
        self._utt2spk[utt] = speaker
        self._tables["utt2cond"][utt] = condition
        self._tables["utt2uniq"][utt] = source
        if words is not None:
            self._text[utt] = words

    def write(self, utt: str, audio: Audio) -> None:
        write_wav(self._place(utt), audio)

    def write_mix(self, utt: str, mix: Mix, rate: int, response: str | None = None) -> None:
        """`response` names the room response that the speech went through, if any."""
        self.write(utt, Audio(mix.samples, rate))
        self._tables["utt2mix"][utt] = mix.record()
        if response:
            self._tables["utt2room"][utt] = response

    def link(self, utt: str, wav: Path) -> None:
        """Take a finished file as it is: a hard link, where the file system has them."""
        target = self._place(utt)
        try:
            os.link(wav, target)
        except OSError:
            shutil.copyfile(wav, target)

    def finish(self) -> None:
        data = DataDir(wav=self._wav, text=self._text or None, utt2spk=self._utt2spk)
        data.write(self._out)
        for name, table in self._tables.items():
            if table:
                write_table(self._out / name, table)

    def _place(self, utt: str) -> Path:
        name = safe_filename(utt)
        while name.lower() in self._names:  # on macOS, ids that differ in case would share a file
            name += "+"
        self._names.add(name.lower())
        path = self._out / "wav" / f"{name}.wav"
        self._wav[utt] = str(path)
        return path
