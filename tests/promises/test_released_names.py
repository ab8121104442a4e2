"""Code and scripts that were written for release 0.1.0 still find everything that they name."""

import importlib
from operator import attrgetter

import pytest

from promise_checks import flags, parameters, stored

NAMES = stored("names.json")
FLAGS = stored("flags.json")
# Modules, or `module:name`, that were withdrawn on purpose, each with its reason. An entry here is
# a break of the promise, so it must be something that no page of the manual offered to users.
WITHDRAWN = {}


def refused_calls(released, now):
    """Why a call that fitted the released parameters might not fit today's."""
    positional = [name.strip("=") for name in now if not name.startswith("*")]
    names = {name.strip("*=") for name in now}
    required = {name.strip("*") for name in now if not name.endswith("=")}
    for place, name in enumerate(released):
        bare = name.strip("*=")
        if bare not in names:
            yield f"has lost the parameter '{bare}'"
        elif not name.startswith("*") and positional[place : place + 1] != [bare]:
            yield f"no longer takes '{bare}' in place {place + 1}"
    for name in required - {name.strip("*") for name in released if not name.endswith("=")}:
        yield f"now requires '{name}'"


@pytest.mark.parametrize(
    ("now", "fits"),
    [
        (["x", "q=", "*floor="], True),
        (["x=", "q=", "more="], True),
        (["x"], False),
        (["x", "q"], False),
        (["x", "*q="], False),
        (["x", "more=", "q="], False),
        (["x", "q=", "*more"], False),
    ],
)
def test_which_changes_of_parameters_count_as_a_break(now, fits):
    assert (not list(refused_calls(["x", "q="], now))) == fits


@pytest.mark.parametrize("path", [path for path in NAMES if path not in WITHDRAWN])
def test_a_module_keeps_its_names_and_their_parameters(path):
    module, broken = importlib.import_module(path), []
    for name, released in NAMES[path].items():
        if f"{path}:{name}" in WITHDRAWN:
            continue
        try:
            now = parameters(attrgetter(name)(module))
        except AttributeError:
            broken.append(f"{name} is gone")
        else:
            broken += [f"{name} {reason}" for reason in refused_calls(released, now)]
    assert not broken, "if a module or a name has moved, add it to robustfeat/compat.py"


def test_an_old_path_gives_the_same_module_as_the_new_one():
    from robustfeat.tables import ark as old

    from robustfeat.io import ark as new

    assert old is new


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command):
    assert set(FLAGS[command]) <= set(flags(command))
