"""Every command, option and page of the manual that a message names exists."""

import argparse
import ast
import importlib
import re
from pathlib import Path

import pytest

from robustfeat.cli.main import command_modules

ROOT = Path(__file__).parents[1]
OPTION = r"(?<![\w-])--[a-z][a-z0-9-]*[a-z0-9]"


@pytest.fixture(scope="module")
def strings():
    """Each string in the package, with its place."""
    return [
        (f"{file.relative_to(ROOT)}:{node.lineno}", node.value)
        for file in sorted((ROOT / "steps/robustfeat").rglob("*.py"))
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]


@pytest.fixture(scope="module")
def commands():
    """Each command's options."""
    found = {}
    for name, place in command_modules().items():
        module = importlib.import_module(place)
        if hasattr(module, "run"):
            module.add_arguments(parser := argparse.ArgumentParser())
            found[name] = set(parser._option_string_actions)
    return found


def test_commands_are_named_with_options_that_they_have(strings, commands):
    named = [
        (where, name, set(re.findall(OPTION, rest)))
        for where, text in strings
        for name, rest in re.findall(
            r"(?:`|^ *|: )robustfeat ([a-z][a-z-]*)([^`|\"\n]*)", text, re.M
        )
    ]
    assert len(named) > 20
    takes_any = ("run", "slurm", "step", "tri")  # these read their own arguments
    assert not [
        (where, name, options)
        for where, name, options in named
        if name not in commands or (name not in takes_any and options - commands[name])
    ]


def test_advised_options_exist(strings, commands):
    scripts = [ROOT / "run.sh", *ROOT.glob("local/*.sh"), *ROOT.glob("steps/**/*.sh")]
    variables = re.findall(r"^(\w+)=", "\n".join(s.read_text("utf-8") for s in scripts), re.M)
    known = {"--" + name.replace("_", "-") for name in variables}.union(*commands.values())
    verb = r"\b(?:[Pp]ass|[Aa]dd|[Uu]se|[Ll]eave out|another)"
    advised = [
        (where, option)
        for where, text in strings
        for option in re.findall(rf"{verb} ({OPTION})", text)
    ]
    assert len(advised) > 20
    assert not [(where, option) for where, option in advised if option not in known]


def test_pages_of_the_manual_exist(strings):
    pages = {page for _, text in strings for page in re.findall(r"\bdocs/[\w/-]+\.md", text)}
    assert pages and not [page for page in pages if not (ROOT / page).exists()]
