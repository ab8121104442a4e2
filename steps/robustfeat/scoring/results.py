"""results.json. Stored files must stay readable: add fields with defaults, and change none."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, Struct, field

from robustfeat.errors import UserError
from robustfeat.scoring.stored import read_stored, write_stored

FORMAT = 1
Count = Annotated[int, Meta(ge=0)]


class Utterances(Struct, frozen=True):
    """The references of a test set, held once for all the cells that share them."""

    ids: list[str]
    sources: list[str]  # utt2uniq: the recording of which each is a noisy copy
    words: list[Count]
    digest: str  # of the transcripts

    def __post_init__(self) -> None:
        if not len(self.ids) == len(self.sources) == len(self.words):
            raise ValueError("ids, sources and words differ in length")


class Cell(Struct, frozen=True, kw_only=True):
    """One system's errors on one test directory."""

    name: str
    set: str | None
    noise: str | None
    snr: int | float | None
    room: str | None = None
    words: Count
    substitutions: Count = field(name="sub")
    deletions: Count = field(name="del")
    insertions: Count = field(name="ins")
    wer: float | None  # None without reference words
    missing: Count
    utterances: Count  # an index into SystemResult.utterances
    errors: list[Count]  # per utterance


class Confusion(Struct, frozen=True):
    ref: str  # empty for an insertion
    hyp: str  # empty for a deletion
    count: Count


class Training(Struct, frozen=True, kw_only=True):
    """The errors of one of the models that were trained for a system."""

    model: str = ""  # a digest of its files; empty where that is not known
    errors: dict[str, list[Count]]  # by cell, for each utterance


class SystemResult(Struct, frozen=True, kw_only=True):
    average: float | None  # None without noisy test sets
    averaged_sets: list[str] = []  # for speech that came with its noise: the sets of `average`
    clean: float | None
    rooms: float | None = None  # these two are None without such test sets
    rooms_with_noise: float | None = None
    penalty: float | None = None
    lm_weight: float | None = None
    variance_floor: float | None = None  # these two where the back end chose them
    gaussians: float | None = None
    dev_wer: float | None = None
    characters: bool = False  # these were counted, wherever a name says "words"
    definition: dict[str, Any] = {}
    model: str = ""  # as in Training
    cells: list[Cell]  # with noise and no room
    clean_cells: list[Cell]
    room_cells: list[Cell] = []  # with or without noise
    confusions: list[Confusion] = []
    utterances: list[Utterances]
    repeats: list[Training] = []  # from --repeats; every other field is of the first training

    @property
    def all_cells(self) -> list[Cell]:
        return self.clean_cells + self.cells + self.room_cells

    @property
    def trainings(self) -> list[Training]:
        """The first training, then its repeats."""
        errors = {cell.name: cell.errors for cell in self.all_cells}
        return [Training(model=self.model, errors=errors), *self.repeats]

    def __post_init__(self) -> None:
        if not any(cell.words for cell in self.all_cells):
            raise ValueError("no cell has reference words")
        for cell in self.all_cells:
            if cell.utterances >= len(self.utterances):
                raise ValueError(f"cell {cell.name} refers to utterances that are not listed")
            words = self.utterances[cell.utterances].words
            errors = cell.substitutions + cell.deletions + cell.insertions
            if (len(words), sum(words), errors) != (len(cell.errors), cell.words, sum(cell.errors)):
                raise ValueError(f"the totals of cell {cell.name} are not those of its utterances")
            if any(len(each.errors.get(cell.name, ())) != len(words) for each in self.repeats):
                raise ValueError(f"a repeat does not have the utterances of cell {cell.name}")


class Results(Struct, frozen=True, kw_only=True):
    format: int = FORMAT
    corpus: str
    synthetic: bool
    quick: bool
    engine: str
    backend: str
    training: str
    denoise: bool = False  # the development and test sets were enhanced, the training set not
    strength: float | None = None  # of that enhancement
    engine_version: str = ""
    protocol: str = ""  # a digest of the corpus settings, equal on every machine
    characters: bool = False  # as in each of the systems
    licensed: bool = False
    credits: Sequence[str] = []
    versions: dict[str, str] = {}
    checksums: dict[str, str] = {}
    systems: dict[str, SystemResult]

    @property
    def setting(self) -> str:
        """What every table says about where its numbers come from."""
        marks = ", SYNTHETIC speech" * self.synthetic + ", QUICK subset" * self.quick
        marks += ", errors in CHARACTERS" * self.characters
        if self.denoise:
            marks += f", DENOISED at strength {self.strength:g}"
        return (
            f"{self.corpus}{marks}; {self.engine} engine, {self.backend} back end, "
            f"{self.training} training"
        )

    @property
    def caveats(self) -> list[str]:
        synthetic = "Synthetic speech and noise: these results say little about real speech."
        quick = "Quick run on part of the test set: not comparable with a full run."
        characters = "Errors were counted in characters: each WER here is a character error rate."
        return [synthetic] * self.synthetic + [quick] * self.quick + [characters] * self.characters


def read_results(path_or_dir: str | Path) -> Results:
    path = Path(path_or_dir)
    if path.is_dir():
        path /= "results.json"
    if not path.exists():
        raise UserError(
            f"{path}: no such file.\n"
            "Name a results.json, or an experiment directory that has been scored (stage 7)."
        )
    return read_stored(path, Results, FORMAT, "results")


def write_results(results: Results, path: Path) -> None:
    write_stored(path, results, depth=4)  # one line a cell
