"""Write the files in released/. It must run under the release that they stand for:

    git worktree add /tmp/release 9768014
    PYTHONPATH=/tmp/release/steps:tests python tests/promises/write_released.py

Never run it under later code to make a test pass: the files would then promise nothing.
"""

import ast
import importlib
import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from robustfeat.engines.gmm import read_model
from robustfeat.tables.ark import ark_writer

import promise_checks as checks
import robustfeat
from promise_checks import RATES, RELEASED, USER
from robustfeat.cli.main import _commands
from robustfeat.engines import hybrid, tied
from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.select import choose_engine
from robustfeat.frontend.catalogue import Catalogue
from robustfeat.frontend.frontend import Frontend
from speechlike import speechlike

PACKAGE = Path(robustfeat.__file__).parent
LARGE_STATES = ("robust", "vts", "vts-heq")


def write_json(name, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    (RELEASED / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def defined_names(file):
    for node in ast.parse(file.read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from (each.id for each in ast.walk(target) if isinstance(each, ast.Name))


def write_names():
    modules = {}
    for file in sorted(PACKAGE.rglob("*.py")):
        parts = file.relative_to(PACKAGE.parent).with_suffix("").parts
        if parts[-1] == "__main__":
            continue
        module = importlib.import_module(".".join(parts).removesuffix(".__init__"))
        names = modules[module.__name__] = {}
        for name in sorted({*defined_names(file), *getattr(module, "__all__", ())}):
            if name.startswith("_") or name in ("log", "T"):  # a logger, and a type variable
                continue
            value = getattr(module, name)
            names[name] = checks.parameters(value)
            if inspect.isclass(value) and value.__module__ == module.__name__:
                for member in vars(value):
                    if not member.startswith("_") or member == "__call__":
                        names[f"{name}.{member}"] = checks.parameters(getattr(value, member))
    write_json("names.json", modules)
    write_json("flags.json", {command: checks.flags(command) for command in _commands(None)})


def write_systems():
    for rate in RATES:
        speech = speechlike(99, rate)[0]
        noise = 150 * np.random.default_rng(0).standard_normal(len(speech))
        soundfile.write(RELEASED / f"noisy_{rate}.wav", (speech + noise).astype(np.int16), rate)
    shipped, own = Catalogue().select(["all"]), Catalogue().select([str(USER / "systems.yaml")])
    write_json("systems.json", {system.name: system.definition() for system in shipped})
    numbers = {}
    for system in [*shipped, *own]:
        for rate in RATES:
            state = checks.fit_on_generated_speech(system, rate)
            output = checks.output_of(Frontend(system, state), rate)
            numbers[f"{system.name}@{rate}"] = checks.summary(output)
            wanted = system.needs_fit or system.name == "cmvn"  # one state with no arrays in it
            if rate == 8000 and wanted and system.name not in LARGE_STATES:
                state.save(RELEASED / "states" / system.name)
    np.savez_compressed(RELEASED / "numbers.npz", **numbers)
    # A state names a user's file by its absolute path, which the test fills in again.
    header = RELEASED / "states/own-steps/state.yaml"
    header.write_text(header.read_text().replace(str(USER), "USER_FOLDER"))
    corpora = ["digits", "synth", "an4", "an4-entropy", "aurora2", "tiny.yaml", "kitchen.yaml"]
    write_json("corpora.json", {name: checks.resolved_corpus(name) for name in corpora})


def write_experiment(work):
    command = [sys.executable, "-m", "robustfeat"]
    subprocess.run([*command, "init", work], check=True)
    options = [f"--corpus={USER / 'tiny.yaml'}", "--engine=embedded", "--nj=1"]
    sweep = ["sweep", "--system=qlsmn", "--parameter=qlsmn.q", "--values=0.5,1", "--test"]
    for words in (["./run.sh", "--systems=mfcc,cmvn"], [*command, *sweep]):
        environment = os.environ | {"ROBUSTFEAT_ROOT": str(work)}
        subprocess.run([*words, *options], cwd=work, env=environment, check=True)
    exp, out = work / "exp/tiny", RELEASED / "experiment"
    out.mkdir(exist_ok=True)
    model = [exp / "cmvn/model" / name for name in ("final.mdl", "tree", "HCLG.fst", "words.txt")]
    for file in [exp / "results.json", *exp.rglob("sweep.json"), *model]:
        shutil.copy(file, out)
    write_models(work / "data/tiny", exp, out)


def write_models(data, exp, out):
    from robustfeat.tables.datadir import DataDir
    from robustfeat.tables.textfile import read_transcripts

    def features(name):
        frontend, audio = robustfeat.load("cmvn"), DataDir.read(data / name).audio()
        return {utt: frontend(samples / 32768, rate) for utt, (samples, rate) in audio}

    engine, train = choose_engine("embedded"), features("train")
    lang = next(file.parent for file in data.parent.parent.rglob("phones.txt"))
    text = read_transcripts(data / "train/text")
    alignments = engine.align(lang, exp / "cmvn/model", train, text)
    test = features("test_clean")
    utt = min(test, key=lambda utt: abs(len(test[utt]) - 180))
    for name, compress in (("feats.ark", False), ("compressed.ark", True)):
        with ark_writer(out / name, compress=compress) as write:
            write(utt, test[utt])

    gmm = read_model(out / "final.mdl")
    num_pdfs = gmm.log_likelihoods(test[utt]).shape[1]
    hybrid.HIDDEN = (24, 24)  # the file holds the sizes; at the usual ones it would be 500 kB
    hybrid.train(train, alignments, num_pdfs, out)
    few = {utt: train[utt] for utt in sorted(train)[::2]}
    tied.train(few, alignments, num_pdfs, out, variance_floor=0.2)
    scores, words = {"feats": checks.summary(test[utt])}, {}
    for name, model in (("gmm", gmm), ("tied", tied.read(out)), ("hybrid", hybrid.read(out))):
        likelihoods = model.log_likelihoods(test[utt])
        scores[name] = checks.summary(likelihoods)
        words[name] = engine.decode_likelihoods(out, [(utt, likelihoods)], [DecodeSetting()])[0]
    np.savez_compressed(out / "scores.npz", **scores)
    write_json("experiment/hypotheses.json", words)


if __name__ == "__main__":
    assert not (PACKAGE / "compat.py").exists(), "this is not release 0.1.0: set PYTHONPATH"
    write_names()
    write_systems()
    with tempfile.TemporaryDirectory() as folder:
        write_experiment(Path(folder) / "recipe")
