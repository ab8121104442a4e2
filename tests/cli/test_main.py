import importlib
from pathlib import Path

import pytest

from robustfeat.cli.main import COMMANDS, command_modules
from robustfeat.cli.parser import Parser


def test_help_lists_every_public_command_by_task_on_one_screen(cli):
    modules = {name: importlib.import_module(place) for name, place in command_modules().items()}
    public = [n for n, m in modules.items() if hasattr(m, "run") and not hasattr(m, "INTERNAL")]
    result = cli("--help")
    lines = result.out.splitlines()
    assert result.code == 0 and len(lines) <= 40 and max(map(len, lines)) <= 80
    assert sorted(line.split()[0] for line in lines if line.startswith("  ")) == sorted(public)
    assert list(COMMANDS)[-1].startswith("Studies")


@pytest.mark.parametrize(
    ("args", "code", "message"),
    [
        ((), 2, "name a command"),
        (("--nj=2", "wer"), 2, "name a command"),
        (("comput",), 1, "Did you mean 'compute'"),
        (("parser",), 1, "there is no command 'parser'"),
    ],
)
def test_a_missing_or_unknown_command_is_explained(cli, args, code, message):
    result = cli(*args)
    assert result.code == code and message in result.err


@pytest.fixture
def parser():
    parser = Parser()
    parser.add_argument("--names", default="default", metavar="NAME,...")
    parser.add_argument("--snrs", type=lambda text: set(text.split(",")), metavar="DB,...")
    parser.add_argument("--files", nargs="+")
    parser.add_argument("--pair", nargs=2)
    parser.add_argument("--nj", type=int, default=4)
    parser.add_argument_group("group").add_argument("--config", type=Path)
    parser.add_argument("--mfcc-config", dest="config", type=Path)
    return parser


def test_a_repeated_list_holds_the_entries_of_both(parser):
    line = "--names a,b --files x y --snrs 5 --names=c --snrs 0,5 --files z"
    for _ in range(2):  # one parse leaves nothing behind for the next
        args = parser.parse_args(line.split())
        assert (args.names, args.snrs, args.files) == ("a,b,c", {"0", "5"}, ["x", "y", "z"])


def test_one_value_may_be_repeated_and_replaces_its_default(parser):
    assert parser.parse_args(["--nj", "2", "--nj=02"]).nj == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--pair a b --pair a c", "--pair: given twice, as 'a b' and as 'a c'"),
        ("--nj 4 --nj 8", "--nj: given twice, as '4' and as '8'"),
        ("--config a --mfcc-config b", "--mfcc-config: given twice, as 'a' and as 'b'"),
    ],
)
def test_two_different_values_are_refused(parser, capsys, line, message):
    with pytest.raises(SystemExit, match="2"):
        parser.parse_args(line.split())
    assert message in capsys.readouterr().err


def test_commands_refuse_before_they_write(cli, tmp_path):
    result = cli("compute", "--system=mfcc", "--system=cmvn", "scp:wav.scp", f"ark:{tmp_path}/a")
    assert result.code == 2 and "--system: given twice" in result.err
    assert not (tmp_path / "a").exists()
