"""Shell commands: quoting a name, and telling a failure from a reader that had read enough.

In `ffmpeg ... | sox ... trim 0 1`, sox leaves early. Most programs then die of SIGPIPE, which is
plainly harmless, but ffmpeg and Python catch it and exit as they do on any error. A `cat` between
the two does die of SIGPIPE, and under `pipefail` its status, being further right, is the one that
counts.
"""

import os
import re
import shlex

_TOKEN = re.compile(r"""'[^']*'|"(?:\\.|[^"\\])*"|\\.|\|\||\|&|>\||\|""", re.DOTALL)
# In these, a | may be something other than a pipe, or quotes may nest.
_INTRICATE = re.compile(r"\bcase\s|\[\[|\(\(|<<|\$[({']|`|[@?*+!]\(")


def with_relays(command: str) -> str:
    """The shell command with a `cat` in each pipe, or as it was if its syntax is intricate."""
    if _INTRICATE.search(command):
        return command
    return _TOKEN.sub(lambda token: "| command -p cat |" if token[0] == "|" else token[0], command)


def shell_word(source: str) -> str:
    """The file's name for a command that we advise, or FILE if the audio is not a file."""
    if not os.path.isfile(source):
        return "FILE"
    needs_prefix = source.startswith("-") or (":" in source and not os.path.isabs(source))
    return shlex.quote(f"./{source}" if needs_prefix else source)  # or it is an option, or a URL
