"""Recognisers that are already trained, to see what an enhancer does for them."""

import re
import socket
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

from robustfeat.dsp.arrays import Waveform
from robustfeat.errors import UserError
from robustfeat.frontend.networks.encoders import RATE
from robustfeat.io.audio import to_pcm
from robustfeat.io.text.textfile import open_file
from robustfeat.studies.enhancers.neural import Recognise, from_hub, moonshine
from robustfeat.studies.enhancers.triphones import TriphoneRecogniser

_ONLINE2 = re.compile(r"online2:(\d{1,5})")


class Recogniser(NamedTuple):
    recognise: Recognise
    rate: int = RATE  # of the samples that it takes


def open_recogniser(name: str, lang: Path | None) -> Recogniser:
    """`lang` is for PocketSphinx alone."""
    if name == "pocketsphinx":
        return Recogniser(_pocketsphinx(lang))
    if name == "moonshine":
        return Recogniser(moonshine())
    if server := _ONLINE2.fullmatch(name):
        return Recogniser(partial(_ask_online2, int(server[1])))
    if (Path(name) / "state").is_dir():
        triphones = TriphoneRecogniser(Path(name))
        return Recogniser(triphones, triphones.rate)
    return Recogniser(from_hub(name))


def _ask_online2(port: int, samples: Waveform) -> list[str]:
    """Kaldi's TCP server on this machine. A guess ends in CR, a result in LF."""
    try:
        with socket.create_connection(("127.0.0.1", port), timeout=600) as server:
            server.sendall(to_pcm(samples).tobytes())
            server.shutdown(socket.SHUT_WR)
            with server.makefile("rb") as lines:
                return [w for line in lines for w in line.split(b"\r")[-1].decode().upper().split()]
    except (OSError, OverflowError) as error:
        raise UserError(
            f"no answer from port {port}: {error}.\nStart online2-tcp-nnet3-decode-faster there."
        ) from None


def _pocketsphinx(lang: Path | None) -> Recognise:
    try:
        from pocketsphinx import Decoder
    except ImportError:
        raise UserError("PocketSphinx is not installed.\nRun: pip install pocketsphinx") from None
    with tempfile.TemporaryDirectory() as folder:
        options = _language_options(lang, Path(folder)) if lang else {}
        try:
            decoder = Decoder(samprate=RATE, loglevel="FATAL", **options)
        except RuntimeError as error:
            raise UserError(f"PocketSphinx cannot use the words of {lang}: {error}.") from None

    def recognise(samples: Waveform) -> list[str]:
        decoder.reinit_feat()  # or its noise estimate would carry over from the last utterance
        decoder.start_utt()
        decoder.process_raw(to_pcm(samples).tobytes(), full_utt=True)
        decoder.end_utt()
        return hypothesis.hypstr.upper().split() if (hypothesis := decoder.hyp()) else []

    return recognise


def _language_options(lang: Path, scratch: Path) -> dict[str, str]:
    """The recipe's n-gram and lexicon. Sphinx numbers a word's later pronunciations."""
    open_file(lang / "lm.arpa").close()
    seen: dict[str, int] = {}
    with open_file(lang / "lexicon.txt") as lexicon, open(scratch / "dict", "w") as out:
        for word, *phones in (line.decode().split() for line in lexicon if line.strip()):
            seen[word] = seen.get(word, 0) + 1
            print(word if seen[word] == 1 else f"{word}({seen[word]})", *phones, file=out)
    return {"lm": str(lang / "lm.arpa"), "dict": str(scratch / "dict")}
