"""What each paper claims: that one system makes so many per cent fewer errors than another."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from robustfeat.corpora.plan import DataSet
from robustfeat.errors import UserError, suggest
from robustfeat.scoring.averages import HIGHEST_DB, LOWEST_DB

# Each family is judged on the acoustic model that its paper used.
BACKEND_OF = {"qlog": "gmm", "reliable": "gmm", "wavelet": "hybrid", "entropy": "tied"}


class Claim(NamedTuple):
    family: str
    system: str
    baseline: str
    paper: float | Mapping[float, float]  # the gain in per cent over 20...0 dB, or at each SNR
    noise: str | None = None  # None: all of the corpus's
    insertions: bool = True  # whether they count as errors
    tuned: bool = True  # False: both systems are decoded with no insertion penalty

    def parts(self, tests: Sequence[DataSet]) -> list[tuple[float, list[DataSet]]]:
        """Each of the paper's figures that these test sets can check, with the sets that do."""
        noisy = [t for t in tests if t.noise and not t.room and self.noise in (None, t.noise)]
        if isinstance(self.paper, Mapping):
            parts = [(gain, [t for t in noisy if t.snr == snr]) for snr, gain in self.paper.items()]
        else:
            averaged = [t for t in noisy if t.snr is not None and LOWEST_DB <= t.snr <= HIGHEST_DB]
            parts = [(self.paper, averaged)]
        return [(gain, sets) for gain, sets in parts if sets]


def _information(system: str, noise: str, gains: Mapping[float, float]) -> list[Claim]:
    """The entropy papers count no insertions, and do not say that they tuned a penalty."""
    claim = Claim("entropy", system, "mfcc28", gains, noise, insertions=False)
    return [claim, claim._replace(tuned=False)]


CLAIMS = (
    Claim("qlog", "qlsmn", "cmn38", 20.1),
    Claim("qlog", "qlsmn", "lsmn", 21.8),
    Claim("qlog", "ss", "mfcc38", 34.0),
    Claim("qlog", "ss-qlsmn", "ss-lsmn", 9.2),
    Claim("qlog", "ss-qlsmn", "ss", 8.0),
    Claim("qlog", "ss-qlsmn", "qlsmn", 21.0),
    Claim("reliable", "rcmvn-energy", "cmvn", {10: 36.0}),
    Claim("reliable", "rcmvn-wvd", "cmvn", 39.7),
    Claim("reliable", "rcmvn2", "cmvn", {10: 36.0}),
    Claim("reliable", "rcmvn2-wvd", "cmvn", 39.7),
    Claim("reliable", "pca2", "cmvn", 48.5),
    Claim("reliable", "rpca2-energy", "pca2", 7.3),
    Claim("reliable", "rpca2", "rpca2-energy", 2.6),
    Claim("reliable", "rpca2-wvd", "pca2", 13.5),
    Claim("reliable", "wvd", "mfcc", 20.0, "babble"),
    Claim("wavelet", "mra", "jrasta", 4.0, "car"),
    Claim("wavelet", "mra-ss", "jrasta-ss", 15.7, "car"),
    Claim("wavelet", "mra-ss", "mra", 47.2, "car"),
    Claim("wavelet", "mra-st", "mra", 38.3, "car"),
    Claim("wavelet", "mra-ss", "mra-st", 14.3, "car"),
    Claim("wavelet", "jrasta-ss", "jrasta", 39.8, "car"),
    *_information("tdq", "white", {15: 21, 10: 18, 5: -2}),
    *_information("tdq", "babble", {15: 24, 10: 8, 5: -5}),
    *_information("cme-pcsd", "white", {15: 41, 10: 33, 5: 10}),
    *_information("cmd-pcsd", "white", {15: 39, 10: 60, 5: 48}),
    *_information("cmd-pcsd", "babble", {15: 41, 5: 29}),  # its 95 at 10 dB is probably a misprint
    *_information("cmdq-pcsd", "white", {15: 30, 10: 37, 5: 25}),
    *_information("cmdq-pcsd", "babble", {15: 45, 10: 41, 5: 26}),
    *_information("cmdjs-pcsd", "babble", {15: 36, 10: 33, 5: 18}),
)


def choose_claims(names: Sequence[str]) -> list[Claim]:
    """The claims of these families, and those made for these systems. No name means all."""
    known = [*BACKEND_OF, *dict.fromkeys(claim.system for claim in CLAIMS)]
    for name in names:
        if name not in known:
            raise UserError(f"no paper's claim is about '{name}'. {suggest(name, known)}")
    return [claim for claim in CLAIMS if not names or {claim.family, claim.system} & set(names)]
