"""What commands import, which is most of what a short run costs."""

import subprocess
import sys

import pytest

from robustfeat.io.audio import Audio, write_wav
from speechlike import speechlike

RUN = """
import sys
from robustfeat.cli.main import main
try:
    sys.exit(main())
finally:
    print(*{name.partition(".")[0] for name in sys.modules}, file=sys.stderr)
"""


def imports(*args):
    done = subprocess.run([sys.executable, "-c", RUN, *args], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.split())


def test_help_works_without_numpy():
    assert "numpy" not in imports("--help")


@pytest.mark.parametrize("system", ["kaldi-mfcc", "ss-qlsmn", "rcmvn-energy", "cmd-pcsd"])
def test_a_warm_run_needs_neither_numba_nor_scipy(system, tmp_path):
    write_wav(tmp_path / "a.wav", Audio(speechlike(0)[0], 8000))
    args = "compute", "--system", system, f"scp:echo a {tmp_path}/a.wav |", "ark:/dev/null"
    imports(*args)
    assert not {"numba", "scipy"} & imports(*args)
