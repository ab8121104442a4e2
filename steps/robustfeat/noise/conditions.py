"""`utt2cond`: the noise, the SNR and any room of each utterance of a data directory."""

from pathlib import Path
from typing import NamedTuple

from robustfeat.errors import UserError
from robustfeat.io.text.textfile import read_table


class Label(NamedTuple):
    """A line reads `clean clean`, `cafe 10` or `cafe unknown`, and then any room."""

    noise: str | None = None
    snr: float | None = None
    room: str | None = None

    def __str__(self) -> str:
        snr = "unknown" if self.snr is None else f"{self.snr + 0.0:g}"
        fields = f"{self.noise} {snr}" if self.noise else "clean clean"
        return f"{fields} {self.room}" if self.room else fields


def read_conditions(folder: Path) -> dict[str, Label]:
    """The labels of a data directory; none if it has no `utt2cond`."""
    path = folder / "utt2cond"
    labels = {}
    for utt, line in read_table(path).items() if path.exists() else ():
        try:
            noise, snr, *room = line.split()
            level = None if snr in ("clean", "unknown") else float(snr)
        except ValueError:
            raise UserError(
                f"{path}: the line of utterance {utt} reads '{line}'.\n"
                "It needs a noise, an SNR and perhaps a room, such as 'cafe 10' or 'clean clean'."
            ) from None
        labels[utt] = Label(None if noise == "clean" else noise, level, room[0] if room else None)
    return labels
