"""All the checks, in order."""

from pathlib import Path

from robustfeat.io.audio import AudioOptions
from robustfeat.io.validation.conventions import check_conventions
from robustfeat.io.validation.derived import check_derived
from robustfeat.io.validation.findings import Findings
from robustfeat.io.validation.sound import check_audio


def validate(path: Path, options: AudioOptions) -> Findings:
    """Check a directory, reading all of its audio and features. Nothing is changed."""
    found = Findings(path, options)
    check_audio(found)
    check_derived(found)
    check_conventions(found)
    return found
