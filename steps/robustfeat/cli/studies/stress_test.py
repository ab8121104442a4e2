"""Test trained systems on single words, long pauses, other gains and one long file.

After `./run.sh --systems robust,robust2`:

  robustfeat stress-test --noise data/digits/clean/noise/street.wav \\
    data/digits/lang data/digits/test_clean exp/digits/robust exp/digits/robust2

Every test has the same speech in the same noise, and each system's own GMM and tuned setting.
The first system's forced alignment says where the words are. See docs/methods/pretrained.md.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from robustfeat.errors import UserError

if TYPE_CHECKING:
    from robustfeat.dsp.arrays import Array
    from robustfeat.engines.datatypes import Transcripts
    from robustfeat.recipe.folders import SystemFolder
    from robustfeat.studies.stress import Decode, Material


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("lang", type=Path, metavar="LANG-DIR")
    add("data", type=Path, metavar="DATA-DIR", help="clean speech, with a `text` file")
    add("systems", type=Path, nargs="+", metavar="SYSTEM-DIR", help="from a run with --backend gmm")
    add("--noise", required=True, type=Path, metavar="FILE")
    add("--snr", type=float, default=10, metavar="DB", help="default: 10")
    add("--minutes", type=float, default=60, help="of the long file (default: 60)")


def run(args: argparse.Namespace) -> None:
    from robustfeat.recipe.folders import SystemFolder
    from robustfeat.scoring.table import Table, number, to_text
    from robustfeat.studies.stress import stress_test

    if not 0 < args.minutes <= 600:
        raise UserError(f"--minutes is {args.minutes:g}.\nGive more than 0, and at most 600.")
    systems = [SystemFolder(path.resolve()) for path in args.systems]
    decoders = [_decoder(system) for system in systems]
    material = _material(args, systems[0])
    results = {
        system.name: stress_test(system.frontend, decode, material, args.minutes)
        for system, decode in zip(systems, decoders, strict=True)
    }
    rows = [[name, *map(number, found.values())] for name, found in results.items()]
    setting = (
        f"{args.noise.stem} at {args.snr:g} dB; MB is the memory that the features of "
        f"{args.minutes:g} minutes took, beside the audio"
    )
    header = ["system", *results[systems[0].name]]
    print(to_text(Table("WER (%) under stress", setting, header, rows)))


def _decoder(system: "SystemFolder") -> "Decode":
    from robustfeat.engines.embedded.embedded_engine import EmbeddedEngine
    from robustfeat.recipe.development import Tuned
    from robustfeat.recipe.folders import require

    model = system.model()
    setting = Tuned.read(require(system.path / "decode" / "dev", "tune.sh")).best

    def decode(feats: Mapping[str, "Array"]) -> "Transcripts":
        return EmbeddedEngine().decode(model, feats.items(), [setting])[0]

    return decode


def _material(args: argparse.Namespace, aligner: "SystemFolder") -> "Material":
    from robustfeat.engines.embedded.embedded_engine import EmbeddedEngine
    from robustfeat.frontend.step import Utterance
    from robustfeat.io.audio import AudioOptions, read_audio
    from robustfeat.io.datadir import DataDir
    from robustfeat.studies.stress import Material

    data, rate = DataDir.read(args.data), aligner.state.sample_rate
    if not data.text:
        raise UserError(f"{args.data} has no `text`.\nName a directory with transcripts.")
    options = AudioOptions(sample_rate=rate, set_in="nowhere")
    if not (noise := read_audio(args.noise, options).samples).any():
        raise UserError(f"{args.noise}: this noise is empty or silent.\nName another file.")
    audio = {utt: each.samples for utt, each in data.audio(options)}
    feats = {utt: aligner.frontend.compute(Utterance(x, rate)) for utt, x in audio.items()}
    aligned = EmbeddedEngine().align(args.lang, aligner.model(), feats, data.text)
    if not (words := {utt: each.words for utt, each in aligned.items() if each.words}):
        raise UserError(f"no utterance of {args.data} could be aligned.\nCheck its `text`.")
    return Material(audio, words, rate, noise, args.snr)
