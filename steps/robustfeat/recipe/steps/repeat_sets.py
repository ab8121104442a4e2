"""The training set of a repeat: the original, less a few utterances.

Training has no random seed of its own to vary, on either engine. Leaving out utterances disturbs
every fit and every back end alike, and leaves the front end and the test sets as they are.
"""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import read_table, write_table
from robustfeat.jobs.stamps import Output, folder_digest
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of
from robustfeat.recipe.steps.shared.step import Argument, Data, Folder, Work, positive

SHARE_LEFT_OUT = 0.02


def make_repeat_set(
    data: Data,
    out: Folder,
    *,
    repeat: Annotated[int, Argument("2 or more; the first training is on all", positive, "2")],
) -> Work:
    """Make the training set of a repeat: a data directory less 2% of its utterances.

    Usage: steps/make_repeat_set.sh [options] <data-dir> <new-data-dir>
     e.g.: steps/make_repeat_set.sh --repeat 3 data/digits/train data/digits/train_repeat3

    The audio is not copied. <new-data-dir>/left_out lists the utterances, which depend only on
    --repeat and on the set's ids and words.
    """
    if repeat < 2:
        raise UserError(
            f"--repeat takes 2 or more, not {repeat}: the first training is on all data."
        )
    if out == data.resolve():
        raise UserError(f"{shown(out)} is the training set itself.\nName another folder.")
    output = Output(out, repeat, code_of("recipe.steps.repeat_sets"), [data], named=True)
    return Work([Task.single(out.name, output, partial(_write, repeat, data))], out.parent, None)


def left_out(text: Mapping[str, Sequence[str]], repeat: int) -> list[str]:
    """Each repeat takes the next few utterances of one shuffled list, so no two repeats are alike.

    A word's last example stays, since a whole-word model cannot be trained without one.
    """
    count = max(1, round(SHARE_LEFT_OUT * len(text)))
    examples = Counter(word for words in text.values() for word in set(words))

    def is_spare(utt: str) -> bool:
        return all(examples[word] > 1 for word in text[utt])

    shuffled = sorted(text, key=lambda utt: hashlib.sha256(utt.encode()).digest())
    spare = list(filter(is_spare, shuffled))
    candidates = spare or shuffled  # with a large vocabulary, every utterance may have a rare word
    start = (repeat - 2) * count % len(candidates)
    chosen: list[str] = []
    for utt in candidates[start:] + candidates[:start]:
        if len(chosen) < count and (not spare or is_spare(utt)):
            chosen.append(utt)
            examples.subtract(set(text[utt]))
    return sorted(chosen)


def _write(repeat: int, source: Path, out: Path) -> None:
    data = DataDir.read(source)
    if len(data.utterances) < 2:
        raise UserError(f"{shown(source)} has too few utterances to leave one out for a repeat.")
    dropped = left_out({utt: (data.text or {}).get(utt, []) for utt in data.utterances}, repeat)
    kept = set(data.utterances) - set(dropped)
    data.subset(kept).write(out)
    for name in ("utt2cond", "utt2uniq"):
        if (source / name).exists():
            table = read_table(source / name)
            write_table(out / name, {utt: table[utt] for utt in table.keys() & kept})
    (out / "left_out").write_text("".join(f"{utt}\n" for utt in dropped), encoding="utf-8")
    # The audio stays where it is, so only this tells the later steps that it has changed.
    (out / "source_digest").write_text(folder_digest(source) + "\n")
