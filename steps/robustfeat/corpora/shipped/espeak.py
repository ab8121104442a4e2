"""The program that `synth` starts, with a folder to write in and requests on standard input.

The requests are a JSON list of [voice, words a minute, pitch, text].
"""

import ctypes
import json
import os
import sys
import wave
from pathlib import Path

import espeakng_loader

# From eSpeak NG's speak_lib.h.
SYNCHRONOUS_OUTPUT, DONT_EXIT = 2, 0x8000
RATE_PARAMETER, VOLUME_PARAMETER, PITCH_PARAMETER = 1, 2, 3
CHARACTER_POSITION, UTF8 = 1, 1
Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)

VOLUME = 50  # half of normal, at which the louder variants clip


def main(out: Path) -> None:
    library = ctypes.CDLL(espeakng_loader.get_library_path())
    # The library keeps its data path in a short buffer, which a deep virtual environment overruns.
    os.chdir(Path(espeakng_loader.get_data_path()).parent)
    rate = library.espeak_Initialize(SYNCHRONOUS_OUTPUT, 0, b".", DONT_EXIT)
    if rate <= 0:
        sys.exit("its data did not load")
    library.espeak_ng_SetRandSeed(ctypes.c_long(1))  # it seeds breath noise from the clock
    spoken = bytearray()

    def collect(samples: int | None, count: int, events: int | None) -> int:
        if samples:
            spoken.extend(ctypes.string_at(samples, 2 * count))
        return 0

    callback = Callback(collect)
    library.espeak_SetSynthCallback(callback)
    for number, (voice, speed, pitch, text) in enumerate(json.load(sys.stdin)):
        if library.espeak_SetVoiceByName(voice.encode()):
            sys.exit(f"it has no voice {voice}")
        settings = {RATE_PARAMETER: speed, VOLUME_PARAMETER: VOLUME, PITCH_PARAMETER: pitch}
        for parameter, value in settings.items():
            library.espeak_SetParameter(parameter, value, 0)
        spoken.clear()
        size = ctypes.c_size_t(len(text) + 1)
        if library.espeak_Synth(text.encode(), size, 0, CHARACTER_POSITION, 0, UTF8, None, None):
            sys.exit(f"it failed on '{text}'")
        with wave.open(str(out / f"{number}.wav"), "wb") as file:
            file.setparams((1, 2, rate, 0, "NONE", ""))
            file.writeframes(spoken)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
