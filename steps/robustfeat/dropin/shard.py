"""One job of `robustfeat make-feats`: the tables for its share of a data directory.

A job never reads the directory. It gets its share as a file with a batch of utterances on each
line, and streams its tables, so its memory does not depend on the size of the directory.
"""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import msgspec

from robustfeat.dsp.normalisation.cmvn import cmvn_stats, neutral_stats
from robustfeat.frontend.bursts import in_bursts
from robustfeat.frontend.extract import extract_with_reliability
from robustfeat.frontend.frontend import Until
from robustfeat.frontend.request import Request
from robustfeat.frontend.system import System
from robustfeat.io.ark import ark_writer, read_ark
from robustfeat.io.atomic import atomic_file
from robustfeat.io.audio import Audio
from robustfeat.io.datadir import DataDir
from robustfeat.io.segments import Segment
from robustfeat.io.textfile import format_entry
from robustfeat.io.wavscp import iter_entries

_BATCH_UTTERANCES = 1000  # about: a recording's segments stay together, and so may a speaker's


class Plan(msgspec.Struct):
    request: Request
    data: str
    until: Until
    compress: bool
    num_jobs: int
    strict: bool = False  # fail at the first utterance that cannot be used


class _Batch(msgspec.Struct):
    wav: list[tuple[str, str, str]]  # the place in wav.scp, the id and the entry
    segments: dict[str, Segment] | None
    utt2spk: dict[str, str]
    warps: dict[str, float] | None


def split(data: DataDir, system: System, num_jobs: int) -> list[DataDir]:
    return data.split(num_jobs, by_speaker=bool(system.cmvn and system.cmvn.per == "speaker"))


def job_file(plan_file: Path, number: int, name: str) -> Path:
    """One of the files that a job reads or writes. They all lie beside the plan."""
    return plan_file.with_name(f"{number}.{name}")


def write_share(
    file: Path, share: DataDir, system: System, warps: Mapping[str, float] | None
) -> None:
    """Write the input of one job."""
    with open(file, "wb") as stream:
        for part in split(share, system, -(-len(share.utt2spk) // _BATCH_UTTERANCES)):
            batch = _Batch(
                [(part.where(key), key, entry) for key, entry in part.wav.items()],
                part.segments,
                part.utt2spk,
                None if warps is None else {u: warps[u] for u in part.utt2spk if u in warps},
            )
            stream.write(msgspec.json.encode(batch) + b"\n")


def write_shard(plan_file: Path, number: int) -> None:
    plan = msgspec.json.decode(plan_file.read_bytes(), type=Plan)
    frontend, path = plan.request.frontend(), partial(job_file, plan_file, number)
    with ExitStack() as stack:
        write_feats, write_reliability = (
            stack.enter_context(ark_writer(path(f"{name}.ark"), path(f"{name}.scp"), compress))
            for name, compress in (("feats", plan.compress), ("reliability", False))
        )
        utt2num_frames, utt2dur, utt2rate = (
            stack.enter_context(atomic_file(path(name)))
            for name in ("utt2num_frames", "utt2dur", "utt2rate")
        )
        for line in stack.enter_context(open(path("share"), "rb")):
            batch = msgspec.json.decode(line, type=_Batch)
            rates: dict[str, int] = {}
            audio = partial(_audio, plan, batch, rates)
            for each, reliability in extract_with_reliability(
                frontend, audio, plan.until, batch.utt2spk, batch.warps
            ):
                write_feats(each.utt, each.feats)
                write_reliability(each.utt, reliability)
                utt2num_frames.write(format_entry(each.utt, str(len(each.feats))))
                utt2dur.write(format_entry(each.utt, f"{each.seconds:.8g}"))
            utt2rate.writelines(format_entry(utt, str(rate)) for utt, rate in rates.items())

    # From the features as they were stored, so that compression does not shift the mean.
    stored = zip(read_ark(path("feats.ark")), read_ark(path("reliability.ark")), strict=True)
    with ark_writer(path("stats.ark"), path("stats.scp")) as write_stats:
        for (utt, feats), (_, weights) in stored:
            raw = plan.until == "features"
            write_stats(utt, cmvn_stats(feats, weights) if raw else neutral_stats(feats.shape[1]))


def _audio(plan: Plan, batch: _Batch, rates: dict[str, int]) -> Iterator[tuple[str, Audio]]:
    """The utterances that can be used. Their rates are left in `rates`."""
    request, permissive = plan.request, not plan.strict
    read = iter_entries(batch.wav, batch.segments, request.audio_options, permissive)
    usable = request.checked(read, batch.warps, permissive)
    for utt, each in in_bursts(usable, lambda item: len(item[1].samples)):
        rates[utt] = each.rate
        yield utt, each
