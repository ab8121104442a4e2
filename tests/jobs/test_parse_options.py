import shlex
import subprocess

import pytest

from robustfeat.home import bundled_root

DEFAULTS = f"""
num_iters=24  # passes over the data
name=  # what to call it
quick=false  # use less data
_lists=name
. {shlex.quote(str(bundled_root() / "steps/parse_options.sh"))}
"""


@pytest.fixture(params=["in the script", "in a sourced file"])
def script(request, tmp_path):
    (tmp_path / "common.sh").write_text(DEFAULTS)
    (tmp_path / "step.sh").write_text(
        "#!/usr/bin/env bash\n# Does a thing.\n#\n# Usage: step.sh DIR\nset -euo pipefail\n"
        + (DEFAULTS if request.param == "in the script" else ". ./common.sh\n")
        + 'later=1  # not an option\nprintf "%s|" "$num_iters" "$name" "$quick" "$@"\n'
    )
    return lambda line: subprocess.run(
        ["bash", "step.sh", *shlex.split(line)], cwd=tmp_path, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("", "24||false|"),
        ("--num-iters 3 a --quick", "3||false|a|--quick|"),
        ("--num_iters=-3 --name 'a=b $(c) *' - x", "-3|a=b $(c) *|false|-|x|"),
        ("--quick dir", "24||true|dir|"),
        ("--quick true --quick false --name -5", "24|-5|false|"),
        ("--quick=true --name= -- --dir", "24||true|--dir|"),
    ],
)
def test_options_set_variables(script, line, values):
    assert script(line).stdout == values


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--num-itres 3", "there is no option --num-itres"),
        ("--PATH x", "there is no option --PATH"),
        ("--name[0] x", "there is no option --name[0]"),
        ("-q", "there is no option -q"),
        ("--name", "--name needs a value"),
        ("--name --quick", "--name needs a value"),
        ("--quick=yes", "--quick takes true or false"),
    ],
)
def test_mistakes_are_refused(script, line, message):
    result = script(line)
    assert (result.returncode, result.stdout) == (1, "") and message in result.stderr


def test_an_option_given_twice_loses_nothing_in_silence(script):
    result = script("--name a --num-iters 1 --name b --num_iters 2")
    assert result.stdout == "2|a,b|false|"
    assert result.stderr == "warning: --num_iters is given twice: '2' replaces '1'.\n"


def test_help_is_the_header_and_the_defaults(script):
    assert [" ".join(line.split()) for line in script("--help").stdout.splitlines()] == [
        "Does a thing.",
        "",
        "Usage: step.sh DIR",
        "",
        "Options:",
        "--num-iters passes over the data (default: 24)",
        "--name what to call it",
        "--quick use less data (default: false)",
    ]
