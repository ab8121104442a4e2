"""Speech features that survive noise."""

from os import PathLike, fspath
from typing import TYPE_CHECKING

from robustfeat.errors import UserError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from robustfeat.dsp.arrays import Array
    from robustfeat.frontend.frontend import Frontend
    from robustfeat.frontend.networks.live_enhancer import LiveEnhancer
    from robustfeat.recogniser.recogniser import Recogniser

__all__ = ["UserError", "enhance", "enhance_stream", "fit", "load", "load_recogniser"]
__version__ = "0.3.0"


_Path = str | PathLike[str]


def load(
    system: _Path,
    state: _Path | None = None,
    *,
    config: _Path | None = None,
    denoise: bool = False,
    strength: float | None = None,
) -> "Frontend":
    """A front end, by its name or from a YAML file.

    state: the folder that `fit` wrote. The options that it was fitted with apply by themselves.
    config: a file of Kaldi's options, such as conf/mfcc.conf.
    denoise: pass the audio through `enhance` first, with this `strength`.

    >>> frontend = robustfeat.load("qlsmn")
    >>> feats = frontend(samples, 8000)  # float32, (frames, dimensions)
    """
    # NumPy loads here, so `--help` stays quick.
    from robustfeat.frontend.kaldi.options import list_options_in
    from robustfeat.frontend.lists.request import Request
    from robustfeat.frontend.networks.denoiser import choose_denoiser

    denoiser = choose_denoiser(denoise, strength)
    request = Request(fspath(system), _text(state), _text(config), denoiser=denoiser)
    for option in list_options_in(request.configured.options):
        if (option, request.configured.channel) != ("channel", 0):
            raise UserError(
                f"{config}: --{option} is for lists of audio, and a front end in Python takes "
                "one channel of one utterance.\nRemove the option, or use `robustfeat compute`."
            )
    request.warn()
    return request.frontend()


def fit(
    system: _Path,
    data_dir: _Path,
    state_dir: _Path,
    *,
    config: _Path | None = None,
    phones: str | None = None,
    phone_table: _Path | None = None,
    states: str | None = None,
    channel: int | None = None,
    sample_rate: int | None = None,
    no_pipes: bool = False,
    strict: bool = False,
    overwrite: bool = False,
) -> "Frontend":
    """Do what `robustfeat fit` does, and return the fitted front end.

    It fits on a Kaldi data directory of clean speech, and writes `state_dir`. The other arguments
    are the command's options of the same names.

    >>> frontend = robustfeat.fit("vts", "data/train", "exp/vts")
    """
    from pathlib import Path

    from robustfeat.frontend.lists.fitting import fit_directory, read_alignment
    from robustfeat.frontend.lists.request import Request
    from robustfeat.io.audio import AudioOptions

    labels = read_alignment(phones, None if phone_table is None else Path(phone_table), states)
    audio = AudioOptions(channel, sample_rate, allow_pipes=not no_pipes)
    request = Request(fspath(system), None, _text(config), audio)
    fit_directory(request, Path(data_dir), Path(state_dir), labels, strict, overwrite)
    return load(system, state_dir)


def enhance(samples: "ArrayLike", rate: int, strength: float | None = None) -> "Array":
    """Take noise and reverberation out of audio, for a recogniser that is already trained.

    The result has the same rate, shape and timing. Several channels, along either axis, are each
    enhanced. Floats, whose full scale is ±1, come back as float32, and PCM as int16. `strength`
    is that of `robustfeat enhance`: 0 changes nothing.

    >>> cleaner = robustfeat.enhance(samples, 16000)
    """
    from robustfeat.frontend.networks import enhancer

    return enhancer.enhance(samples, rate, strength)


def load_recogniser(folder: _Path, *, engine: str = "auto") -> "Recogniser":
    """The model that `robustfeat export` wrote. `engine` is that of `robustfeat transcribe`.

    >>> result = robustfeat.load_recogniser("model")(samples, 16000)
    >>> result.text, [(word.word, word.start, word.end) for word in result.words]
    """
    from pathlib import Path

    from robustfeat.recogniser.recogniser import Recogniser

    return Recogniser(Path(folder), engine)


def enhance_stream(
    rate: int, strength: float | None = None, *, weights: _Path | None = None
) -> "LiveEnhancer":
    """Enhance one channel of live audio, with the network of `robust3`.

    `accept(samples)` gives the samples that are ready, and `finish()` gives the rest. Together
    they have the input's length and timing. `weights` is from `robustfeat train --network robust3`.

    >>> live = robustfeat.enhance_stream(16000)
    >>> cleaner = live.accept(chunk)
    """
    from robustfeat.frontend.networks.live_enhancer import LiveEnhancer

    return LiveEnhancer(rate, strength, _text(weights))


def _text(path: _Path | None) -> str | None:
    return None if path is None else fspath(path)
