"""`robustfeat make-feats`: what `steps/make_mfcc.sh` and `compute_cmvn_stats.sh` would leave."""

import heapq
import logging
import os
import shutil
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path

import msgspec

from robustfeat.dropin.advice import advise
from robustfeat.dropin.shard import Plan, split
from robustfeat.dsp.arrays import Array
from robustfeat.dsp.spectra.framing import FRAME_SHIFT_MS
from robustfeat.errors import UserError
from robustfeat.io.ark import ark_writer, read_ark
from robustfeat.io.atomic import atomic_dir, atomic_file
from robustfeat.io.datadir import DataDir
from robustfeat.io.textfile import list_ids, read_table, write_table
from robustfeat.jobs.lock import locked
from robustfeat.jobs.relay import relayed_warnings
from robustfeat.jobs.submit import submit

log = logging.getLogger(__name__)

# feats.scp is the first to go and the last to come back, so a directory that has it is whole.
_TABLES = ("utt2dur", "utt2num_frames", "cmvn.scp", "feats.scp")


def make_feats(plan: Plan, cmd: str, log_dir: Path | None, feat_dir: Path | None) -> None:
    folder = Path(plan.data)
    system = plan.request.frontend().system  # fails here, rather than in every job
    data = DataDir.read(folder)
    shards = len(split(data, system, plan.num_jobs))
    # Recipes send data directories of the same name to one FEAT-DIR, hence the checksum.
    real = folder.resolve()
    label = f"{real.name}_{zlib.crc32(os.fsencode(real)):08x}"
    store = (feat_dir or folder / "data").resolve() / f"{system.name}_{label}"
    logs = (log_dir or folder / "log") / f"make_feats_{real.name}.JOB.log"

    with locked(folder):
        with atomic_dir(store) as staging:
            plan_file = staging / "plan.json"
            plan_file.write_bytes(msgspec.json.encode(plan))
            command = [sys.executable, "-m", "robustfeat", "make-feats-job", str(plan_file), "JOB"]
            with relayed_warnings(logs):
                submit(cmd, shards, logs, command)
            plan_file.unlink()
            _merge(staging, shards, data)
            _move_aside(folder)
        done = read_table(store / "feats.scp")
        _install(store, folder, data)
    log.info("Wrote features for %d utterances of %s.", len(done), folder)
    if skipped := [utt for utt in data.utterances if utt not in done]:
        log.warning(
            "skipped %d utterances shorter than one frame: %s.\nKaldi's scripts want them "
            "removed: utils/fix_data_dir.sh %s",
            len(skipped),
            list_ids(skipped),
            folder,
        )
    advise(system, plan.until)


def _merge(staging: Path, shards: int, data: DataDir) -> None:
    """Join the jobs' tables, and sum the statistics in an order that the jobs do not change."""
    numbers = range(1, shards + 1)
    for name in ("feats.scp", "reliability.scp", "utt2num_frames", "utt2dur"):
        table: dict[str, str] = {}
        for number in numbers:
            part = staging / f"{number}.{name}"
            table |= read_table(part)
            part.unlink()
        if not table:
            raise UserError(f"{data.path}: holds no utterance of at least one frame.")
        write_table(staging / name, table)
    _check_one_rate(staging, data)

    parts = [staging / f"{number}.stats.ark" for number in numbers]
    speakers: dict[str, Array] = {}
    for utt, stats in _in_order(parts):
        speakers[data.utt2spk[utt]] = speakers.get(data.utt2spk[utt], 0) + stats
    with ark_writer(staging / "cmvn.ark", staging / "cmvn.scp") as write:
        for speaker, stats in sorted(speakers.items()):
            write(speaker, stats)
    for part in parts:
        part.unlink()


def _in_order(arks: list[Path]) -> Iterator[tuple[str, Array]]:
    return heapq.merge(*map(read_ark, arks), key=lambda item: item[0])


def _check_one_rate(staging: Path, data: DataDir) -> None:
    """Each job checks its own share of the list. This checks between the jobs."""
    first_at: dict[int, str] = {}
    for file in sorted(staging.glob("*.rate")):
        for utt, rate in read_table(file).items():
            first_at.setdefault(int(rate), utt)
        file.unlink()
    if len(first_at) > 1:
        found = ", but ".join(f"utterance {utt} is {rate} Hz" for rate, utt in first_at.items())
        raise UserError(f"{data.path}: {found}.\nPass --sample-rate {min(first_at)} to resample.")


def _move_aside(folder: Path) -> None:
    for name in reversed(_TABLES):
        if (folder / name).exists():
            (folder / ".backup").mkdir(exist_ok=True)
            (folder / name).replace(folder / ".backup" / name)


def _install(store: Path, folder: Path, data: DataDir) -> None:
    spk2utt = {speaker: " ".join(utts) for speaker, utts in data.spk2utt.items()}
    for name, table in (("utt2spk", data.utt2spk), ("spk2utt", spk2utt)):
        if not (folder / name).exists():
            write_table(folder / name, table)
    with atomic_file(folder / "frame_shift") as file:
        file.write(f"{FRAME_SHIFT_MS / 1000}\n")
    for name in _TABLES:
        with open(store / name, "rb") as source, atomic_file(folder / name, "wb") as file:
            shutil.copyfileobj(source, file)
