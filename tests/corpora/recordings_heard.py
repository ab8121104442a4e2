"""The recordings that are heard in a corpus's development and test sets.

A pretrained front end must have been trained on none of them, and a test can check that from here.
"""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.plan import plan_sets
from robustfeat.corpora.recordings import downloads, local_files
from robustfeat.corpora.schema import Download, Recordings

Role = Literal["dev", "test"]


class Files(NamedTuple):
    """Downloads go by their paths in a mirror, such as `air/air_binaural_office_0_0_1.mat`.

    Generated noises have no file, and are not listed.
    """

    noises: set[str]
    rooms: set[str]


def files_heard(corpus_name: str, role: Role) -> Files:
    """The noise recordings and room responses of a role's sets. This needs no data."""
    corpus = load_corpus(corpus_name)
    cells = [cell for s in plan_sets(corpus, False) if s.role == role for cell in s.conditions]
    return Files(
        _files(corpus.noises, (name for cell in cells for name, _ in cell.noises)),
        _files(corpus.rooms, (name for cell in cells for name in cell.rooms)),
    )


def _files(entries: Mapping[str, Recordings], names: Iterable[str]) -> set[str]:
    files: set[str] = set()
    for entry in map(entries.get, names):
        files.update(local_files(entry))
        if isinstance(entry, Download):
            files.update(item.mirror for item in downloads(entry))
    return files
