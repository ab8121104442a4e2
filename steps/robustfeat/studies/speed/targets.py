"""How fast each system should be, as a multiple of its peer's speed."""

from typing import NamedTuple

from robustfeat.frontend.frontend import Until
from robustfeat.frontend.kaldi.options import PROGRAMS
from robustfeat.studies.speed import peers
from robustfeat.studies.speed.peers import Peer

_WIDEBAND_RATE = 16000


class Contest(NamedTuple):
    system: str
    target: float | None = None
    peer: Peer | None = None  # in this process. None: a whole process, beside Kaldi's
    until: Until = None
    wideband_target: float | None = None  # from 16 kHz up, where start-up is a smaller share
    options: tuple[str, ...] = ()  # Kaldi's, for one of its three systems and for its program

    @property
    def title(self) -> str:
        part = " statics" if self.until else ""
        name = " ".join([self.system, *self.options])
        return f"{name}{part} beside {self.peer.name}" if self.peer else name + part

    @property
    def kaldi(self) -> tuple[str, tuple[str, ...]]:
        """The program that a whole process runs beside, and its options."""
        return (self.system, self.options) if self.system in PROGRAMS else (peers.KALDI, _EXACT)

    def target_at(self, rate: int) -> float | None:
        return (rate >= _WIDEBAND_RATE and self.wideband_target) or self.target


_EXACT = ("--dither=0",)
PLAIN = Contest("kaldi-mfcc", 3, until="features", wideband_target=6)
CONTESTS = (
    PLAIN,
    Contest("kaldi-mfcc", 8, peers.NATIVE_FBANK, "features"),
    Contest("kaldi-mfcc", None, peers.FFTS, "features"),
    *(
        Contest(program, wideband_target=4, options=options)
        for program in PROGRAMS
        for options in (_EXACT, (*_EXACT, "--num-mel-bins=40"), ("--dither=1",))
    ),
    Contest("cmvn"),
    Contest("heq", 1, wideband_target=3),
    Contest("rcmvn-energy", 1, wideband_target=2),
    Contest("rcmvn2", wideband_target=2),
    Contest("ss-qlsmn", 1, wideband_target=1.2),
    Contest("rcmvn", 0.3),
    Contest("robust", 0.3),
    Contest("robust2", wideband_target=0.5),
    *(Contest("robust2", None, peer) for peer in peers.NEURAL),
    Contest("robust3", wideband_target=0.5),
    Contest("mra-ss", 1, peers.PACKETS),
    Contest("cmd-pcsd", 4, peers.CWT),
    Contest("pncc", 15, peers.SPAFE),
)
TWO_JOBS = 1.8  # times the throughput of one
LIVE = 5  # times the speed of GTCRN's streaming model
PEAK_MB = 300
HELP_SECONDS = 0.2
ONE_FILE_SECONDS = 1.0
