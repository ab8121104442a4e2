"""`robustfeat make-feats`: what `steps/make_mfcc.sh` and `compute_cmvn_stats.sh` would leave."""

import logging
import shlex
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from robustfeat.dropin.advice import advise
from robustfeat.dropin.feature_tables import install, move_aside, rates_beside, store_name
from robustfeat.dropin.host_recipe import recipe_environment, with_recipe_config
from robustfeat.dsp.arrays import Array
from robustfeat.dsp.normalisation.cmvn import cmvn_stats, neutral_stats
from robustfeat.errors import UserError
from robustfeat.frontend.frontend import Until
from robustfeat.frontend.kaldi.options import PROGRAMS, list_options_in
from robustfeat.frontend.kaldi.warps import Warps, warps_of_directory
from robustfeat.frontend.lists.bursts import in_bursts
from robustfeat.frontend.lists.extract import extract
from robustfeat.frontend.lists.request import Request
from robustfeat.frontend.lists.skipping import check_losses
from robustfeat.frontend.networks.encoders import fetch_encoders
from robustfeat.io.atomic import atomic_dir
from robustfeat.io.audio import Audio
from robustfeat.io.datadir import DataDir
from robustfeat.io.feature_dir import feature_writer, join_feature_dirs, read_rate, read_stored
from robustfeat.io.text.textfile import list_ids, read_table
from robustfeat.jobs.lock import locked
from robustfeat.jobs.queue import Jobs

log = logging.getLogger(__name__)

# A job holds one share at a time, so its memory does not depend on the size of the directory.
_SHARE_UTTERANCES = 1000  # about: a recording's segments stay together, and so may a speaker's


class Plan(NamedTuple):
    request: Request
    until: Until
    compress: bool
    strict: bool = False  # fail at the first utterance that cannot be used


def make_feats(
    plan: Plan, folder: Path, jobs: Jobs, log_dir: Path | None, feat_dir: Path | None
) -> None:
    request = with_recipe_config(plan.request)
    fetch_encoders([request.configured.system])  # the jobs may have no network
    system = request.frontend().system  # fails here, rather than in every job
    request.warn()
    _refuse_other_outputs(request)
    # Kaldi's systems end with their statics, and Kaldi's scripts normalise those by speaker.
    until = "features" if system.name in PROGRAMS else plan.until
    plan = plan._replace(request=request, until=until)
    data = replace(DataDir.read(folder), text=None)
    warps = warps_of_directory(system, request.configured.options, data)
    store = (feat_dir or folder / "data").resolve() / store_name(system.name, folder)
    logs = (log_dir or folder / "log") / f"make_feats_{folder.resolve().name}.JOB.log"
    if (store.parent / "storage").is_dir():
        log.warning("%s is not used: all the archives go to %s.", store.parent / "storage", store)
    is_pinned = request.audio.sample_rate or request.configured.rate_rule or request.state
    rates = {} if is_pinned else rates_beside(folder, system.name)
    count = max(jobs.at_once, -(-len(data.utt2spk) // _SHARE_UTTERANCES))
    shares = data.split(count, by_speaker=bool(system.cmvn and system.cmvn.per == "speaker"))

    with locked(folder):
        with atomic_dir(store) as staging:
            outs = [staging / "shares" / str(number) for number in range(len(shares))]
            calls = [
                partial(_write_share, plan, share, _warps_of(share, warps), rates, out)
                for share, out in zip(shares, outs, strict=True)
            ]
            with recipe_environment():
                usable = set().union(*jobs.run(calls, logs))
            lost = check_losses(request, data, usable, plan.strict)
            _join(outs, staging, data)
            move_aside(folder, request)
        install(store, data, request, lost)
    done, rate = read_table(store / "feats.scp"), read_rate(store)
    log.info("Wrote features for %d utterances of %s.", len(done), folder)
    short = sorted(usable - done.keys())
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
    print(f"Features of {rate} Hz audio. Pass --sample-rate {rate} for every set of this model.")
    advise(system, plan.until)


def _refuse_other_outputs(request: Request) -> None:
    for option in list_options_in(request.configured.options):
        if option in ("output-format", "write-utt2dur"):
            raise UserError(
                f"make-feats writes a Kaldi data directory, so it cannot take --{option}.\n"
                "Remove the option, or use `robustfeat compute`."
            )


def _warps_of(share: DataDir, warps: Warps | None) -> Warps | None:
    return None if warps is None else {utt: warps[utt] for utt in share.utt2spk if utt in warps}


def _write_share(
    plan: Plan, share: DataDir, warps: Warps | None, rates: Mapping[int, Path], out: Path
) -> set[str]:
    """One call of a job. Returns the utterances whose audio could be used.

    rates: those of the directories that share a model with this one. The audio must have one.
    """
    usable = set()

    def audio() -> Iterator[tuple[str, Audio]]:
        read = plan.request.audio_of(share, warps, permissive=not plan.strict)
        for utt, each in in_bursts(read, lambda item: len(item[1].samples)):
            if rates and each.rate not in rates:
                rate, other = min(rates.items())
                raise UserError(
                    f"utterance {utt} is {each.rate} Hz, but the features of {other} are of {rate} "
                    f"Hz audio, and one model cannot serve both.\nPass --sample-rate {rate} to "
                    f"resample, or --sample-rate {each.rate} if they are for different models."
                )
            usable.add(utt)
            yield utt, each

    with feature_writer(out, ["feats", "reliability"], plan.compress) as writer:
        for each in extract(plan.request.frontend(), audio, plan.until, share.utt2spk, warps):
            writer.features(each.utt, each.feats, each.seconds, each.rate)
            writer.array("reliability", each.utt, each.reliability)
    # From the features as they were stored, so that compression does not shift the mean.
    stored = zip(read_stored(out / "feats.ark"), read_stored(out / "reliability.ark"), strict=True)
    with feature_writer(out, ["stats"]) as writer:
        for (utt, feats), (_, weights) in stored:
            raw = plan.until == "features"
            stats = cmvn_stats(feats, weights) if raw else neutral_stats(feats.shape[1])
            writer.array("stats", utt, stats)
    return usable


def _join(shares: list[Path], out: Path, data: DataDir) -> None:
    """Merge the shares, and sum each speaker's statistics in an order that no job decides."""
    join_feature_dirs(shares, out)
    speakers: dict[str, Array] = {}
    for utt, stats in read_stored(out / "stats.ark"):
        speakers[data.utt2spk[utt]] = speakers.get(data.utt2spk[utt], 0) + stats
    if not speakers:
        raise UserError(f"{data.path}: no utterance is long enough. Nothing was written.")
    with feature_writer(out, ["cmvn"]) as writer:
        for speaker, stats in sorted(speakers.items()):
            writer.array("cmvn", speaker, stats)
    shutil.rmtree(shares[0].parent)
    for file in out.glob("stats.*"):
        file.unlink()
