"""Neural recognisers that other people trained. Each takes samples at 16 kHz."""

import re
from collections.abc import Callable
from typing import Any

from robustfeat.dsp.arrays import Waveform
from robustfeat.errors import UserError
from robustfeat.frontend.networks.encoders import RATE, lacks_packages
from robustfeat.io.audio import FULL_SCALE

Recognise = Callable[[Waveform], list[str]]  # gives words in upper case
_WHISPER_SECONDS = 30


def words_of(text: str) -> list[str]:
    return re.findall(r"\w+(?:'\w+)?", text.upper())


def moonshine() -> Recognise:
    """The tiny English model that comes in its makers' package."""
    try:
        from moonshine_voice import ModelArch, Transcriber, get_model_path
    except ImportError:
        raise UserError(
            "Moonshine is not installed.\nRun: pip install moonshine-voice==0.0.49"
        ) from None
    # Its voice detector is off, so that it hears each utterance whole, as the others do.
    options = {"vad_threshold": 0, "vad_max_segment_duration": 60}
    model = Transcriber(str(get_model_path("tiny-en")), ModelArch.TINY, options=options)

    def recognise(samples: Waveform) -> list[str]:
        lines = model.transcribe_without_streaming((samples / FULL_SCALE).tolist(), RATE).lines
        return words_of(" ".join(line.text for line in lines))

    return recognise


def from_hub(name: str) -> Recognise:
    """Whisper, or a CTC model such as wav2vec 2.0, by its name on the hub or its folder."""
    if lacks_packages():
        raise UserError(
            f"the recogniser '{name}' needs PyTorch and transformers.\n"
            "In a clone of robustfeat, run: pip install '.[whisper]'"
        )
    import transformers

    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    try:
        processor = transformers.AutoProcessor.from_pretrained(name)
        is_whisper = isinstance(processor, transformers.WhisperProcessor)
        kind = (
            transformers.AutoModelForSpeechSeq2Seq if is_whisper else transformers.AutoModelForCTC
        )
        model = kind.from_pretrained(name).eval().requires_grad_(False)
    except Exception as error:  # the hub's client has many kinds, and they vary by version
        reason = str(error).strip().partition("\n")[0]
        raise UserError(
            f"cannot load the recogniser '{name}': {reason}\n"
            "`robustfeat enhance-test --help` lists the kinds of recogniser."
        ) from None
    return (_whisper if is_whisper else _ctc)(processor, model)


def _ctc(processor: Any, model: Any) -> Recognise:
    def recognise(samples: Waveform) -> list[str]:
        inputs = processor(samples / FULL_SCALE, sampling_rate=RATE, return_tensors="pt")
        return words_of(processor.batch_decode(model(**inputs).logits.argmax(-1))[0])

    return recognise


def _whisper(processor: Any, model: Any) -> Recognise:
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
        return words_of(text)

    return recognise
