"""Count word errors, and print the %WER line of Kaldi's compute-wer.

Both tables are in Kaldi's text form: an utterance id, then its words. Each is a file, - for
standard input, or an rspecifier:

  robustfeat wer data/test/text hyp.txt
  robustfeat wer --mixed --ignore '<unk>,[noise],uh' data/test/text hyp.txt
  ... | robustfeat wer --mode=present ark:data/test/text ark,p:-
"""

import argparse
from pathlib import Path

from robustfeat.cli.options.recipe_options import comma_list
from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("ref", metavar="REF-TEXT")
    parser.add_argument("hyp", metavar="HYP-TEXT")
    parser.add_argument(
        "--ignore-case", action="store_true", help="let words match whatever their letter case"
    )
    parser.add_argument(
        "--normalise-unicode",
        "--normalize-unicode",
        action="store_true",
        help="let a composed letter match the same letter and a combining accent (NFC)",
    )
    unit = parser.add_mutually_exclusive_group()
    unit.add_argument(
        "--characters", action="store_true", help="count errors in characters, without the spaces"
    )
    unit.add_argument(
        "--mixed",
        action="store_true",
        help="count Chinese, Japanese and Korean by character and other words whole, as the mixed "
        "error rate of code-switching does",
    )
    parser.add_argument(
        "--ignore",
        type=comma_list,
        action="extend",
        default=[],
        metavar="WORD,...",
        help="take these tags and fillers out of both sides; may be repeated",
    )
    parser.add_argument(
        "--ignore-file",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="the same for the words of a file",
    )
    parser.add_argument(
        "--mode",
        choices=("all", "present", "strict"),
        default="all",
        help="an utterance with no hypothesis is all deletions (all, the default), is not scored "
        "(present), or is an error (strict)",
    )
    parser.add_argument(
        "--sentences", action="store_true", help="also print compute-wer's two lines on sentences"
    )
    # compute-wer takes this, and ignores it too.
    parser.add_argument(
        "--text", "--text=true", "--text=false", action="store_true", help=argparse.SUPPRESS
    )


def run(args: argparse.Namespace) -> None:
    from dataclasses import replace

    from robustfeat.io.files.streams import display_name
    from robustfeat.io.text.textfile import list_ids, read_lines
    from robustfeat.io.transcripts import read_word_table, source_of
    from robustfeat.scoring import counts

    ref_name, hyp_name = (display_name(source_of(each)[0]) for each in (args.ref, args.hyp))
    if ref_name == hyp_name == display_name("-"):
        raise UserError("both tables are standard input.\nName a file for one of them.")
    ref, hyp = read_word_table(args.ref), read_word_table(args.hyp)
    if not ref:
        raise UserError(f"{ref_name}: holds no utterances.\nName the reference transcripts first.")
    missing = [utt for utt in ref if utt not in hyp]
    if missing and args.mode == "strict":
        raise UserError(
            f"{hyp_name}: no hypothesis for {list_ids(missing)}.\n"
            "Pass --mode=all to count them as deletions, or --mode=present to leave them out."
        )
    if args.mode == "present":
        ref = {utt: words for utt, words in ref.items() if utt in hyp}
        if not ref:
            raise UserError(
                f"{hyp_name}: none of the utterances of {ref_name} is there.\n"
                "Check that both use the same ids."
            )
    counts.warn_of_unmatched(ref, hyp, hyp_name)
    lines = [line for file in args.ignore_file for _, line in read_lines(file)]
    ignored = (*args.ignore, *(word for line in lines for word in line.split()))
    matching = counts.Matching(
        args.ignore_case, args.normalise_unicode, args.characters, args.mixed, ignored
    )
    matching.warn(ref, hyp, hyp_name)
    ref, hyp = matching.pair(ref, hyp)
    each = [counts.count_utterance(words, hyp.get(utt)) for utt, words in ref.items()]
    print(replace(counts.total(each), missing=len(missing)))
    if args.sentences:
        wrong = sum(utterance.errors > 0 for utterance in each)
        print(f"%SER {100 * wrong / len(each):.2f} [ {wrong} / {len(each)} ]")
        print(f"Scored {len(each)} sentences, {len(missing)} not present in hyp.")
