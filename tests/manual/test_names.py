"""The commands, options, systems, corpora and source files that the manual names all exist."""

import argparse
import importlib.util
import re
import subprocess
from functools import cache

import pytest

from manual_pages import ROOT, blocks, every_page, inline_code, prose
from robustfeat.cli.main import command_modules
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.kaldi.options import TYPES as KALDI_OPTIONS

PACKAGE = ROOT / "steps/robustfeat"
MODULES = {name: importlib.import_module(place) for name, place in command_modules().items()}
COMMANDS = {name: module for name, module in MODULES.items() if hasattr(module, "run")}
CATALOGUE = Catalogue()
NAMES_FOR = {
    "--system": {name for family in CATALOGUE.families.values() for name in family},
    "--corpus": {file.stem for file in ROOT.glob("conf/corpora/*.yaml")},
}
NAMES_FOR["--systems"] = {*NAMES_FOR["--system"], *CATALOGUE.families, "all"}
RUNNERS = ("run", "slurm")  # these take any option, as Kaldi's run.pl does
# Scripts of Kaldi's egs/, which the manual names where it shows a user's own recipe.
KALDI_SCRIPTS = re.compile(
    r"steps/(make_(mfcc|fbank|plp)\w*|compute_cmvn_stats|train_(mono|deltas|lda_mllt|sat)"
    r"|align_(si|fmllr)|decode_fmllr)\.sh"
)

_OPTION = r"--[a-z][\w-]*"
_PROGRAM = (
    r"(?<![\w/.-])(robustfeat [a-z][\w-]*|\./run\.sh|(?:local|steps|steps/tri)/\w+\.sh)(?![\w.])"
)
_MAKES_FEATURES = r"robustfeat (make-feats|compute) --"
_END_OF_COMMAND = r"\s(?:\||&&|--)\s|;\s|\srobustfeat\s"


@cache
def options_of(program):
    """None if there is no such program."""
    if program.startswith("robustfeat "):
        if (command := COMMANDS.get(program.split()[1])) is None:
            return None
        parser = argparse.ArgumentParser()
        command.add_arguments(parser)
        return {"--help", *(flag for action in parser._actions for flag in action.option_strings)}
    if not (ROOT / program).is_file():
        return None
    text = subprocess.run(["bash", ROOT / program, "--help"], capture_output=True, text=True).stdout
    return {"--help", *re.findall(rf"^  ({_OPTION})", text, flags=re.M)}


def faults_in(line):
    line = line.partition(" # ")[0]
    for found in re.finditer(_PROGRAM, line):
        program, rest = found[1], re.split(_END_OF_COMMAND, line[found.end() :])[0]
        if KALDI_SCRIPTS.fullmatch(program) and not (ROOT / program).exists():
            continue
        if (options := options_of(program)) is None:
            yield f"there is no {program}"
        elif program.split()[-1] not in (*RUNNERS, "step"):  # each step has options of its own
            unquoted = re.sub(r"\"[^\"]*\"|'[^']*'", "", rest)
            for option in re.findall(rf"(?<![\w-]){_OPTION}", unquoted):
                if option not in options and option.replace("_", "-") not in options:
                    yield f"{program} has no {option}"
    if "robustfeat compare " not in line:  # there, a system can be a user's own
        for option, names in re.findall(r"(--systems?|--corpus)[ =](\S+)", line):
            for name in names.split(","):
                if re.fullmatch(r"[a-z][\w-]*", name) and name not in NAMES_FOR[option]:
                    yield f"{option} takes no {name}"
    for module in re.findall(r"python -m (robustfeat[\w.]*)", line):
        if not importlib.util.find_spec(module):
            yield f"there is no module {module}"


def command_lines(page):
    yield from inline_code(page)
    for block in blocks(page):
        if block.language in ("", "bash", "diff"):
            yield from block.code.replace("\\\n", " ").splitlines()


@pytest.mark.parametrize(
    ("line", "faults"),
    [
        ("./run.sh --stop_stage 2 --systems qlog,cmvn,mine.yaml,NAME  # not --this", []),
        ("./run.sh --test -- --lf", []),
        ("robustfeat make-feats --cmd 'queue.pl --mem 2G' data | copy-feats --binary=false", []),
        ("./run.sh --quik", ["./run.sh has no --quik"]),
        ("./run.sh --corpus=digit", ["--corpus takes no digit"]),
        ("robustfeat compute --system qlog", ["--system takes no qlog"]),
        ("robustfeat slurm --mem 1G log robustfeat wer --nj 2", ["robustfeat wer has no --nj"]),
        ("robustfeat comput", ["there is no robustfeat comput"]),
        ("steps/absent.sh data", ["there is no steps/absent.sh"]),
        ("python -m robustfeat.absent", ["there is no module robustfeat.absent"]),
    ],
)
def test_a_wrong_command_is_found(line, faults):
    assert list(faults_in(line)) == faults


@every_page
def test_every_command_and_its_options_exist(page):
    assert [fault for line in command_lines(page) for fault in faults_in(line)] == []


@every_page
def test_every_line_that_makes_features_pins_the_sample_rate(page):
    lines = [line for line in command_lines(page) if re.search(_MAKES_FEATURES, line)]
    assert [line for line in lines if not re.search("--sample-(rate|frequency)", line)] == []


@every_page
def test_every_option_that_heads_a_row_of_a_table_exists(page):
    scripts = [str(script.relative_to(ROOT)) for script in ROOT.glob("steps/**/*.sh")]
    programs = ["./run.sh", *(f"robustfeat {name}" for name in COMMANDS), *scripts]
    of_runners = re.findall(_OPTION, " ".join(COMMANDS[name].__doc__ for name in RUNNERS))
    elsewhere = {*of_runners, *(f"--{name}" for name in KALDI_OPTIONS)}
    first_cells = re.findall(r"^\| (`--.*?) \|", prose(page), flags=re.M)
    options = set(re.findall(rf"`({_OPTION})", " ".join(first_cells))) - elsewhere
    assert [o for o in options if not any(o in options_of(each) for each in programs)] == []


@every_page
def test_every_source_file_exists(page):
    files = [code for code in inline_code(page) if re.fullmatch(r"\w+/[\w/]+\.py", code)]
    assert [f for f in files if not (ROOT / f).exists() and not (PACKAGE / f).exists()] == []
