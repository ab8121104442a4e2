"""Gathering all that a trained system needs, from an experiment into one folder."""

import os
import shutil
from pathlib import Path
from typing import Any

import robustfeat
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.models.backends import ON_ALIGNMENTS
from robustfeat.engines.models.gmm import read_model
from robustfeat.engines.script_options import is_read_by_recipe, written_defaults
from robustfeat.errors import UserError
from robustfeat.home import recipe_root, shown
from robustfeat.io.overwrite import read_marker
from robustfeat.io.text.textfile import read_table
from robustfeat.jobs.stamps import folder_digest, read_stamp
from robustfeat.recipe.development import Tuned
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.steps.backend import model_folders
from robustfeat.recipe.steps.decoding import chosen_setting
from robustfeat.recipe.steps.shared.tuned_model import read_choice
from robustfeat.recipe.tri.lattices import default_search, read_search
from robustfeat.recogniser.model_folder import FORMAT, HEADER, Header
from robustfeat.recogniser.outputs import result_folder
from robustfeat.recogniser.own_files import check_alone, write_state
from robustfeat.recogniser.pieces import WHOLE_SECONDS

_NOT_NEEDED = shutil.ignore_patterns(".*", "log", "passes.txt", "LG.fst")


def export(
    source: Path,
    target: Path,
    lang: Path | None = None,
    tuned_on: str = "dev",
    penalty: float | None = None,
    lm_weight: float | None = None,
    overwrite: bool = False,
) -> Header:
    system = _system_folder(source)
    model, decoded = system.model(), system.path / "decode" / tuned_on
    if not (model / "HCLG.fst").is_file():
        raise UserError(f"{shown(model)} has no HCLG.fst.\nTrain it without --no-graph.")
    backend = _backend(system, decoded)
    setting, tuning = chosen_setting(system, tuned_on, penalty, lm_weight, [])
    lang = _checked_lang(lang or _find_lang(model), model)
    has_triphones, recipe = backend.startswith("tri"), _recipe_of(system)
    engine: Any = Tuned.read(decoded).engine if tuning else "embedded"
    search = read_search(system.path / "lattices" / tuned_on) or default_search(recipe)
    inputs = [system.path, model, lang, Path.cwd()]
    with result_folder(target, "export", inputs, overwrite) as out:
        own = write_state(system.state, out)
        _, *second = model_folders(system, backend)
        for folder, place in (
            (model, out),
            (lang, out / "lang"),
            *((s, out / s.name) for s in second),
        ):
            shutil.copytree(folder, place, ignore=_NOT_NEEDED, dirs_exist_ok=True)
        header = Header(
            format=FORMAT,
            version=robustfeat.__version__,
            system=system.state.system.name,
            backend=backend,
            engine="kaldi" if has_triphones else engine,
            penalty=setting.penalty,
            lm_weight=setting.lm_weight,
            limits={} if has_triphones else _limits(recipe / "steps/decode.sh"),
            search=search if has_triphones else [],
            denoise=_strength(system),
            whole_seconds=_whole_seconds(system),
            own=own,
        )
        header.save(out)
        if system.state.system.is_outside:
            check_alone(out, header.system)
    return header


def _system_folder(path: Path) -> SystemFolder:
    if (path / "state").is_dir() and not (path / HEADER).exists():
        return SystemFolder(path.resolve())
    problem = "is not a trained system's folder" if path.exists() else "does not exist"
    systems = [str(model.parent) for model in sorted(path.glob("*/model"))] or ["exp/digits/cmvn"]
    raise UserError(f"{path} {problem}.\nName one such as {' or '.join(systems[:5])}.")


def _backend(system: SystemFolder, decoded: Path) -> Any:
    """Steps that were run by hand leave no record but their outputs."""
    model = system.model()
    if (model / "delta_order").exists():
        return "tri-sat" if (model / "final.alimdl").exists() else "tri"
    stamp = read_stamp(decoded)
    used = {Path(source).name for source in stamp.sources} if stamp else set()
    for kind in ON_ALIGNMENTS:
        if kind in used or (not used and (system.path / kind).is_dir()):
            return kind
    return "gmm-tuned" if read_choice(model) else "gmm"


def _find_lang(model: Path) -> Path:
    """The one that the model's stamp names. The two may have been moved together."""
    stamp = read_stamp(model)
    sources, written_at = (stamp.sources, stamp.path) if stamp else ({}, "")
    for source, digest in sources.items():
        moved = Path(os.path.normpath(model.resolve() / os.path.relpath(source, written_at)))
        for folder in (moved, Path(source)):
            if (folder / "L.fst").is_file() and folder_digest(folder) == digest:
                return folder
    raise UserError(
        f"the lang directory that {shown(model)} was trained with is not where it was.\n"
        "Name it with --lang, as in --lang data/digits/lang (for triphones, lang_tri)."
    )


def _checked_lang(lang: Path, model: Path) -> Path:
    topology = read_model(model / "final.mdl").transitions.topology
    words, ours = ((folder / "words.txt").read_bytes() for folder in (lang, model))
    if words != ours or Lang.read(lang).topology != topology:
        raise UserError(
            f"{shown(model)} was not trained with {shown(lang)}.\n"
            "Name its own lang directory with --lang. That of triphones is lang_tri."
        )
    return lang


def _recipe_of(system: SystemFolder) -> Path:
    """Whose scripts decoded: the recipe that holds the experiment, or else the one in use."""
    holders = (up for up in system.path.parents if (up / "steps/tri/decode.sh").is_file())
    return next(holders, recipe_root())


def _limits(script: Path) -> dict[str, str]:
    written = written_defaults(script) if is_read_by_recipe(script) else {}
    return {option: written[option] for option in ("beam", "max_active") if option in written}


def _strength(system: SystemFolder) -> float | None:
    """Of the enhancer, if the experiment was run with --denoise."""
    root = system.path.parent
    if root.parent.name in ("sweeps", "repeats") and not (root / "experiment.json").exists():
        root = root.parents[1]
    return read_marker(root / "experiment.json").get("denoise")


def _whole_seconds(system: SystemFolder) -> float:
    """No utterance that the recipe decoded whole is cut into pieces."""
    tables = (
        system.path / "feats" / data.name / "utt2dur" for data in system.path.glob("decode/*")
    )
    durations = (time for table in tables if table.is_file() for time in read_table(table).values())
    return max(WHOLE_SECONDS, max(map(float, durations), default=0) + 1)
