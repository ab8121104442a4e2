"""One parameter of one system at several values, each run through the recipe."""

import logging
import re
from collections.abc import Sequence
from typing import Any

import msgspec
import yaml
from msgspec.structs import replace

from robustfeat.frontend.definitions.catalogue import FORMAT, Catalogue
from robustfeat.frontend.definitions.overrides import with_value
from robustfeat.home import shown
from robustfeat.io.atomic import atomic_file
from robustfeat.recipe.development import Tuned
from robustfeat.recipe.experiment import Experiment, settled
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.options import Options
from robustfeat.recipe.publish import describe_run, engine_used
from robustfeat.recipe.stages import run_stages
from robustfeat.recipe.steps.scores import read_result
from robustfeat.scoring.averages import averaged_over, headline_wer, mean_wer, snrs_of
from robustfeat.scoring.results import SystemResult
from robustfeat.scoring.sweep import Point, Scores, Sweep, sweep_tables, write_sweep
from robustfeat.scoring.table import to_text

log = logging.getLogger(__name__)


def run_sweep(options: Options, spec: str, parameter: str, values: Sequence[Any]) -> None:
    """Print the tables, and write them and the plot under the experiment's sweeps/."""
    from robustfeat.scoring.plots import write_sweep_plot

    base = Catalogue().one(spec)
    variants = {_name(value): with_value(base, parameter, value) for value in values}
    options = replace(options, systems=[spec], sweep=f"{base.name}.{parameter}")
    run_stages(options, last=1)  # which may settle on another corpus
    exp = Experiment(settled(options))
    # The jobs read the variants from a system file, which also serves to run the chosen one.
    file = exp.systems_root / "systems.yaml"
    definitions = {name: variant.definition() for name, variant in variants.items()}
    with atomic_file(file) as out:
        yaml.safe_dump(
            {"format": FORMAT} | definitions, out, sort_keys=False, default_flow_style=None
        )

    exp = Experiment(replace(exp.options, systems=[str(file)]))
    run_stages(exp.options, first=2)
    points = []
    for value in values:
        system = SystemFolder(exp.systems_root / _name(value))
        sets = exp.corpus.averaged_sets
        test = _scores(averaged_over(read_result(system), sets)) if exp.tests else None
        points.append(Point(value, Tuned.read(system.path / "decode/dev").scores, test))
    setting = describe_run(exp, *engine_used(exp)).setting
    sweep = Sweep(system=base.name, parameter=parameter, setting=setting, points=points)
    write_sweep(sweep, exp.systems_root / "sweep.json")
    for name in ("sweep.png", "sweep.svg"):
        write_sweep_plot(sweep, exp.systems_root / name)
    print("\n" + "\n\n".join(map(to_text, sweep_tables(sweep))), flush=True)
    log.info("\nThe plot is %s", shown(exp.systems_root / "sweep.png"))


def _name(value: Any) -> str:
    text = value if isinstance(value, str) else msgspec.json.encode(value).decode()
    return "value=" + re.sub(r"[^\w.+-]+", "_", text).strip("_")


def _scores(result: SystemResult) -> Scores:
    by_snr = {
        snr: mean_wer(cell for cell in result.cells if cell.snr == snr) or 0.0
        for snr in snrs_of(result.cells)
    }
    return Scores(headline_wer(result), by_snr, result.clean)
