"""The engine that runs Kaldi's own programs, through the scripts in `steps/`."""

import logging
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.alignment import from_paths, read_matching
from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.contract import Engine
from robustfeat.engines.datatypes import (
    ALIGN_ACOUSTIC_SCALE,
    SELF_LOOP_SCALE,
    TRANSITION_SCALE,
    Alignment,
    Matrix,
    Transcripts,
)
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.kaldi import kaldi_programs
from robustfeat.engines.kaldi.kaldi_programs import missing_programs, run_script
from robustfeat.engines.models.gmm import MIN_SPLIT_COUNT, OCCUPANCY_POWER, read_model
from robustfeat.engines.training import (
    MIN_OCCUPANCY,
    alignable,
    schedule,
    training_set,
    write_final,
)
from robustfeat.io.ark import ark_writer, read_ark
from robustfeat.io.atomic import atomic_file

__all__ = ["KaldiEngine", "missing_programs"]

log = logging.getLogger(__name__)

_GRAPH_SCALES = {"transition_scale": TRANSITION_SCALE, "self_loop_scale": SELF_LOOP_SCALE}
_ALIGN_SCALES = {**_GRAPH_SCALES, "acoustic_scale": ALIGN_ACOUSTIC_SCALE}
# Most of the training log is a line for each utterance in each pass.
_WORTH_KEEPING = re.compile(r"^WARNING|: pass \d|Overall|Done|Split")


class KaldiEngine(Engine):
    name = "kaldi"

    @property
    def version(self) -> str:
        return kaldi_programs.version()

    def train(
        self,
        lang: Path,
        feats: Mapping[str, Matrix],
        text: Mapping[str, list[str]],
        config: ModelConfig,
        out: Path,
    ) -> None:
        from robustfeat.engines.flat_start import first_paths
        from robustfeat.engines.models.wheel import flat_transitions

        language = Lang.read(lang)
        data, passes = training_set(language, feats, text), schedule(config)
        paths = first_paths(language, data, flat_transitions(language.topology))
        # Unit variance about the mean. Kaldi's own estimate fails on a constant dimension.
        flat = np.stack([data.mean - 1, data.mean + 1])
        out.mkdir(parents=True, exist_ok=True)
        with _scratch(out) as work:  # a copy of the training set may be too much for /tmp
            said = run_script(
                "train_gmm.sh",
                *_write_tables(work, data.feats, data.transcripts),
                lang.absolute(),
                work,
                num_iters=len(passes),
                realign_iters=" ".join(str(n) for n, step in enumerate(passes, 1) if step.realign),
                speech_sizes=" ".join(str(step.gaussians) for step in passes),
                silence_sizes=" ".join(str(step.silence_gaussians) for step in passes),
                silence_pdfs=config.silence_states,
                min_variance=config.variance_floor,
                min_occupancy=MIN_OCCUPANCY,
                min_count=MIN_SPLIT_COUNT,
                power=OCCUPANCY_POWER,
                init_feats=_write_ark(work / "flat.ark", {"flat": flat}),
                init_alignments=_write_ark(work / "first.ark", paths),
                **_ALIGN_SCALES,
            )
            model = read_model(work / "final.mdl")
            with atomic_file(out / "tree", "wb") as file:
                file.write((work / "tree").read_bytes())
        with atomic_file(out / "passes.txt") as file:
            file.writelines(filter(_WORTH_KEEPING.search, said.splitlines(keepends=True)))
        write_final(model, data.scale, out)
        log.info(
            "Trained %d Gaussians in %d states on %d utterances",
            sum(len(mixture.weights) for mixture in model.mixtures),
            model.num_pdfs,
            len(data.feats),
        )

    def make_graph(self, lang: Path, model_dir: Path) -> None:
        run_script("make_graph.sh", lang.absolute(), model_dir.absolute(), **_GRAPH_SCALES)

    def align(
        self,
        lang: Path,
        model_dir: Path,
        feats: Mapping[str, Matrix],
        text: Mapping[str, list[str]],
    ) -> dict[str, Alignment]:
        language, model = read_matching(lang, model_dir)
        words = alignable(language, feats, text)
        if not words:
            return {}
        with _scratch() as work:
            run_script(
                "align.sh",
                *_write_tables(work, feats, words),
                lang.absolute(),
                model_dir.absolute(),
                f"ark:{work / 'ali.ark'}",
                **_ALIGN_SCALES,
            )
            paths = dict(read_ark(work / "ali.ark"))
        return from_paths(paths, words, model, language)

    def decode_likelihoods(
        self,
        model_dir: Path,
        likelihoods: Iterable[tuple[str, Matrix]],
        settings: Sequence[DecodeSetting],
    ) -> list[Transcripts]:
        from robustfeat.engines.kaldi.kaldi_decoder import KaldiDecoder

        model = read_model(model_dir / "final.mdl")
        with _scratch() as work, closing(KaldiDecoder(model_dir, model, work)) as decoder:
            return decoder.decode(likelihoods, settings)


@contextmanager
def _scratch(parent: Path | None = None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="robustfeat-", dir=parent) as folder:
        yield Path(folder).absolute()


def _write_tables(
    folder: Path, feats: Mapping[str, Matrix], transcripts: Mapping[str, list[int]]
) -> tuple[str, str]:
    """The rspecifiers of the transcribed utterances' features and word ids."""
    lines = (" ".join([utt, *map(str, words)]) + " \n" for utt, words in transcripts.items())
    (folder / "text.int").write_text("".join(lines), encoding="utf-8")
    features = _write_ark(folder / "feats.ark", {utt: feats[utt] for utt in transcripts})
    return features, f"ark:{folder / 'text.int'}"


def _write_ark(path: Path, matrices: Mapping[str, NDArray[Any]]) -> str:
    with ark_writer(path) as write:
        for key, matrix in matrices.items():
            write(key, matrix)
    return f"ark:{path}"
