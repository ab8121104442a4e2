"""The errors of each of a system's trainings, and whether two systems share their model."""

from collections.abc import Sequence
from typing import NamedTuple

from robustfeat.scoring import bootstrap
from robustfeat.scoring.averages import Group
from robustfeat.scoring.bootstrap import Contrast, Floats, Sample
from robustfeat.scoring.results import SystemResult


class Trainings(NamedTuple):
    errors: Floats  # (trainings, sources, cells)
    words: Floats  # (sources, cells)
    weights: Floats  # (cells, groups); the first group is the average

    @classmethod
    def of(cls, system: SystemResult, groups: Sequence[Group]) -> "Trainings":
        """The groups may be another system's, if it has the same test sets."""
        # The last mention sets the order, so that it is that of the groups of one cell.
        mentions = [cell for group in groups for cell in group.cells]
        cells = list({cell.name: cell for cell in reversed(mentions)}.values())[::-1]
        own = {cell.name: cell for cell in system.all_cells}
        errors, words = bootstrap.counts_by_source(system, [own[cell.name] for cell in cells])
        return cls(errors, words, bootstrap.mean_weights(cells, [group.cells for group in groups]))

    @property
    def number(self) -> int:
        return len(self.errors)

    @property
    def cell_wers(self) -> Floats:
        """(trainings, cells), in per cent."""
        return 100 * self.errors.sum(axis=1) / self.words.sum(axis=0)

    @property
    def wers(self) -> Floats:
        """(trainings, groups), in per cent."""
        return self.cell_wers @ self.weights

    def only(self, trainings: Sequence[int]) -> "Trainings":
        return self._replace(errors=self.errors[list(trainings)])

    def mean(self) -> Contrast:
        return Contrast(Sample(self.errors.mean(axis=0), self.words), self.weights)

    def minus(self, base: "Trainings") -> Contrast:
        errors = self.errors.mean(axis=0) - base.errors.mean(axis=0)
        return Contrast(Sample(errors, self.words), self.weights)


def shared_models(a: SystemResult, b: SystemResult) -> int:
    """How many trainings, from the first on, gave both systems the same acoustic model."""
    if not (a.model and b.model):
        return int(_look_alike(a, b))
    same = [x.model == y.model for x, y in zip(a.trainings, b.trainings, strict=False)]
    return [*same, False].index(False)


def _look_alike(a: SystemResult, b: SystemResult) -> bool:
    """For results that record no model. Retraining all but always moves the development WER."""
    if a.trainings[0].errors == b.trainings[0].errors:
        return True
    tuned = [(side.definition, side.penalty, side.lm_weight, side.dev_wer) for side in (a, b)]
    return a.dev_wer is not None and tuned[0] == tuned[1]
