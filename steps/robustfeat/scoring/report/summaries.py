"""The tables that only the report has."""

import zlib
from dataclasses import replace
from statistics import fmean

import numpy as np

from robustfeat.scoring import bootstrap
from robustfeat.scoring.averages import BASELINE, groups_of, headline, headline_label, ranked
from robustfeat.scoring.bootstrap import Floats
from robustfeat.scoring.results import Results, SystemResult
from robustfeat.scoring.retraining.spread import allowance, assumed_spread
from robustfeat.scoring.retraining.trainings import Trainings
from robustfeat.scoring.table import Table, number
from robustfeat.scoring.wer_tables import ranking_table


def ranking_with_intervals(results: Results) -> Table:
    """Adds a percentile interval after the average and the gain; each holds on its own.

    They cover the choice of test utterances, and retraining.
    """
    table = ranking_table(results)
    draws = {name: _draws(results, system) for name, system in results.systems.items()}
    baseline = draws.get(BASELINE)
    header, rows = list(table.header), [list(row) for row in table.rows]
    for column in (3, 5) if BASELINE in draws else (3,):
        header.insert(column, "95% interval")
    for name, row in zip(ranked(results), rows, strict=True):
        row.insert(3, _interval(own := draws[name]))
        if BASELINE in draws:
            gains = None
            paired = results.systems[name].utterances == results.systems[BASELINE].utterances
            if name != BASELINE and paired and own is not None and baseline is not None:
                gains = 100 * (1 - own / baseline) if baseline.all() else None
            row.insert(5, _interval(gains, "+"))
    return replace(table, header=header, rows=rows)


def _draws(results: Results, system: SystemResult) -> Floats | None:
    trainings = Trainings.of(system, groups_of(system)[:1])
    if len(trainings.words) < bootstrap.MIN_SOURCES:
        return None
    (deviation,) = allowance([trainings], [assumed_spread(results, system)]).deviations
    # Seeded by the model, so that retraining cancels in the gain of a system that shares it.
    seed = zlib.crc32(system.model.encode() or trainings.errors.tobytes())
    retraining = np.random.RandomState(seed).normal(0, deviation, bootstrap.DRAWS)
    return np.maximum(bootstrap.resample(trainings.mean())[:, 0] + retraining, 0)


def retraining_sources(results: Results) -> list[str]:
    """Where the ranking's allowance for retraining comes from."""
    return list(
        dict.fromkeys(
            allowance([Trainings.of(s, groups_of(s)[:1])], [assumed_spread(results, s)]).source
            for s in results.systems.values()
        )
    )


def _interval(draws: Floats | None, sign: str = "") -> str:
    if draws is None:
        return "-"
    low, high = np.quantile(draws, [(1 - bootstrap.LEVEL) / 2, (1 + bootstrap.LEVEL) / 2])
    return f"[{number(low, sign=sign)}, {number(high, sign=sign)}]"


def error_rates(system: SystemResult) -> list[float]:
    """Substitutions, deletions and insertions in per cent; they add up to the headline WER."""
    rates = [
        [
            100 * count / cell.words
            for count in (cell.substitutions, cell.deletions, cell.insertions)
        ]
        for cell in headline(system)
    ]
    return [fmean(kind) for kind in zip(*rates, strict=True)]


def error_kinds_table(results: Results) -> Table:
    names = ranked(results)
    rates = {name: error_rates(results.systems[name]) for name in names}
    return Table(
        f"Errors per 100 words, {headline_label(results.systems[names[0]])}",
        results.setting,
        ["system", "sub", "del", "ins", "WER"],
        [[name, *(number(r, 2) for r in (*rates[name], sum(rates[name])))] for name in names],
    )


def confusion_table(results: Results, name: str) -> Table:
    system = results.systems[name]
    counted_in = "all sets" if system.averaged_sets else headline_label(system)
    return Table(
        f"{name}: commonest errors, {counted_in}",
        results.setting,
        ["said", "recognised", "count"],
        [
            [pair.ref or "(inserted)", pair.hyp or "(deleted)", str(pair.count)]
            for pair in system.confusions
        ],
        labels=2,
    )
