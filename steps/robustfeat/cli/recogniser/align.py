"""Find the times of the words and phones in a data directory's `text`.

  robustfeat align model data/digits/test_clean ali
  robustfeat align --format textgrid model data/digits/test_clean ali

The folder OUT gets words.ctm and phones.ctm, or a Praat TextGrid for each utterance. Times are
seconds within the utterance. An utterance that cannot be aligned is named with its reason, here
and in OUT/unaligned.txt. It is an error if none can be.
An OUT such as a.ctm is the words' file instead, with a.phones.ctm and a.unaligned.txt beside it.
"""

import argparse
import logging
from pathlib import Path

from robustfeat.cli.options.audio_options import add_overwrite_option, audio_options
from robustfeat.cli.recogniser.transcribe import add_reading_options
from robustfeat.errors import UserError

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL-DIR", help="from `robustfeat export`")
    add("data", type=Path, metavar="DATA-DIR", help="with a `text` file")
    add("out", type=Path, metavar="OUT", help="a new folder, or an earlier result to replace")
    add("--format", choices=("ctm", "textgrid"), default="ctm", help="default: ctm")
    add_overwrite_option(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.io.datadir import DataDir
    from robustfeat.jobs.progress import progress
    from robustfeat.recogniser.aligning import align
    from robustfeat.recogniser.alignment_files import alignment_writer
    from robustfeat.recogniser.clips import Clips
    from robustfeat.recogniser.recogniser import Recogniser

    recogniser, data = Recogniser(args.model), DataDir.read(args.data)
    if data.text is None:
        raise UserError(
            f"{args.data} has no `text`.\nWrite one, with a line `id words` for each utterance, "
            "or let `robustfeat transcribe --format ctm` find the words too."
        )
    clips = Clips.of_directory(data, audio_options(args))
    with alignment_writer(args.out, args.format, [args.model, args.data], args.overwrite) as write:
        with progress("aligning", len(data.text)) as report:
            aligned, reasons = align(recogniser, clips, data.text, report)
        for utt, reason in reasons.items():
            log.warning("%s is not aligned: %s", utt, reason)
        if not aligned:
            raise UserError(f"no utterance of {args.data} could be aligned, so nothing is written.")
        write(aligned, reasons)
    log.info("aligned %d of %d utterances, in %s", len(aligned), len(data.text), args.out)
