"""How often the regression gate fires, by simulation from a run's per-utterance counts."""

import numpy as np

from robustfeat.scoring.averages import groups_of
from robustfeat.scoring.bootstrap import Contrast, Floats, Sample, intervals
from robustfeat.scoring.compare import compare, difference
from robustfeat.scoring.results import Cell, Results
from robustfeat.scoring.table import number
from robustfeat.studies.figures import Figures

STEPS = 10  # of a bisection over 0...100 points of WER, on a logarithmic scale


def alarm_rate(null: Contrast, added: Floats, tolerance: float, trials: int) -> float:
    """The share of simulated comparisons that fail the gate.

    Each trial swaps the two systems of `null` on a random half of the source utterances, in all
    cells at once: they become equally good, and still disagree as the real ones do. Then each word
    of cell c gains an error with probability added[c].
    """
    rng = np.random.RandomState(1)
    errors, words = null.sample
    alarms = 0
    for _ in range(trials):
        swapped = errors * rng.choice([-1, 1], (len(errors), 1))
        worse = swapped + rng.binomial(words.astype(int), added)
        ((value, margin),) = intervals([Contrast(Sample(worse, words), null.weights)])
        alarms += bool(np.any(value - margin > tolerance))
    return alarms / trials


def smallest_caught(null: Contrast, where: Floats, tolerance: float, trials: int) -> float:
    """The least rise in WER, in each cell that `where` marks, that is caught 90% of the time."""
    low, high = 0.1, 100.0
    for _ in range(STEPS):
        middle = (low * high) ** 0.5
        if alarm_rate(null, where * middle / 100, tolerance, trials) >= 0.9:
            high = middle
        else:
            low = middle
    return high


def faults(cells: list[Cell], middle: Cell) -> dict[str, Floats]:
    """Which cells three kinds of regression touch."""
    noise = [(cell.set, cell.noise) == (middle.set, middle.noise) for cell in cells]
    return {
        "every cell": np.ones(len(cells)),
        "one noise": np.array(noise, float),
        "one cell": np.array([cell is middle for cell in cells], float),
    }


def simulate(run: Results, pair: tuple[str, str], tolerance: float, trials: int) -> Figures:
    """The false alarms, from ten times as many trials, and then the losses that are caught."""
    compare(run, run, [pair], tolerance)  # refuses unlike systems
    first, second = (run.systems[name] for name in pair)
    null = difference(first, second, groups_of(first))
    results = {}
    for each in sorted({0, tolerance}):
        share = alarm_rate(null, np.zeros(1), each, 10 * trials)
        results[f"false alarms at a tolerance of {each:g} (%)"] = 100 * share
    cells = [cell for cell in first.all_cells if cell.words]
    middle = cells[len(cells) // 2]
    for name, where in faults(cells, middle).items():
        results[f"points caught in {name}"] = smallest_caught(null, where, tolerance, trials)
    rows = [[name, number(value)] for name, value in results.items()]
    caption = "False alarms, and the smallest rise in WER that is caught 90% of the time"
    setting = (
        f"{' and '.join(pair)}; the one noise and cell are those of {middle.name}; {run.setting}"
    )
    return Figures("simulation", caption, setting, ["with fixed models", "result"], rows)
