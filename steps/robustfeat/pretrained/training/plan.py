"""What a user asks of one training."""

from dataclasses import dataclass
from pathlib import Path

from robustfeat.errors import UserError

STEPS_FROM_SCRATCH, STEPS_TO_ADAPT = 8000, 300
NETWORKS = ("robust2", "robust3")


@dataclass(frozen=True)
class Plan:
    steps: int
    seed: int = 0
    mirror: str | None = None
    adapt: bool = False
    start: Path | None = None  # the weights to adapt; None is the shipped file
    speech: tuple[Path, ...] = ()  # data directories of clean speech
    noises: tuple[Path, ...] = ()
    rooms: tuple[Path, ...] = ()
    network: str = NETWORKS[0]
    teacher_share: float = 1.0  # of the speech. For the rest, robust2 stands in for the teacher

    def __post_init__(self) -> None:
        if self.steps < 1:
            raise UserError(f"--steps is {self.steps}.\nAsk for 1 or more.")
        if self.seed < 0:
            raise UserError(f"--seed is {self.seed}.\nGive 0 or more.")
        if not 0 <= self.teacher_share <= 1:
            raise UserError(f"--teacher-share is {self.teacher_share}.\nGive 0 to 1.")
        if self.teacher_share < 1 and not self.live:
            raise UserError("robust2 can teach only robust3.\nGive --network robust3 with it.")
        if self.start and not (self.adapt or self.live):
            raise UserError("--weights names the network to adapt.\nGive --adapt with it.")

    @property
    def live(self) -> bool:
        return self.network == "robust3"

    @property
    def result_name(self) -> str:
        return "robust3.npz" if self.live else "student.npz"

    @property
    def uses_public_data(self) -> bool:
        """Adapting to one's own speech downloads nothing but the teacher."""
        return not (self.adapt and self.speech)
