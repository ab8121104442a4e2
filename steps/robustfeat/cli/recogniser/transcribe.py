"""Print the words in audio files or a data directory, with a model from `robustfeat export`.

  robustfeat transcribe model one.wav two.flac
  robustfeat transcribe --format ctm model data/digits/test_clean > test.ctm

text  a line `id words` for each utterance, as in Kaldi's `text`
ctm   a line `id 1 start duration word` for each word
json  a list with each utterance's id, duration, text and words; a word has its start and end

A file's id is its name without the extension. Times are seconds within the utterance. Audio of any
rate is resampled to the model's, and audio of over a minute is cut at its pauses.
"""

import argparse
import logging
import sys
from pathlib import Path

from robustfeat.cli.options.audio_options import audio_options

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL-DIR")
    add("audio", type=Path, nargs="+", metavar="AUDIO|DATA-DIR", help="- is standard input")
    add("--format", choices=("text", "ctm", "json"), default="text", help="default: text")
    add(
        "--engine",
        choices=("auto", "kaldi", "embedded"),
        default="auto",
        help="default: the one that the recipe decoded with, if it is here",
    )
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Those of every command that reads audio, but for the rate, which is the model's."""
    add = parser.add_argument
    add("--channel", type=int, metavar="N", help="channel to read, from 0 (default: the first)")
    add("--no-pipes", action="store_true", help="refuse wav.scp entries that are shell commands")
    parser.set_defaults(sample_rate=None)


def run(args: argparse.Namespace) -> int:
    from robustfeat.io.datadir import DataDir
    from robustfeat.jobs.progress import progress
    from robustfeat.recogniser.clips import Clips
    from robustfeat.recogniser.recogniser import Recogniser
    from robustfeat.recogniser.transcript import as_ctm, as_json, as_text

    recogniser, (first, *others) = Recogniser(args.model, args.engine), args.audio
    if not others and (first / "wav.scp").exists():
        clips = Clips.of_directory(DataDir.read(first), audio_options(args))
    else:
        clips = Clips.of_files(args.audio, audio_options(args))
    done = []
    with progress("transcribing", len(clips.utterances)) as report:

        def tell(utt: str, problem: str) -> None:
            done.append(utt)
            report(len(done))
            if problem:
                log.warning("%s has no words: %s.", utt, problem)

        found = recogniser.transcribe(clips, clips.utt2spk, tell)
    write = {"text": as_text, "ctm": as_ctm, "json": as_json}[args.format]
    lines = write({utt: found[utt] for utt in clips.utterances if utt in found})
    sys.stdout.buffer.writelines(line.encode() for line in lines)  # UTF-8 in any locale
    sys.stdout.flush()
    for utt, problem in clips.unread.items():
        print(f"robustfeat: error: {utt} is not transcribed: {problem}", file=sys.stderr)
    return 1 if clips.unread else 0
