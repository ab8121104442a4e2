"""The folder that `robustfeat export` writes.

recogniser.json   the header below
state/            the front end's definition and fitted state
final.mdl, tree, HCLG.fst, words.txt, and a triphone model's transforms
tied/ or hybrid/  the second acoustic model of those back ends
lang/             Kaldi's lang directory, with the lexicon
own/              a user's steps and weights
"""

from pathlib import Path
from typing import Literal

import msgspec

from robustfeat.engines.config import DecodeSetting
from robustfeat.errors import UserError
from robustfeat.scoring.stored import read_stored, write_stored

FORMAT = 1
HEADER = "recogniser.json"
_NEEDED = ("final.mdl", "tree", "HCLG.fst", "words.txt", "state/state.yaml", "lang/L.fst")


class Header(msgspec.Struct, frozen=True):
    format: int
    version: str  # of the robustfeat that wrote it
    system: str
    backend: Literal["gmm", "gmm-tuned", "tied", "hybrid", "tri", "tri-sat"]
    engine: Literal["embedded", "kaldi"]  # which the recipe decoded with
    penalty: float
    lm_weight: float
    limits: dict[str, str]  # the beam and max_active, if the recipe's decode.sh had them written
    search: list[str]  # for triphones: the options of tri/decode.sh
    denoise: float | None  # the strength of the enhancer that the audio goes through first
    whole_seconds: float  # longer audio is recognised in pieces
    own: list[str]  # the names in state.yaml that are relative to this folder

    @property
    def setting(self) -> DecodeSetting:
        return DecodeSetting(self.penalty, self.lm_weight)

    @property
    def has_triphones(self) -> bool:
        return self.backend in ("tri", "tri-sat")

    def save(self, folder: Path) -> None:
        write_stored(folder / HEADER, self, depth=1)

    @classmethod
    def read(cls, folder: Path) -> "Header":
        if not (folder / HEADER).is_file():
            problem = f"has no {HEADER}" if folder.exists() else "does not exist"
            system = folder if (folder / "state").is_dir() else "EXP-DIR/SYSTEM"
            raise UserError(
                f"{folder} {problem}.\nName a folder that this command wrote:\n"
                f"  robustfeat export {system} MODEL-DIR"
            )
        header = read_stored(folder / HEADER, cls, FORMAT, "recogniser")
        if missing := [name for name in _NEEDED if not (folder / name).is_file()]:
            raise UserError(
                f"{folder} lacks {', '.join(missing)}.\nCopy the whole folder, or export it again."
            )
        return header
