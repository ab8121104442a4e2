import socket
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from robustfeat.errors import UserError
from robustfeat.frontend.steps import peer_denoisers
from robustfeat.io.audio import AudioOptions
from robustfeat.studies.enhancers import live_peers
from robustfeat.studies.enhancers.enhancer_trial import Enhancer, enhancer_trial
from robustfeat.studies.enhancers.recognisers import Recogniser, open_recogniser
from speechlike import speechlike, write_data_dir


def test_each_enhancer_is_scored_on_what_it_gave(tmp_path):
    write_data_dir(tmp_path / "test", 4)
    lengths = []

    def recognise(samples):
        lengths.append(len(samples))
        return ["YES"] if samples.any() else ["NO", "NO"]

    recognisers, folders = {"mine": Recogniser(recognise)}, [tmp_path / "test"]
    mute = Enhancer("mute", lambda samples, rate: 0 * samples)
    table, _ = enhancer_trial(recognisers, [mute], folders, 2, AudioOptions())
    assert table.rows == [["mine", "none", "0.0"], ["mine", "mute", "200.0"]]
    assert lengths == [16000, 16000, 17600, 17600]  # every second utterance, at 16 kHz
    table, _ = enhancer_trial(
        recognisers, [replace(mute, mixes=[0, 0.1])], folders, 2, AudioOptions()
    )
    assert [row[1:] for row in table.rows[1:]] == [
        ["mute, mix 0", "200.0"],
        ["mute, mix 0.1", "0.0"],
    ]


def test_only_the_final_results_of_kaldis_server_count():
    received = []

    def serve(listener):
        with listener.accept()[0] as client, client.makefile("rb") as audio:
            received.append(audio.read())
            client.sendall(b"a \rone two \none \rthree \n\n")

    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
        pool.submit(serve, listener)
        recognise, _ = open_recogniser(f"online2:{listener.getsockname()[1]}", None)
        assert recognise(np.float32([1, -2])) == ["ONE", "TWO", "THREE"]
    assert received == [b"\x01\x00\xfe\xff"]
    with pytest.raises(UserError, match="Start online2"):
        recognise(np.zeros(2))


@pytest.mark.parametrize("name", ["moonshine", "facebook/wav2vec2-base-960h"])
def test_a_neural_recogniser_hears_a_clean_word(name, mirror):
    try:
        recognise, _ = open_recogniser(name, None)
    except UserError as error:
        pytest.skip(str(error))
    path = mirror / "an4/wav/an4_clstk/fash/an251-fash-b.wav"
    assert recognise(soundfile.read(path, dtype="int16")[0].astype(np.float32)) == ["YES"]


@pytest.mark.parametrize("peer", live_peers.MODELS)
def test_a_streaming_peer_keeps_the_length_and_timing(peer, mirror):
    path = mirror / "an4/wav/an4_clstk/fash/an251-fash-b.wav"
    speech = soundfile.read(path, dtype="int16")[0].astype(np.float32)[:-77]
    try:
        stream = live_peers.PeerStream(peer)
    except UserError as error:
        pytest.skip(str(error))
    cleaner = np.concatenate([*map(stream.accept, np.array_split(speech, 90)), stream.finish()])
    assert np.std(cleaner - speech) < 0.3 * np.std(speech)
    np.testing.assert_allclose(live_peers.streamed_by(peer, speech, 16000), cleaner, atol=0.01)


def test_pocketsphinx_hears_clean_speech_through_the_enhancer(cli, tmp_path, mirror):
    pytest.importorskip("pocketsphinx", reason="needs PocketSphinx: pip install pocketsphinx")
    (tmp_path / "wav.scp").write_text(f"u {mirror}/an4/wav/an4_clstk/fash/an251-fash-b.wav\n")
    (tmp_path / "text").write_text("u yes\n")
    result = cli("enhance-test", tmp_path)
    assert [
        line.split()[-1] for line in result.out.splitlines() if line.startswith("pocketsphinx")
    ] == ["0.0", "0.0"]


@pytest.mark.parametrize("peer", ["gtcrn", "rnnoise"])
def test_a_peer_is_not_handicapped_by_a_delay(peer, mirror):
    path = mirror / "an4/wav/an4_clstk/fash/an251-fash-b.wav"
    speech = soundfile.read(path, dtype="int16")[0].astype(np.float32)
    try:
        cleaner = peer_denoisers.denoise_by(peer, speech, 16000)
    except peer_denoisers.UserError as error:
        pytest.skip(str(error))
    assert np.std(cleaner - speech) < 0.3 * np.std(speech)


def test_a_missing_peer_says_where_to_get_it(monkeypatch):
    monkeypatch.delenv(peer_denoisers.GTCRN_VARIABLE, raising=False)
    peer_denoisers._gtcrn_model.cache_clear()
    with pytest.raises(peer_denoisers.UserError, match="Xiaobin-Rong/gtcrn"):
        peer_denoisers.denoise_by("gtcrn", np.float32(speechlike(0)[0]), 8000)


def test_whisper_spells_numbers_out_and_hears_past_its_window(mirror):
    pytest.importorskip("transformers", reason="needs the whisper extra")
    try:
        recognise, _ = open_recogniser("openai/whisper-tiny", None)
    except UserError as error:
        pytest.skip(str(error))
    folder = mirror / "an4/wav/an4_clstk/fash"
    number, yes = (
        soundfile.read(folder / f"{name}-fash-b.wav", dtype="int16")[0].astype(np.float32)
        for name in ("cen7", "an251")
    )
    words = recognise(number)
    assert {"SIX", "FOUR"} <= set(words)
    assert "YES" in recognise(np.concatenate([np.pad(number, (0, 30 * 16000)), yes]))
