"""A run of the recipe, from its results.json, as the tables of a study."""

import shlex

from robustfeat.scoring.averages import Group, groups_of, ranked, trained_wer
from robustfeat.scoring.results import Results
from robustfeat.scoring.table import number
from robustfeat.studies.figures import Figures, this_machine


def error_rates(run: Results) -> list[Figures]:
    """The averages, and then each test set. The machine is taken to be this one."""
    tables = []
    for name, caption in (("wer", "WER (%)"), ("sets", "WER (%) in each test set")):
        rates = {
            system: {
                _heading(group): number(trained_wer(run.systems[system], group.cells))
                for group in groups_of(run.systems[system])
                if (group.kind == "cell") == (name == "sets")
            }
            for system in ranked(run)
        }
        columns = list(dict.fromkeys(column for own in rates.values() for column in own))
        rows = [[system, *(own.get(c, "-") for c in columns)] for system, own in rates.items()]
        origin = _command(run), run.versions.get("robustfeat", "unknown"), this_machine()
        tables.append(Figures(name, caption, run.setting, ["system", *columns], rows, 1, *origin))
    return tables


def _heading(group: Group) -> str:
    return {"average": "average", "set": f"set {group.name}"}.get(group.kind, group.name)


def _command(run: Results) -> str:
    if run.backend == "chain":  # each row records the call of examples/chain/run.sh that made it
        rows: dict[str, list[str]] = {}
        for name in ranked(run):
            rows.setdefault(run.systems[name].definition["command"], []).append(name)
        return "; ".join(f"{call} --features {','.join(names)}" for call, names in rows.items())
    words = ["./run.sh", "--corpus", run.corpus, "--engine", run.engine]
    words += ["--quick"] * run.quick + ["--characters"] * run.characters
    words += ["--backend", run.backend] * (run.backend != "gmm")
    words += ["--training", run.training] * (run.training != "clean")
    words += ["--denoise", "--strength", f"{run.strength:g}"] if run.denoise else []
    repeats = max(len(system.trainings) for system in run.systems.values())
    words += ["--repeats", str(repeats)] * (repeats > 1)
    return shlex.join([*words, "--systems", ",".join(ranked(run))])
