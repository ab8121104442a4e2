"""One job of `robustfeat make-feats`: the tables for its share of a data directory."""

from collections.abc import Iterator
from pathlib import Path

import msgspec

from robustfeat.dsp.normalisation.cmvn import cmvn_stats, neutral_stats
from robustfeat.frontend.extract import extract
from robustfeat.frontend.frontend import Until
from robustfeat.frontend.request import Request
from robustfeat.frontend.system import System
from robustfeat.io.ark import ark_writer, read_ark
from robustfeat.io.audio import Audio
from robustfeat.io.datadir import DataDir
from robustfeat.io.textfile import write_table


class Plan(msgspec.Struct):
    request: Request
    data: str
    until: Until
    compress: bool
    num_jobs: int


def split(data: DataDir, system: System, num_jobs: int) -> list[DataDir]:
    return data.split(num_jobs, by_speaker=bool(system.cmvn and system.cmvn.per == "speaker"))


def write_shard(plan_file: Path, number: int) -> None:
    plan = msgspec.json.decode(plan_file.read_bytes(), type=Plan)
    request, frontend = plan.request, plan.request.frontend()
    data = split(DataDir.read(plan.data), frontend.system, plan.num_jobs)[number - 1]
    first_at: dict[int, str] = {}

    def path(name: str) -> Path:
        return plan_file.with_name(f"{number}.{name}")

    def audio() -> Iterator[tuple[str, Audio]]:
        for utt, each in request.checked(data.audio(request.audio_options)):
            first_at.setdefault(each.rate, utt)
            yield utt, each

    frames, seconds = {}, {}
    with (
        ark_writer(path("feats.ark"), path("feats.scp"), plan.compress) as write_feats,
        ark_writer(path("reliability.ark"), path("reliability.scp")) as write_reliability,
    ):
        for utt, feats, selection, duration in extract(frontend, audio, plan.until, data.utt2spk):
            write_feats(utt, feats)
            write_reliability(utt, selection.keep.astype("float32"))
            frames[utt], seconds[utt] = str(len(feats)), f"{duration:.8g}"
    write_table(path("utt2num_frames"), frames)
    write_table(path("utt2dur"), seconds)
    write_table(path("rate"), {utt: str(rate) for rate, utt in first_at.items()})

    # From the features as they were stored, so that compression does not shift the mean.
    stored = zip(read_ark(path("feats.ark")), read_ark(path("reliability.ark")), strict=True)
    with ark_writer(path("stats.ark")) as write_stats:
        for (utt, feats), (_, weights) in stored:
            raw = plan.until == "features"
            write_stats(utt, cmvn_stats(feats, weights) if raw else neutral_stats(feats.shape[1]))
