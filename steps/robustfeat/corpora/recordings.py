"""The files behind a corpus's noises and rooms, whether the user's own or downloads."""

import hashlib
from pathlib import Path

from msgspec.structs import replace

from robustfeat.corpora.download import fetch_file, file_digest
from robustfeat.corpora.schema import Download, Recordings


def local_files(entry: Recordings | None) -> tuple[str, ...]:
    """The user's own files: none for a download or a generated noise."""
    if entry is None or isinstance(entry, Download):
        return ()
    return (entry,) if isinstance(entry, str) else entry


def downloads(entry: Download) -> list[Download]:
    """One download for each file."""
    return [
        replace(
            entry,
            path=f"{entry.path}/{name}".lstrip("/"),
            mirror=f"{entry.mirror}/{name}",
            sha256=sha256,
            files={},
        )
        for name, sha256 in entry.files.items()
    ] or [entry]


def fetch_recordings(entry: Recordings, mirror: str | None) -> list[Path]:
    if isinstance(entry, Download):
        return [fetch_file(item, mirror) for item in downloads(entry)]
    return [Path(file) for file in local_files(entry)]


def recordings_checksum(entry: Recordings) -> str:
    """The SHA-256 of the one file, or of the several files' digests."""
    if isinstance(entry, Download):
        digests = [item.sha256 for item in downloads(entry)]
    else:
        digests = [file_digest(Path(file)) for file in local_files(entry)]
    if len(digests) == 1:
        return digests[0]
    return hashlib.sha256(" ".join(digests).encode()).hexdigest()
