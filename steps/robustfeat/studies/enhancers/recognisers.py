"""Recognisers that other people trained, to see what an enhancer does for them."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Waveform
from robustfeat.errors import UserError
from robustfeat.frontend.networks.encoders import lacks_packages
from robustfeat.io.audio import FULL_SCALE
from robustfeat.io.text.textfile import open_file

RATE = 16000
Recogniser = Callable[[Waveform], list[str]]  # from samples at RATE, to words in upper case
_WHISPER_SECONDS = 30


def open_recogniser(name: str, lang: Path | None) -> Recogniser:
    """`pocketsphinx`, or a Whisper model by its name on the Hugging Face hub or its folder."""
    if name == "pocketsphinx":
        return _pocketsphinx(lang)
    if lang:
        raise UserError("Whisper takes no language model.\nLeave out --lang.")
    return _whisper(name)


def _pocketsphinx(lang: Path | None) -> Recogniser:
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
        pcm = np.clip(np.rint(samples), -FULL_SCALE, FULL_SCALE - 1).astype("<i2")
        decoder.reinit_feat()  # or its noise estimate would carry over from the last utterance
        decoder.start_utt()
        decoder.process_raw(pcm.tobytes(), full_utt=True)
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


def _whisper(name: str) -> Recogniser:
    if lacks_packages():
        raise UserError(
            "Whisper needs PyTorch and transformers.\n"
            "In a clone of robustfeat, run: pip install '.[whisper]'"
        )
    import transformers

    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    try:
        processor = transformers.WhisperProcessor.from_pretrained(name)
        model = transformers.WhisperForConditionalGeneration.from_pretrained(name).eval()
    except Exception as error:  # the hub's client has many kinds, and they vary by version
        reason = str(error).strip().partition("\n")[0]
        raise UserError(
            f"cannot load the recogniser '{name}': {reason}\n"
            "Name pocketsphinx, a Whisper model such as openai/whisper-tiny, or a system's folder."
        ) from None
    # Transcripts spell their numbers out. So does Whisper, if it may not write a digit.
    special = set(processor.tokenizer.added_tokens_decoder)  # such as the times, <|0.02|>
    vocabulary = processor.tokenizer.get_vocab()
    numerals = {i for piece, i in vocabulary.items() if re.search("[0-9]", piece)} - special
    forbidden = sorted({*(model.generation_config.suppress_tokens or ()), *numerals})

    def recognise(samples: Waveform) -> list[str]:
        # Past its window, Whisper moves on by the times that it gives its own words.
        long = len(samples) > _WHISPER_SECONDS * RATE
        inputs = processor(
            samples / FULL_SCALE,
            sampling_rate=RATE,
            return_tensors="pt",
            truncation=False,
            padding="longest" if long else "max_length",
            return_attention_mask=True,
        )
        # For each window: in noise it can repeat a phrase without end.
        most = 10 + 8 * min(len(samples) // RATE, _WHISPER_SECONDS)
        tokens = model.generate(
            **inputs,
            language="en",
            max_new_tokens=most,
            return_timestamps=long,
            suppress_tokens=forbidden,
        )
        text = processor.batch_decode(tokens, skip_special_tokens=True)[0]
        return re.findall(r"\w+(?:'\w+)?", text.upper())

    return recognise
