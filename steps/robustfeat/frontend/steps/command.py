"""A front end that is another program."""

import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.errors import UserError
from robustfeat.frontend.outside.features import ComputedFeatures, as_matrix
from robustfeat.frontend.step import Context, Utterance
from robustfeat.io.ark import read_arrays
from robustfeat.io.audio import Audio, write_wav


class Command(ComputedFeatures, tag="command"):
    """Run a shell command that reads the wav.scp `{wavs}` and prints an ark. `{rate}` is in Hz."""

    run: str

    def __post_init__(self) -> None:
        if "{wavs}" not in self.run:
            raise ValueError("the command must read the list of audio, as in scp:{wavs}")

    def look_ahead(self, batch: Sequence[Utterance]) -> None:
        for utterance, feats in zip(batch, self._run(batch), strict=True):
            utterance.shared(("command", self.run), feats.copy)

    def apply(self, x: Array, context: Context) -> Array:
        audio = context.audio
        if x is not audio.samples:
            raise ValueError("it reads the audio as it came, so it must be the first step")
        rows = audio.shared(("command", self.run), lambda: self._run([audio])[0])
        return self.on_frames(as_matrix(rows), len(x), context)

    def rows_of(self, samples: Waveform, rate: int) -> Array:
        return as_matrix(self._run([Utterance(samples, rate)])[0])

    def _run(self, batch: Sequence[Utterance]) -> list[Array]:
        # The program sees numbers for ids: a real id could give away the noise or the words.
        keys = [f"{index:08d}" for index in range(len(batch))]
        with tempfile.TemporaryDirectory() as folder:
            for key, utterance in zip(keys, batch, strict=True):
                write_wav(Path(folder, f"{key}.wav"), Audio(utterance.samples, utterance.rate))
            scp = Path(folder, "wav.scp")
            scp.write_text("".join(f"{key} {folder}/{key}.wav\n" for key in keys))
            command = self.run.replace("{wavs}", shlex.quote(str(scp)))
            found = dict(read_arrays(f"ark:{command.replace('{rate}', str(batch[0].rate))} |"))
        if missing := sum(key not in found for key in keys):
            raise UserError(
                f"`{self.run}` gave no features for {missing} of {len(keys)} utterances.\n"
                "It must print an ark with a matrix for each id of the wav.scp."
            )
        return [found[key] for key in keys]
