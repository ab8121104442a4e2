"""`--denoise`: the enhancer, run on the audio before any step of a system sees it."""

from typing import NamedTuple

from robustfeat.errors import UserError
from robustfeat.io.audio import Audio


class Denoiser(NamedTuple):
    strength: float

    def __call__(self, audio: Audio) -> Audio:
        from robustfeat.frontend.networks.enhancer import denoise

        if not len(audio.samples):
            return audio
        return Audio(denoise(audio.samples, audio.rate, self.strength), audio.rate)


def choose_denoiser(denoise: bool, strength: float | None) -> Denoiser | None:
    """What --denoise and --strength ask for, or the arguments of `load` that have those names."""
    if denoise not in (True, False):
        raise UserError(
            f"denoise: {denoise!r} is neither True nor False.\n"
            "To set the strength, pass denoise=True, strength=0.5."
        )
    if not denoise:
        if strength is not None:
            raise UserError(
                "a strength is given, but nothing is denoised.\n"
                "Add --denoise (in Python, denoise=True), or leave the strength out."
            )
        return None
    from robustfeat.frontend.networks.enhancer import check_strength

    return Denoiser(check_strength(strength))
