"""How much audio, and of what kind, the readers accept."""

from robustfeat.errors import UserError

MAX_HOURS = 4  # of one utterance
MIN_RATE, MAX_RATE = 1000, 768_000  # Hz
_MAX_CHANNELS = 1024


def check_duration(num_samples: int, rate: int, what: str) -> None:
    """Refuse an utterance that is too long to process in one piece."""
    if num_samples > MAX_HOURS * 3600 * rate:
        raise UserError(
            f"{what} is longer than the limit of {MAX_HOURS} hours for one utterance.\n"
            "Cut it into utterances with a `segments` file."
        )


def check_format(rate: int, channels: int, source: str) -> None:
    """Refuse a rate or a number of channels that no recording has."""
    if not (MIN_RATE <= rate <= MAX_RATE and 1 <= channels <= _MAX_CHANNELS):
        raise UserError(
            f"{source}: the header gives {rate} Hz and {channels} channel(s).\n"
            f"The file is damaged, or its rate is not between {MIN_RATE} and {MAX_RATE} Hz."
        )
