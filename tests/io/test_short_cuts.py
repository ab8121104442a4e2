"""The quick paths of the readers, against the general ones."""

import numpy as np
import pytest

from robustfeat.errors import UserError
from robustfeat.io import seen
from robustfeat.io.audio import Audio, AudioOptions, read_audio, write_wav
from robustfeat.io.plain_wav import read_plain_wav
from robustfeat.io.wavscp import iter_audio


@pytest.fixture
def wav(tmp_path):
    write_wav(tmp_path / "a.wav", Audio(np.random.default_rng(0).normal(0, 9000, 300), 8000))
    return tmp_path / "a.wav"


def test_whatever_the_short_cut_takes_it_reads_as_the_general_reader_does(wav, caplog):
    whole, taken = wav.read_bytes(), 0
    variants = [whole, whole[:-1], whole[:-2], whole[:44], whole[:30], whole + b"LIST\0\0\0\0"]
    for place in range(44):
        variants += [whole[:place] + bytes([new]) + whole[place + 1 :] for new in (0, 2, 255)]
    for data in variants:
        wav.write_bytes(data)
        if quick := read_plain_wav(str(wav)):
            general, taken = read_audio(wav), taken + 1
            assert (quick.rate, quick.samples.dtype) == (general.rate, np.float32)
            np.testing.assert_array_equal(quick.samples, general.samples)
    assert taken and not caplog.records


def test_a_list_still_resamples_and_refuses_a_second_rate(wav):
    write_wav(wav.with_name("b.wav"), Audio(np.zeros(600), 16000))
    (scp := wav.with_name("wav.scp")).write_text(f"a {wav}\nb {wav}\nc {wav.with_name('b.wav')}\n")
    resampled = iter_audio(f"scp:{scp}", options=AudioOptions(sample_rate=8000))
    assert [len(audio.samples) for _, audio in resampled] == [300] * 3
    with pytest.raises(UserError, match="the 2 before it are 8000 Hz"):
        list(iter_audio(f"scp:{scp}"))


def test_duplicates_are_found_among_ids_that_have_left_memory(wav, monkeypatch):
    monkeypatch.setattr(seen, "_IN_MEMORY", 2)
    (scp := wav.with_name("wav.scp")).write_text("".join(f"{key} {wav}\n" for key in "abcéCéa"))
    with pytest.raises(UserError, match=r"duplicate ids: é \(line 6\), a \(line 7\)"):
        list(iter_audio(f"scp:{scp}"))
