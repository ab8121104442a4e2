"""The options that every stage takes. local/common.sh has their defaults and their help."""

from msgspec import Struct

TRI = ("tri", "tri-sat")  # the back ends that run the steps in steps/tri


class Options(Struct, frozen=True, kw_only=True):
    corpus: str = ""  # empty: digits, or synth where its data cannot be reached
    systems: list[str] = []  # names, families and files
    engine: str = "auto"
    backend: str = "gmm"
    training: str = "clean"
    quick: bool = False
    dev_only: bool = False
    no_pipes: bool = False
    ignore_case: bool = False
    normalise_unicode: bool = False
    characters: bool = False
    report_audio: bool = False
    mirror: str = ""
    exp_dir: str = ""
    data_dir: str = ""
    nj: int = 0  # 0: one job a core
    cmd: str = ""
    sweep: str = ""  # the folder under sweeps/ in which these systems are kept
    denoise: bool = False
    strength: float | None = None  # of the enhancement; None: its default
    test_sets: list[str] = []  # empty: all of them
    repeat: int = 1  # which of the trainings of --repeats this is
