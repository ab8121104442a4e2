"""How fast each system should be, as a multiple of its peer's speed."""

from typing import NamedTuple

from robustfeat.frontend.frontend import Until
from robustfeat.speed import peers
from robustfeat.speed.peers import Peer


class Contest(NamedTuple):
    system: str
    target: float | None = None
    peer: Peer | None = None  # in this process. None: a whole process, beside Kaldi's
    until: Until = None

    @property
    def title(self) -> str:
        part = " statics" if self.until else ""
        return f"`{self.system}`{part}, {'in' if self.peer else 'whole'} process"


PLAIN = Contest("kaldi-mfcc", 3, until="features")
CONTESTS = (
    PLAIN,
    Contest("kaldi-mfcc", 8, peers.NATIVE_FBANK, "features"),
    Contest("kaldi-mfcc", None, peers.FFTS, "features"),
    Contest("ss-qlsmn", 1),
    Contest("rcmvn-energy", 1),
    Contest("heq", 1),
    Contest("rcmvn", 0.3),
    Contest("robust", 0.3),
    Contest("mra-ss", 1, peers.PACKETS),
    Contest("cmd-pcsd", 4, peers.CWT),
    Contest("pncc", 15, peers.SPAFE),
)
TWO_JOBS = 1.8  # times the throughput of one
PEAK_MB = 300
HELP_SECONDS = 0.2
ONE_FILE_SECONDS = 1.0
