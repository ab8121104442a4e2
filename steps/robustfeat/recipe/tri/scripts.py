"""The scripts in `steps/tri`: the programs that they need, and a digest of what they do."""

import shutil
from functools import cache
from pathlib import Path

from robustfeat.engines.kaldi import kaldi_programs
from robustfeat.engines.kaldi.kaldi_install import ensure_kaldi
from robustfeat.errors import UserError
from robustfeat.jobs.stamps import digest

# One from each of Kaldi's folders of programs that the other back ends do without.
_PROGRAMS = ("splice-feats", "lattice-best-path", "fstconvert")


@cache
def kaldi_version() -> str:
    """Kaldi is installed first, if there is none."""
    ensure_kaldi()
    path = kaldi_programs.environment()["PATH"]
    if missing := [name for name in _PROGRAMS if not shutil.which(name, path=path)]:
        raise UserError(
            f"your Kaldi lacks these programs: {', '.join(missing)}.\nBuild all of its src/*bin, "
            "or take it out of KALDI_ROOT and PATH so that the recipe installs its own."
        )
    return kaldi_programs.version().partition(",")[0]


def script_digest(script: Path) -> str:
    """Covers the script, and training.sh if it uses that. Lines of comment do not count."""
    text = script.read_text(encoding="utf-8", errors="replace")
    if "/training.sh" in text:
        text += script.with_name("training.sh").read_text(encoding="utf-8", errors="replace")
    lines = (line.partition("  # ")[0].strip() for line in text.splitlines())
    return digest([line for line in lines if line and not line.startswith("#")])
