"""`robustfeat make-feats`: what `steps/make_mfcc.sh` and `compute_cmvn_stats.sh` would leave."""

import logging
import os
import shlex
import shutil
import sys
import zlib
from pathlib import Path

import msgspec

from robustfeat.dropin.advice import advise
from robustfeat.dropin.host_recipe import recipe_environment, with_recipe_config
from robustfeat.dropin.shard import Plan, job_file, split, write_share
from robustfeat.dsp.arrays import Array
from robustfeat.errors import UserError
from robustfeat.frontend.kaldi.options import PROGRAMS, list_options_in
from robustfeat.frontend.kaldi.warps import warps_of_directory
from robustfeat.frontend.request import Request
from robustfeat.frontend.skipping import check_losses
from robustfeat.frontend.system import System
from robustfeat.io.ark import ark_writer, read_scp
from robustfeat.io.atomic import atomic_dir, atomic_file
from robustfeat.io.datadir import SKIPPED, DataDir
from robustfeat.io.textfile import list_ids, read_table, write_table
from robustfeat.jobs.late_files import wait_for_files
from robustfeat.jobs.lock import locked
from robustfeat.jobs.relay import relayed_warnings
from robustfeat.jobs.submit import submit

log = logging.getLogger(__name__)

# feats.scp is the first to go and the last to come back, so a directory that has it is whole.
_TABLES = ("utt2dur", "utt2num_frames", "cmvn.scp", "feats.scp")


def make_feats(plan: Plan, cmd: str, log_dir: Path | None, feat_dir: Path | None) -> None:
    request, folder = with_recipe_config(plan.request), Path(plan.data)
    system = request.frontend().system  # fails here, rather than in every job
    request.warn()
    _refuse_other_outputs(request)
    # Kaldi's systems end with their statics, and Kaldi's scripts normalise those by speaker.
    until = "features" if system.name in PROGRAMS else plan.until
    plan = msgspec.structs.replace(plan, request=request, until=until)
    data = DataDir.read(folder)
    warps = warps_of_directory(system, request.configured.options, data)
    # Recipes send data directories of the same name to one FEAT-DIR, hence the checksum.
    real = folder.resolve()
    label = f"{real.name}_{zlib.crc32(os.fsencode(real)):08x}"
    store = (feat_dir or folder / "data").resolve() / f"{system.name}_{label}"
    logs = (log_dir or folder / "log") / f"make_feats_{real.name}.JOB.log"
    if (store.parent / "storage").is_dir():
        log.warning("%s is not used: all the archives go to %s.", store.parent / "storage", store)

    with locked(folder):
        with atomic_dir(store) as staging:
            plan_file = staging / "plan.json"
            plan_file.write_bytes(msgspec.json.encode(plan))
            shares = split(data, system, plan.num_jobs)
            for number, share in enumerate(shares, 1):
                write_share(job_file(plan_file, number, "share"), share, system, warps)
            command = [sys.executable, "-m", "robustfeat", "make-feats-job", str(plan_file), "JOB"]
            with recipe_environment(), relayed_warnings(logs):
                submit(cmd, len(shares), logs, command)
            lost = _merge(plan_file, len(shares), data, plan.strict)
            _move_aside(folder)
        done = read_table(store / "feats.scp")
        _note_skipped(folder, lost)
        _install(store, folder, data, system)
        _keep_config(request, folder)
    log.info("Wrote features for %d utterances of %s.", len(done), folder)
    short = sorted(data.utt2spk.keys() - done.keys() - set(lost))
    for skipped, reason in ((lost, "that could not be used"), (short, "shorter than one frame")):
        if skipped:
            log.warning(
                "skipped %d utterances %s: %s.\nKaldi's scripts want them removed: "
                "utils/fix_data_dir.sh %s",
                len(skipped),
                reason,
                list_ids(skipped),
                shlex.quote(str(folder)),
            )
    advise(system, plan.until)


def _refuse_other_outputs(request: Request) -> None:
    for option in {"output-format", "write-utt2dur"} & {
        *list_options_in(request.configured.options)
    }:
        raise UserError(
            f"make-feats writes a Kaldi data directory, so it cannot take --{option}.\n"
            "Remove the option, or use `robustfeat compute`."
        )


def _merge(plan_file: Path, shards: int, data: DataDir, strict: bool) -> list[str]:
    """Join the jobs' tables, and remove their parts. Returns the utterances that were unusable."""
    staging = plan_file.parent

    def parts(name: str) -> list[Path]:
        return [job_file(plan_file, number, name) for number in range(1, shards + 1)]

    def joined(name: str) -> dict[str, str]:
        table: dict[str, str] = {}
        for part in parts(name):
            table |= read_table(part)
            part.unlink()
        return table

    wait_for_files(parts("stats.scp"))  # the last that a job writes
    rates = joined("utt2rate")
    lost = check_losses(data, rates, strict)
    _check_one_rate(rates, data)
    for name in ("feats.scp", "reliability.scp", "utt2num_frames", "utt2dur", "stats.scp"):
        if not (table := joined(name)):
            raise UserError(f"{data.path}: holds no utterance of at least one frame.")
        write_table(staging / name, table)

    # In C order, so that the sums do not depend on the number of jobs.
    speakers: dict[str, Array] = {}
    for utt, stats in read_scp(staging / "stats.scp"):
        speakers[data.utt2spk[utt]] = speakers.get(data.utt2spk[utt], 0) + stats
    with ark_writer(staging / "cmvn.ark", staging / "cmvn.scp") as write:
        for speaker, stats in sorted(speakers.items()):
            write(speaker, stats)
    for file in [plan_file, staging / "stats.scp", *parts("stats.ark"), *parts("share")]:
        file.unlink()
    return lost


def _check_one_rate(rates: dict[str, str], data: DataDir) -> None:
    """A job checks each batch of the list. This checks between the batches."""
    first_at: dict[int, str] = {}
    for utt, rate in rates.items():
        first_at.setdefault(int(rate), utt)
    if len(first_at) > 1:
        found = ", but ".join(f"utterance {utt} is {rate} Hz" for rate, utt in first_at.items())
        raise UserError(f"{data.path}: {found}.\nPass --sample-rate {min(first_at)} to resample.")


def _move_aside(folder: Path) -> None:
    for name in reversed(_TABLES):
        if (folder / name).exists():
            (folder / ".backup").mkdir(exist_ok=True)
            (folder / name).replace(folder / ".backup" / name)


def _note_skipped(folder: Path, lost: list[str]) -> None:
    if lost:
        write_table(folder / SKIPPED, dict.fromkeys(lost, ""))
    else:
        (folder / SKIPPED).unlink(missing_ok=True)


def _install(store: Path, folder: Path, data: DataDir, system: System) -> None:
    spk2utt = {speaker: " ".join(utts) for speaker, utts in data.spk2utt.items()}
    for name, table in (("utt2spk", data.utt2spk), ("spk2utt", spk2utt)):
        if not (folder / name).exists():
            write_table(folder / name, table)
    with atomic_file(folder / "frame_shift") as file:
        file.write(f"{system.framing.shift_ms / 1000:g}\n")
    for name in _TABLES:
        with open(store / name, "rb") as source, atomic_file(folder / name, "wb") as file:
            shutil.copyfileobj(source, file)


def _keep_config(request: Request, folder: Path) -> None:
    """Kaldi's scripts leave a copy of their options with the features."""
    if request.config and (kind := PROGRAMS.get(request.system)):
        content = Path(request.config).read_bytes()
        with atomic_file(folder / "conf" / f"{kind}.conf", "wb") as file:
            file.write(content + "".join(f"\n{option}\n" for option in request.options).encode())
