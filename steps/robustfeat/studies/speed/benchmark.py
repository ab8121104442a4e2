"""Runs the contests. Rivals take turns, so that a busy spell on the machine falls on both."""

import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from robustfeat.engines.kaldi.kaldi_programs import environment
from robustfeat.errors import UserError
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.lists.fitting import fit
from robustfeat.frontend.lists.request import Request
from robustfeat.io.audio import Audio, AudioOptions
from robustfeat.jobs.runners.local import usable_cores
from robustfeat.studies.figures import Figures
from robustfeat.studies.speed import peers, targets, timing
from robustfeat.studies.speed.material import Material, an4_speech, duration, prepare, write_list
from robustfeat.studies.speed.peers import KALDI, Outside
from robustfeat.studies.speed.report import Row, at_least, at_most, describe, table
from robustfeat.studies.speed.targets import CONTESTS, PLAIN, Contest
from robustfeat.studies.speed.timing import Cost

log = logging.getLogger(__name__)

_OTHER_ROWS = ("two-jobs", "start-up")
_STREAMS = "streams"  # a table of its own, and only on request
_AN4_RATES = (16000, 8000)
_MAX_HOURS = 1000
_FIT_SECONDS = 600  # of audio
_IN_PROCESS_SECONDS = 120  # of audio; the slowest peers run at under 100 times real time
_ROBUSTFEAT = (sys.executable, "-m", "robustfeat")


def benchmark(
    data: Path | None,
    options: AudioOptions,
    hours: float,
    repeats: int,
    names: list[str] | None,
    *,
    an4: bool = False,
    mirror: str | None = None,
    outside: Sequence[Outside] = (),
    outside_minutes: float = 10,
) -> Iterator[Figures]:
    """A table for each rate. `names` chooses rows, and a system without a target runs beside Kaldi.

    Without `data`, the audio is synthetic or, with `an4`, that corpus at each of two rates.
    """
    if not 0 < hours <= _MAX_HOURS or repeats < 1:
        raise UserError(
            f"--hours must be above 0 and at most {_MAX_HOURS}, and --repeats 1 or more."
        )
    if not outside_minutes > 0:
        raise UserError("--peer-minutes must be above 0.")
    catalogue, load = Catalogue(), os.getloadavg()[0]
    names = list(dict.fromkeys(_default_rows(catalogue) if names is None else names))
    systems = {name: catalogue.one(name) for name in names if name not in (*_OTHER_ROWS, _STREAMS)}
    if load > usable_cores() - 1:
        log.warning("the machine is busy. Wall times, and what is judged by them, will be poor.")
    if not peers.find_kaldi():
        log.warning("Kaldi is not installed. `robustfeat install-kaldi` gets conda-forge's build.")
    for index, (about, source) in enumerate(_sources(data, options, an4, mirror)):
        with tempfile.TemporaryDirectory(prefix="robustfeat-benchmark-") as folder:
            material = prepare(data, options, 3600 * hours, Path(folder, "audio"), source)
            bench = _Bench(material, Path(folder), repeats)
            rows = bench.systems(systems)
            rows += bench.outside_peers(outside, 60 * outside_minutes)
            if index == 0:  # these hardly depend on the rate
                rows += bench.two_jobs() if "two-jobs" in names else []
                rows += bench.start_up() if "start-up" in names else []
            if rows:
                yield table(rows, material.rate, describe(material, about, repeats, load))
            if index == 0 and _STREAMS in names:
                from robustfeat.studies.speed.streams import stream_table

                setting = f"{about}; load average {load:.1f} at the start"
                yield stream_table(material.opening(_FIT_SECONDS), 3600 * hours, setting)


def _sources(
    data: Path | None, options: AudioOptions, an4: bool, mirror: str | None
) -> list[tuple[str, Iterable[Audio] | None]]:
    """For each table: what its audio is called, and that audio if `prepare` cannot find it."""
    if data is not None:
        return [(f"audio from {data}", None)]
    if an4:
        rates = [options.sample_rate] if options.sample_rate else _AN4_RATES
        try:
            return [("AN4's speech", an4_speech(mirror, rate)) for rate in rates]
        except UserError as error:
            if mirror:
                raise
            log.warning("AN4 cannot be had, so the audio is synthetic. %s", error)
    return [("synthetic audio", None)]


def _default_rows(catalogue: Catalogue) -> list[str]:
    """A recipe may have replaced the file that a system comes from."""
    known = {name for family in catalogue.families.values() for name in family}
    for name in sorted({contest.system for contest in CONTESTS} - known):
        log.warning("there is no system '%s' here, so its row is left out.", name)
    return [*(contest.system for contest in CONTESTS if contest.system in known), *_OTHER_ROWS]


class _Bench:
    def __init__(self, material: Material, folder: Path, repeats: int) -> None:
        self._material, self._folder, self._repeats = material, folder, repeats
        self._all = write_list(folder / "all.scp", material.clips)
        self._one = write_list(folder / "one.scp", material.clips[:1])
        self._states: dict[str, str] = {}

    def systems(self, systems: Mapping[str, System]) -> list[Row]:
        contests = []
        for name, system in systems.items():
            self._fit(name, system)
            contests += [c for c in CONTESTS if c.system == name] or [Contest(name)]
        whole = self._whole_processes([contest for contest in contests if not contest.peer])
        rows = [self._in_process(c, c.peer) if c.peer else whole[c] for c in contests]
        if whole:
            largest = max(whole.values(), key=lambda row: row.cost.peak or 0)
            verdict = at_most((largest.cost.peak or 0) / 1e6, targets.PEAK_MB, "MB")
            rows.append(Row("the whole process with most memory", *largest[1:3], target=verdict))
        return rows

    def _fit(self, name: str, system: System) -> None:
        if system.needs_fit:
            audio = [(str(n), each) for n, each in enumerate(self._material.opening(_FIT_SECONDS))]
            state = self._folder / f"state{len(self._states)}"
            fit(system, lambda: audio).save(state)
            self._states[name] = str(state)

    def _whole_processes(self, contests: Sequence[Contest]) -> dict[Contest, Row]:
        """Kaldi runs just before each of its rivals, since a machine's speed drifts."""
        if not contests:
            return {}
        log.info("Timing whole processes: %s.", ", ".join({c.system: 0 for c in contests}))
        commands: dict[tuple[Contest, str], list[str]] = {}
        ark, rate = self._folder / "kaldi.ark", self._material.rate
        for contest in contests:
            self._run(self._compute(contest, self._one))  # compiles what the cache lacks
            if kaldi := peers.kaldi_command(self._all, ark, rate, *contest.kaldi):
                commands[contest, "theirs"] = kaldi
            commands[contest, "ours"] = self._compute(contest, self._all)
        rivals = [partial(self._run, command) for command in commands.values()]
        costs = dict(zip(commands, self._in_turns(rivals), strict=True))
        rows, seconds = {}, self._material.seconds
        for c in contests:
            ours, theirs = costs[c, "ours"], costs.get((c, "theirs"))
            rows[c] = _row(c.title, c.target_at(rate), ours, seconds, c.kaldi[0], theirs)
        return rows

    def outside_peers(self, outside: Sequence[Outside], seconds: float) -> list[Row]:
        """On a shorter list, since a neural peer can be a hundred times as slow as we are."""
        if not outside:
            return []
        log.info("Timing %s.", ", ".join(peer.name for peer in outside))
        part = self._material.shortened(seconds)
        wavs, ark = write_list(self._folder / "part.scp", part.clips), self._folder / "peer.ark"
        commands = [peer.command(wavs, ark, part.rate) for peer in outside]
        kaldi = peers.kaldi_command(wavs, ark, part.rate)
        path = environment()["PATH"]
        costs = self._in_turns([partial(self._run, c, PATH=path) for c in [*commands, kaldi] if c])
        theirs, amount = costs.pop() if kaldi else None, f"{part.seconds / 60:.3g} min"
        return [
            _row(f"{peer.name} (not ours), on {amount}", None, cost, part.seconds, KALDI, theirs)
            for peer, cost in zip(outside, costs, strict=True)
        ]

    def _in_process(self, contest: Contest, peer: peers.Peer) -> Row:
        log.info("Timing %s beside %s.", contest.system, peer.name)
        audio, rate = self._material.opening(_IN_PROCESS_SECONDS), self._material.rate
        frontend = Request(contest.system, self._states.get(contest.system)).frontend()
        call = partial(frontend, sample_rate=rate, until=contest.until)
        rivals = [partial(timing.of_calls, call, [a.samples.astype(np.int16) for a in audio])]
        with suppress(ImportError):
            work = peer.at_rate(rate)
            rivals.append(
                partial(timing.of_calls, work.run, [work.prepare(a.samples) for a in audio])
            )
        ours, *theirs = self._in_turns(rivals)
        seconds = sum(map(duration, audio))
        return _row(contest.title, contest.target_at(rate), ours, seconds, peer.name, *theirs)

    def two_jobs(self) -> list[Row]:
        """By wall time. Jobs that share one list each pay the start-up on half the work."""
        log.info("Timing two jobs beside one.")
        clips, seconds = self._material.clips, self._material.seconds
        halves = [write_list(self._folder / f"half{n}.scp", clips[n::2] or clips) for n in (0, 1)]
        self._run(self._compute(PLAIN, self._one))
        one, doubled, halved = self._in_turns(
            [
                partial(self._run, *(self._compute(PLAIN, w, job) for job, w in enumerate(lists)))
                for lists in ([self._all], [self._all] * 2, halves)
            ]
        )
        doubled = Cost(doubled.cpu / 2, doubled.wall / 2, doubled.peak)  # for each list
        each, shared = one.wall / doubled.wall, one.wall / halved.wall
        verdict = at_least(each, targets.TWO_JOBS)
        return [
            Row("two jobs, a whole list each", doubled, seconds, "one job", one, each, verdict),
            Row("two jobs, half of the list each", halved, seconds, "one job", one, shared),
        ]

    def start_up(self) -> list[Row]:
        log.info("Timing start-ups.")
        compute = self._compute(PLAIN._replace(until=None), self._one)
        cold = self._run(compute, NUMBA_CACHE_DIR=str(self._folder / "empty"))
        self._run(compute)
        helps, warm = self._in_turns(
            [partial(self._run, [*_ROBUSTFEAT, "--help"]), partial(self._run, compute)]
        )
        return [
            Row("--help", helps, target=at_most(helps.wall, targets.HELP_SECONDS, "s")),
            Row("one file", warm, target=at_most(warm.wall, targets.ONE_FILE_SECONDS, "s")),
            Row("one file, compiling first", cold),
        ]

    def _compute(self, contest: Contest, wavs: Path, job: int = 0) -> list[str]:
        options = ["--system", contest.system, *contest.options]
        options += ["--until", contest.until] if contest.until else []
        options += ["--state", state] if (state := self._states.get(contest.system)) else []
        return [*_ROBUSTFEAT, "compute", *options, f"scp:{wavs}", f"ark:{self._folder}/{job}.ark"]

    def _run(self, *commands: Sequence[str], **env: str) -> Cost:
        cost = timing.of_processes(commands, self._folder / "log", os.environ | env)
        for ark in self._folder.glob("*.ark"):  # or the next run would pay for its removal
            ark.unlink()
        return cost

    def _in_turns(self, rivals: Sequence[Callable[[], Cost]]) -> list[Cost]:
        rounds = [[rival() for rival in rivals] for _ in range(self._repeats)]
        return [timing.best(costs) for costs in zip(*rounds, strict=True)]


def _row(
    title: str,
    target: float | None,
    ours: Cost,
    seconds: float,
    peer: str,
    theirs: Cost | None = None,
) -> Row:
    ratio = theirs.cpu / ours.cpu if theirs else None
    return Row(title, ours, seconds, peer, theirs, ratio, at_least(ratio, target))
