"""Keeps the import paths of earlier releases working, for modules that have since moved.

An old name gives the very module that the new name does, so classes and registries are shared.
"""

import importlib
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Folders that were renamed whole.
_FOLDERS = {"tables": "io", "dsp.native": "native"}

# Each new folder, and the modules that it took from `dsp/` or `engines/` under the same name.
_GATHERED = {
    "dsp.spectra": "cepstrum deltas framing gammatone mel plp spectrum",
    "dsp.noise_tracking": "gated_tracker minimum_tracker",
    "dsp.enhancement": "pncc spectral_subtraction vts wiener_subtraction "
    "wiener2 wiener2_equaliser wiener2_gains wiener2_waveform",
    "dsp.normalisation": "arma cmvn eigenfilter heq qlsmn rasta speech_heq speech_level",
    "dsp.projections": "lda pca",
    "dsp.reliability": "energy_selection harmonicity segments stream_weights voicing",
    "dsp.wavelets": "cwt wavelet_packets",
    "dsp.entropy": "histograms information scale_components",
    "dsp.networks": "made_up_noise mask_network mask_training noisy_bands",
    "engines.kaldi": "kaldi_decoder kaldi_programs",
    "engines.embedded": "aligner exact_decoder",
    "engines.graphs": "grammar graph lang lexicon",
    "engines.models": "backends gmm hmm hybrid mixture perturbation scorer tied wheel",
    "engines.search": "model_search trellis tuning",
}

MOVED = {
    f"{folder.partition('.')[0]}.{module}": f"{folder}.{module}"
    for folder, modules in _GATHERED.items()
    for module in modules.split()
} | {
    "dsp.fast_exp": "native.fast_exp",
    "engines.decoder": "engines.search.beam_decoder",
    "engines.objects": "engines.models.kaldi_objects",
    "frontend.kaldi_options": "frontend.kaldi.configure",
    "engines.viterbi": "engines.embedded.viterbi_training",
}

# Modules of `recipe/` whose work the steps took over.
RECIPE_CALLS = "robustfeat.recipe.released.calls"
_REPLACED = (
    "backend cmvn data decoding driver features kept phones recognition scores training tuned_model"
)
MOVED |= {f"recipe.{module}": "recipe.released.calls" for module in _REPLACED.split()}


def forward_to(module: str, *names: str) -> Callable[[str], Any]:
    """A `__getattr__` for a module that has lost these released names to another."""

    def look_up(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"the module has no attribute '{name}'")
        return getattr(importlib.import_module(module), name)

    return look_up


def _new_name(old: str) -> str | None:
    package, _, inner = old.partition(".")
    if package != "robustfeat":
        return None
    for folder, renamed in _FOLDERS.items():
        if f"{inner}.".startswith(f"{folder}."):
            return f"robustfeat.{renamed}{inner.removeprefix(folder)}"
    return f"robustfeat.{MOVED[inner]}" if inner in MOVED else None


class _OldNames:
    """An import finder and loader in one."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _new_name(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # Python's import returns whatever is in sys.modules once this has run.
        sys.modules[module.__name__] = importlib.import_module(_new_name(module.__name__) or "")


def install() -> None:
    # First, or Python would find `tables.ark` in the folder of `io`, and load a second copy.
    sys.meta_path.insert(0, _OldNames())
