"""Someone else's enhancer, which a system's `enhancer` key puts in front of all its steps."""

import re
import shlex
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Waveform
from robustfeat.errors import UserError
from robustfeat.frontend.outside.features import as_numbers
from robustfeat.frontend.outside.function import call
from robustfeat.frontend.outside.modules import names_code, outside_code
from robustfeat.frontend.step import Domain, Step, Utterance
from robustfeat.io.audio import Audio, read_audio, resample, to_pcm_scale, write_wav
from robustfeat.io.files.streams import open_input

_SPARE_SECONDS = 0.1  # by which its last block may leave the audio longer or shorter


class Enhancer(Step, tag="enhancer"):
    """A function, or a shell command from `{in}` to `{out}` or from `{in_dir}` to `{out_dir}`."""

    accepts = (Domain.WAVEFORM,)
    is_outside = True

    run: str

    def __post_init__(self) -> None:
        places = set(re.findall(r"\{(in|out|in_dir|out_dir)\}", self.run))
        if places not in ({"in", "out"}, {"in_dir", "out_dir"}) and not self._is_function:
            raise ValueError(
                "write a command with {in} and {out} for its two WAV files, one with {in_dir} and "
                "{out_dir} for two folders, or file.py:function"
            )

    @property
    def _is_function(self) -> bool:
        return "{in" not in self.run and names_code(self.run)

    def look_ahead(self, batch: Sequence[Utterance]) -> None:
        if "{in_dir}" in self.run:
            run_once = cache(lambda: self._of_folder(batch))  # not at all, if another system has
            for index, utterance in enumerate(batch):
                utterance.shared(("enhancer", self.run), partial(lambda i: run_once()[i], index))

    def enhanced(self, utterance: Utterance) -> Utterance:
        """The utterance at the same rate and length, with nothing left to enhance."""
        if utterance.enhanced:
            return utterance
        return utterance.shared(("enhancer", self.run), lambda: self._of_one(utterance))

    def _of_one(self, utterance: Utterance) -> Utterance:
        if not self._is_function:
            return self._of_folder([utterance])[0]
        try:
            result = as_numbers(call(outside_code(self.run), utterance.samples, utterance.rate))
            samples = to_pcm_scale(np.squeeze(result))
        except (ValueError, UserError) as error:
            raise UserError(f"the enhancer {self.run}: {utterance.name}: {error}") from error
        return self._in_place_of(utterance, samples)

    def _of_folder(self, batch: Sequence[Utterance]) -> list[Utterance]:
        # The program sees numbers for names: a real id could give away the noise or the words.
        keys = [f"{index:08d}" for index in range(len(batch))]
        with tempfile.TemporaryDirectory() as temporary:
            noisy, clean = Path(temporary, "in"), Path(temporary, "out")
            clean.mkdir()
            for key, utterance in zip(keys, batch, strict=True):
                write_wav(noisy / f"{key}.wav", Audio(utterance.samples, utterance.rate))
            places = {"in_dir": noisy, "out_dir": clean, "rate": batch[0].rate}
            self._call(places | {"in": noisy / f"{keys[0]}.wav", "out": clean / f"{keys[0]}.wav"})
            written = [file for file in sorted(clean.rglob("*")) if file.is_file()]
            return [
                self._read(utterance, [file for file in written if key in file.name])
                for key, utterance in zip(keys, batch, strict=True)
            ]

    def _call(self, places: dict[str, object]) -> None:
        def filled(match: re.Match[str]) -> str:
            return shlex.quote(str(places[match[1]])) if match[1] in places else match[0]

        # As an entry of a list, it gets no standard input, and its chatter shows only on failure.
        with open_input(re.sub(r"\{(\w+)\}", filled, self.run) + " |", in_list=True):
            pass

    def _read(self, utterance: Utterance, files: Sequence[Path]) -> Utterance:
        if len(files) != 1:
            raise UserError(
                f"the enhancer `{self.run}` wrote {len(files)} files for {utterance.name}.\nIt "
                "must write {out}, or in {out_dir} one file with each input's stem in its name."
            )
        return self._in_place_of(utterance, resample(read_audio(files[0]), utterance.rate).samples)

    def _in_place_of(self, utterance: Utterance, samples: Waveform) -> Utterance:
        length, rate = len(utterance.samples), utterance.rate
        if abs(len(samples) - length) > _SPARE_SECONDS * rate:
            raise UserError(
                f"the enhancer `{self.run}` gave {len(samples) / rate:.2f} s for {utterance.name}, "
                f"which lasts {length / rate:.2f} s.\nIt must keep the timing: turn off any "
                "trimming or padding."
            )
        samples = np.pad(samples[:length], (0, max(0, length - len(samples))))
        return replace(utterance, samples=samples, _results={}, enhanced=True)
