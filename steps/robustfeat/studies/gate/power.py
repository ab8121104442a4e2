"""How often the regression gate fires, by simulation from a run's per-utterance counts.

python -m robustfeat.studies.gate.power EXP-DIR|FILE SYSTEM SYSTEM
"""

import argparse
from collections.abc import Sequence

import numpy as np

from robustfeat.errors import UserError
from robustfeat.scoring.bootstrap import Contrast, Floats, Sample
from robustfeat.scoring.compare import compare, difference, groups_of, intervals
from robustfeat.scoring.results import SystemResult, read_results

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


def faults(system: SystemResult) -> dict[str, Floats]:
    """Which cells three kinds of regression touch."""
    cells = [cell for cell in system.all_cells if cell.words]
    middle = cells[len(cells) // 2]
    noise = [(cell.set, cell.noise) == (middle.set, middle.noise) for cell in cells]
    return {
        "every cell": np.ones(len(cells)),
        f"one noise ({middle.noise})": np.array(noise, float),
        f"one cell ({middle.name})": np.array([cell is middle for cell in cells], float),
    }


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", metavar="EXP-DIR|FILE")
    parser.add_argument("systems", metavar="SYSTEM", nargs=2, help="two that are alike")
    parser.add_argument("--tolerance", type=float, default=0.5, metavar="POINTS")
    parser.add_argument("--trials", type=int, default=200, help="ten times as many for no change")
    args = parser.parse_args(argv)
    try:
        results = read_results(args.results)
        compare(results, results, [tuple(args.systems)], args.tolerance)  # refuses unlike systems
    except UserError as error:
        raise SystemExit(f"error: {error}") from None
    first, second = (results.systems[name] for name in args.systems)
    null = difference(first, second, groups_of(first))
    for tolerance in sorted({0, args.tolerance}):
        rate = alarm_rate(null, np.zeros(1), tolerance, 10 * args.trials)
        print(f"false alarms at tolerance {tolerance:g}: {rate:.1%}")
    for name, where in faults(first).items():
        points = smallest_caught(null, where, args.tolerance, args.trials)
        print(f"caught 90% of the time in {name}: +{points:.1f} points")


if __name__ == "__main__":
    main()
