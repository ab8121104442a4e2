"""Which Pythons are accepted, and that the others are refused before anything is built."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# Answers as another version on another machine would. Asked for a virtual environment, it fails.
POSING = """#!{python} -IS
import platform, sys
if sys.argv[1] != "-c":
    sys.exit("asked to run " + sys.argv[2])
sys.version_info, sys.executable = {version}, sys.argv[0]
platform.system, platform.machine = lambda: {system!r}, lambda: {machine!r}
exec(sys.argv[2])
"""


@pytest.mark.parametrize(
    ("version", "system", "machine", "accepted"),
    [
        ((3, 9), "Linux", "x86_64", False),
        ((3, 10), "Linux", "x86_64", True),
        ((3, 14), "Linux", "x86_64", True),
        ((3, 15), "Linux", "x86_64", False),
        ((3, 14), "Darwin", "arm64", True),
        ((3, 13), "Darwin", "x86_64", True),
        ((3, 14), "Darwin", "x86_64", False),
    ],
)
def test_only_a_python_that_has_wheels_is_used(tmp_path, version, system, machine, accepted):
    for name in ("local/setup.sh", "steps/parse_options.sh", "pyproject.toml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    python = tmp_path / "python"
    python.write_text(
        POSING.format(python=sys.executable, version=version, system=system, machine=machine)
    )
    python.chmod(0o755)
    done = subprocess.run(
        [tmp_path / "local/setup.sh", "--with-tests"],
        env=os.environ | {"PYTHON": str(python)},
        capture_output=True,
        text=True,
    )
    assert ("asked to run venv" in done.stderr) == accepted
    assert ("found no Python from 3.10 to 3.14" in done.stderr) != accepted
