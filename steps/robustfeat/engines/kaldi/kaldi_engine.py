"""The engine that runs Kaldi's own programs, through the scripts in `steps/`."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from robustfeat.engines.contract import Engine
from robustfeat.engines.datatypes import Features, Paths
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.kaldi import kaldi_programs
from robustfeat.engines.kaldi.kaldi_decoder import KaldiDecoder
from robustfeat.engines.kaldi.kaldi_programs import run_script, scratch_folder, write_table
from robustfeat.engines.models.gmm import Model, read_model
from robustfeat.engines.script_options import ScriptOptions, scripts_digest
from robustfeat.engines.training import TrainingSet
from robustfeat.io.ark import read_ark
from robustfeat.io.atomic import atomic_file

# Most of the training log is a line for each utterance in each pass.
_WORTH_KEEPING = re.compile(r"^WARNING|: pass \d|Overall|Done|Split")


class KaldiEngine(Engine):
    name = "kaldi"

    @property
    def version(self) -> str:
        return f"{kaldi_programs.version()}, steps {scripts_digest()}"

    def make_graph(self, lang: Path, model_dir: Path) -> None:
        run_script("make_graph.sh", lang.absolute(), model_dir.absolute())

    def _train(
        self, lang: Lang, data: TrainingSet, paths: Paths, options: ScriptOptions, out: Path
    ) -> Model:
        # Unit variance about the mean. Kaldi's own estimate fails on a constant dimension.
        flat = np.stack([data.mean - 1, data.mean + 1])
        out.mkdir(parents=True, exist_ok=True)
        with scratch_folder(out) as work:  # a copy of the training set may be too much for /tmp
            said = run_script(
                "train_gmm.sh",
                *_write_inputs(work, data.feats, data.transcripts),
                lang.path.absolute(),
                work,
                cwd=work,
                silence_pdfs=len(lang.topology[1]) - 1,
                init_feats=write_table(work / "flat.ark", [("flat", flat)]),
                init_alignments=write_table(work / "first.ark", paths.items()),
                **options.filled_in,
            )
            with atomic_file(out / "passes.txt") as file:
                file.writelines(filter(_WORTH_KEEPING.search, said.splitlines(keepends=True)))
            (work / "tree").replace(out / "tree")
            return read_model(work / "final.mdl")

    def _align(
        self, lang: Lang, model_dir: Path, feats: Features, words: Mapping[str, list[int]]
    ) -> Paths:
        with scratch_folder() as work:
            folders = lang.path.absolute(), model_dir.absolute()
            run_script("align.sh", *_write_inputs(work, feats, words), *folders, f"ark:{work}/ali")
            return dict(read_ark(work / "ali"))

    def _decoder(self, model_dir: Path) -> KaldiDecoder:
        return KaldiDecoder(model_dir)


def _write_inputs(work: Path, feats: Features, words: Mapping[str, list[int]]) -> list[str]:
    """The rspecifiers of the transcribed utterances' features and word ids."""
    return [
        write_table(work / "feats.ark", ((utt, feats[utt]) for utt in words)),
        write_table(work / "text.ark", ((utt, np.array(words[utt], np.int32)) for utt in words)),
    ]
