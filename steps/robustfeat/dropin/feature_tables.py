"""The tables that `robustfeat make-feats` leaves in a data directory, and their backups."""

import os
import re
import zlib
from itertools import count
from pathlib import Path

from robustfeat.frontend.kaldi.options import PROGRAMS
from robustfeat.frontend.lists.request import Request
from robustfeat.io.atomic import atomic_file
from robustfeat.io.datadir import RESAMPLED, SKIPPED, DataDir
from robustfeat.io.feature_dir import SAMPLE_RATE, read_rate
from robustfeat.io.overwrite import head
from robustfeat.io.text.textfile import write_table

# feats.scp is the first to go and the last to come back, so a directory that has it is whole.
_FROM_STORE = (SAMPLE_RATE, "utt2dur", "utt2num_frames", "cmvn.scp", "feats.scp")
_TABLES = (SKIPPED, RESAMPLED, "frame_shift", *_FROM_STORE)
_STORE = re.compile(rb"[^\n]*/([^/\n]+_[0-9a-f]{8})/[^/\n]*feats\.ark:")


def store_name(system: str, folder: Path) -> str:
    """Recipes send data directories of the same name to one FEAT-DIR, hence the checksum."""
    real = folder.resolve()
    return f"{system}_{real.name}_{zlib.crc32(os.fsencode(real)):08x}"


def rates_beside(folder: Path, system: str) -> dict[int, Path]:
    """The rates of this system's features in the directories that seem to share its model.

    A recipe keeps them side by side, and has `train` in the name of the one that it trains on.
    """
    folder = Path(os.path.abspath(folder))
    return {
        rate: other
        for other in sorted(folder.parent.glob("*" if "train" in folder.name else "*train*"))
        if _store_of(other).startswith(f"{system}_")
        and not other.samefile(folder)
        and (rate := read_rate(other))
    }


def move_aside(folder: Path, request: Request) -> None:
    """Move the earlier tables to .backup. There they replace only tables that we wrote."""
    backup, names = folder / ".backup", [*reversed(_TABLES), *_config_copy(folder, request)]
    if not _store_of(backup):
        older = next(path for n in count(1) if not (path := backup / f"older{n}").exists())
        _move(names, backup, older)
    _move(names, folder, backup)


def install(store: Path, data: DataDir, request: Request, lost: list[str]) -> None:
    assert data.path
    folder, configured = data.path, request.configured
    spk2utt = {speaker: " ".join(utts) for speaker, utts in data.spk2utt.items()}
    for name, table in (("utt2spk", data.utt2spk), ("spk2utt", spk2utt)):
        if not (folder / name).exists():
            write_table(folder / name, table)
    if lost:
        write_table(folder / SKIPPED, dict.fromkeys(lost, ""))
    contents = {"frame_shift": f"{configured.system.framing.shift_ms / 1000:g}\n".encode()}
    rule = configured.rate_rule
    if request.audio.sample_rate or (rule and (rule.downsample or rule.upsample)):
        contents[RESAMPLED] = (store / SAMPLE_RATE).read_bytes()
    for name in _config_copy(folder, request):
        typed = "".join(f"\n{option}\n" for option in request.options)
        contents[name] = Path(request.config or "").read_bytes() + typed.encode()
    for name in [*contents, *_FROM_STORE]:
        with atomic_file(folder / name, "wb") as file:
            file.write(contents[name] if name in contents else (store / name).read_bytes())


def _config_copy(folder: Path, request: Request) -> list[str]:
    """Where Kaldi's scripts leave a copy of their options, unless that is the very file."""
    if not request.config or request.system not in PROGRAMS:
        return []
    name = f"conf/{PROGRAMS[request.system]}.conf"
    return [] if (folder / name).resolve() == Path(request.config).resolve() else [name]


def _store_of(folder: Path) -> str:
    """The name of the store that its feats.scp points into, or "" if that is none of ours."""
    file = folder / "feats.scp"
    found = os.access(file, os.R_OK) and _STORE.match(head(file))
    return os.fsdecode(found[1]) if found else ""


def _move(names: list[str], source: Path, target: Path) -> None:
    for name in names:
        if (source / name).exists():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).replace(target / name)
