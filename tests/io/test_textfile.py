import codecs
import io
import os

import pytest

from robustfeat.errors import UserError
from robustfeat.io.text.textfile import decode_lines, stream_lines

TEXT = "a zéro\r\n\r\nb ਊਚ\rc 今天\nd"  # in UTF-16, the Gurmukhi letters hold a line feed's byte


def lines(content, block=8192):
    stream = io.BytesIO(content)
    stream.read1 = lambda: stream.read(block)
    return list(decode_lines(stream, "f"))


@pytest.mark.parametrize("block", [1, 2, 3, 8192])
@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        codecs.BOM_UTF16_LE + TEXT.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    ],
    ids=["UTF-8", "marked UTF-8", "UTF-16LE", "UTF-16BE"],
)
def test_lines_are_the_same_however_the_bytes_arrive(content, block):
    assert lines(content, block) == list(enumerate(["a zéro", "", "b ਊਚ", "c 今天", "d"], 1))


@pytest.mark.parametrize("block", [1, 5, 8192])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "word"), [("cp1252", "été"), ("gbk", "今天"), ("cp1251", "привет")]
)
def test_another_encoding_is_one_error_with_the_line(encoding, word, ending, block):
    content = ending.join(["a one", "b two", word, "d four"]).encode(encoding)
    with pytest.raises(UserError) as caught:
        lines(content, block)
    assert str(caught.value) == "f:3: this line is not UTF-8 text.\nSave the file as UTF-8."


def test_utf16_without_its_mark_is_not_taken_for_utf8():
    with pytest.raises(UserError, match="f:1: this line is not UTF-8"):
        lines("a one\n".encode("utf-16-le"))


def test_a_line_is_given_before_its_pipe_closes():
    ends = os.pipe()
    with open(ends[0], "rb") as reader, open(ends[1], "wb", buffering=0) as writer:
        writer.write(b"a one\nb")
        assert next(stream_lines(reader, "pipe")) == (1, "a one")
