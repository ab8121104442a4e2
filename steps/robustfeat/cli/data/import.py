"""Make a Kaldi data directory from a table, a manifest or a folder of recordings.

  robustfeat import cv-corpus/de/validated.tsv data/german
  robustfeat import --sample-rate 16000 recordings data/mine

SOURCE is one of:
  a CSV or TSV file with a path and a sentence, as Common Voice's, or Hugging Face's metadata.csv
  JSON lines: NeMo's manifest, or Lhotse's cuts or supervisions
  a folder of audio with a.txt or a.lab beside each a.wav; its sub-folders name the speakers

Transcripts are put in lower case and lose their punctuation. DATA-DIR/import_report.txt lists what
was changed and skipped. The recordings stay where they are, and are only read.
"""

import argparse
from pathlib import Path

from robustfeat.cli.options.audio_options import add_overwrite_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", type=Path)
    parser.add_argument("target", metavar="DATA-DIR", type=Path, help="a new folder")
    parser.add_argument("--keep-text", action="store_true", help="leave transcripts as they are")
    parser.add_argument(
        "--sample-rate",
        type=int,
        metavar="HZ",
        help="recordings at another rate get a resampled copy (default: the commonest rate)",
    )
    parser.add_argument(
        "--wav", action="store_true", help="copy MP3, FLAC and others as WAV, for Kaldi's programs"
    )
    parser.add_argument(
        "--no-pipes", action="store_true", help="refuse the shell commands of a Lhotse manifest"
    )
    add_overwrite_option(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.corpora.importing.write import import_source
    from robustfeat.io.audio import AudioOptions

    audio = AudioOptions(sample_rate=args.sample_rate, allow_pipes=not args.no_pipes)
    import_source(
        args.source,
        args.target,
        audio,
        keep_text=args.keep_text,
        wav=args.wav,
        overwrite=args.overwrite,
    )
