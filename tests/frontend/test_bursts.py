import subprocess
import sys
from itertools import count

import pytest
import soundfile

from robustfeat.errors import UserError
from robustfeat.frontend.lists.bursts import in_bursts
from robustfeat.io.ark import read_ark
from speechlike import speechlike


@pytest.mark.parametrize("length", [0, 1, 12, 13, 100])
@pytest.mark.parametrize("size", [1, 400_000, 10**9])
def test_the_items_stay_as_they_are(length, size):
    assert list(in_bursts(range(length), lambda _: size)) == list(range(length))


def test_what_came_before_an_error_is_not_lost():
    def failing():
        yield from range(15)
        raise UserError("the sixteenth")

    received = []
    with pytest.raises(UserError, match="sixteenth"):
        received.extend(in_bursts(failing(), lambda _: 1))
    assert received == list(range(15))


def test_long_recordings_are_not_read_ahead():
    source = count()
    assert next(in_bursts(source, lambda _: 16000 * 600)) == 0
    assert next(source) == 1


def test_in_a_pipe_an_utterance_is_written_before_the_next_is_read(tmp_path):
    soundfile.write(tmp_path / "a.wav", speechlike(0, 8000)[0].astype("int16"), 8000)
    (tmp_path / "wav.scp").write_text("first a.wav\nsecond test -s out.ark && cat a.wav |\n")
    command = [sys.executable, "-m", "robustfeat", "compute", "--system", "mfcc"]
    with open(tmp_path / "out.ark", "wb") as out:
        subprocess.run([*command, "scp:wav.scp", "ark,f:-"], cwd=tmp_path, stdout=out, check=True)
    assert [utt for utt, _ in read_ark(tmp_path / "out.ark")] == ["first", "second"]
