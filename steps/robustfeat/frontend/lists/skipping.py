"""How many utterances of a data directory may be unusable, by the rule of Kaldi's scripts."""

from collections.abc import Container

from robustfeat.errors import UserError
from robustfeat.frontend.lists.request import Request
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import list_ids

_SPARE = 20  # one utterance in this many may be lost


def check_losses(
    request: Request, data: DataDir, usable: Container[str], strict: bool = False
) -> list[str]:
    """The utterances that could not be used. It is an error if they are more than 5%.

    If it is `strict`, any is an error. Segments that are merely too short are not held against it.
    """
    listed, least = data.utterances, request.audio_options.min_segment
    lost = [utt for utt in listed if utt not in usable]
    short = {utt for utt, cut in (data.segments or {}).items() if 0 < cut.end - cut.start < least}
    if len(set(lost) - short) > (0 if strict else len(listed) // _SPARE):
        rule = "and --strict asks for all" if strict else "which is less than 95%"
        raise UserError(
            f"{data.path}: only {len(listed) - len(lost)} of {len(listed)} utterances could be "
            f"used, {rule}. Nothing was written. Skipped: {list_ids(lost)}.\n"
            "The warnings above give the causes."
        )
    return lost
