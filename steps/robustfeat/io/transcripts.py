"""Transcripts named as Kaldi's compute-wer takes them, or by a plain file name."""

import os
import re

from robustfeat.io.files.streams import Name, display_name, open_input
from robustfeat.io.specifiers import located, parse_rspecifier, scp_entries
from robustfeat.io.text.textfile import stream_lines, unique_entries

_SPECIFIER = re.compile(r"(?:\w+,)*(?:ark|scp)(?:,\w+)*:")


def source_of(argument: str) -> tuple[Name, bool, bool]:
    """What to open, whether it is an scp, and whether unreadable entries are skipped."""
    if _SPECIFIER.match(argument) and not os.path.exists(argument):
        return parse_rspecifier(argument)
    return argument, False, False


def read_word_table(argument: str) -> dict[str, list[str]]:
    """Each utterance's words, from a file, `-`, or an rspecifier such as `ark,p:command |`."""
    name, is_scp, permissive = source_of(argument)
    if not is_scp:
        shown = display_name(name)
        with open_input(name) as stream:
            entries = unique_entries(stream_lines(stream, shown), shown)
            return {key: words.split() for _, key, words in entries}
    table = {}
    for where, key, entry in scp_entries(name):
        with located(where, permissive=permissive), open_input(entry, in_list=True) as stream:
            table[key] = stream.readline().decode(errors="replace").split()
    return table
