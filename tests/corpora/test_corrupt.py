import numpy as np
import pytest
import soundfile


@pytest.fixture
def source(kit, tmp_path):
    return kit.data_dir(tmp_path / "src")


def corrupt(cli, source, target, *options):
    usual = [("--noise", "white"), ("--snr", "10")]
    left_out = [word for pair in usual if pair[0] not in options for word in pair]
    return cli("corrupt", *left_out, *options, source, target)


@pytest.mark.parametrize("rate", [8000, 16000])
@pytest.mark.parametrize(("name", "snr"), [("g712", -5), ("mirs", 20), ("none", 2.5)])
def test_the_written_mix_has_the_snr_asked_for(cli, kit, tmp_path, rate, name, snr):
    source, target = kit.data_dir(tmp_path / "src", rate=rate), tmp_path / "bruit é"
    noise = kit.noise_file(tmp_path / "my fan.flac", 22050)
    result = corrupt(cli, source, target, "--noise", noise, "--snr", snr, "--filter", name)
    assert result.code == 0, result.err
    clean, records = kit.audio(source), kit.table(target / "utt2mix")
    for utt, noisy in kit.audio(target).items():
        label, _, _, scale, measured = records[utt].split()
        assert kit.snr(noisy, clean[utt], rate, name, float(scale)) == pytest.approx(snr, abs=0.1)
        assert (label, float(measured)) == ("my_fan", pytest.approx(snr, abs=0.1))
    for table in ("text", "utt2spk"):
        assert kit.table(target / table) == kit.table(source / table)


def test_the_record_rebuilds_the_mix(cli, kit, source, tmp_path):
    noise = kit.noise_file(tmp_path / "fan.wav")
    corrupt(cli, source, tmp_path / "dst", "--noise", noise, "--filter", "none", "--snr", "-20")
    samples = soundfile.read(noise, dtype="int16")[0]
    clean, noisy = kit.audio(source), kit.audio(tmp_path / "dst")
    for utt, record in kit.table(tmp_path / "dst/utt2mix").items():
        _, offset, gain, scale, _ = record.split()
        segment = samples[int(offset) :][: len(clean[utt])]
        assert float(scale) < 1
        expected = float(scale) * (clean[utt] + float(gain) * segment)
        np.testing.assert_allclose(noisy[utt], expected, atol=0.55)


def test_an_utterance_is_mixed_alike_in_any_company(cli, kit, source, tmp_path):
    corrupt(cli, source, tmp_path / "all")
    for name in ("wav.scp", "text", "utt2spk"):
        lines = (source / name).read_text().splitlines(keepends=True)
        (source / name).write_text("".join(lines[:1:-1]))
    corrupt(cli, source, tmp_path / "some")
    corrupt(cli, source, tmp_path / "other", "--seed", "1")
    everyone, some = kit.audio(tmp_path / "all"), kit.audio(tmp_path / "some")
    assert len(some) == 2
    assert all(np.array_equal(some[utt], everyone[utt]) for utt in some)
    assert not kit.same_audio(tmp_path / "some", tmp_path / "other")


def test_silent_and_short_utterances_are_kept_without_noise(cli, kit, source, tmp_path):
    soundfile.write(source / "src0-0.wav", np.zeros(8000, np.int16), 8000)
    soundfile.write(source / "src0-1.wav", np.array([900, -900, 500], np.int16), 8000)
    result = corrupt(cli, source, tmp_path / "dst")
    assert result.code == 0
    assert "src0-0, src0-1" in result.err
    audio = kit.audio(tmp_path / "dst")
    assert (len(audio), audio["src0-0"].any(), len(audio["src0-1"])) == (4, False, 3)
    assert kit.table(tmp_path / "dst/utt2mix")["src0-0"] == "clean 0 0 1 inf"


def test_pipes_segments_and_odd_ids_without_text(cli, kit, tmp_path):
    (source := tmp_path / "src").mkdir()
    stereo = np.stack([np.zeros(32000, np.int16), np.tile(kit.voice(0, 16000, 0.8), 2)], axis=1)
    soundfile.write(source / "long.wav", stereo, 16000)
    (source / "wav.scp").write_text(f"long cat '{source}/long.wav' |\n")
    (source / "segments").write_text("../a long 0 1\n$(b) long 1 -1\n")
    assert "pipe" in corrupt(cli, source, tmp_path / "dst", "--no-pipes").err
    result = corrupt(cli, source, tmp_path / "dst", "--channel", "1", "--sample-rate", "8000")
    assert (result.code, "warning" in result.err) == (0, False)
    lengths = {utt: len(samples) for utt, samples in kit.audio(tmp_path / "dst").items()}
    assert lengths == {"../a": 8000, "$(b)": 8000}
    assert len(list((tmp_path / "dst/wav").iterdir())) == 2
    assert not (tmp_path / "dst/segments").exists()


def test_only_an_untouched_earlier_result_is_replaced(cli, kit, source, tmp_path):
    (target := tmp_path / "dst").mkdir()
    assert corrupt(cli, source, target).code == 0
    assert corrupt(cli, source, target, "--snr", "0").code == 0
    for name in ("feats.scp", "wav/mine.wav"):
        (target / name).write_text("precious")
        result = corrupt(cli, source, target)
        assert (result.code, f"holds {name}" in result.err) == (1, True)
        assert (target / name).read_text() == "precious"
        (target / name).unlink()
    (source / "wav.scp").write_text((target / "wav.scp").read_text())
    other = kit.data_dir(tmp_path / "other")
    for pair in ((source, target), (target, target), (source, tmp_path), (source, other)):
        assert corrupt(cli, *pair).code == 1
    assert corrupt(cli, source, other / "text").code == 1
    assert set(kit.table(target / "utt2cond").values()) == {"white 0"}


def test_warps_and_genders_go_with_the_copy(cli, kit, source, tmp_path):
    warps = dict.fromkeys(kit.table(source / "utt2spk").values(), "0.88")
    (source / "spk2warp").write_text("".join(f"{speaker} 0.88\n" for speaker in warps))
    target = tmp_path / "dst"
    for _ in range(2):
        assert corrupt(cli, source, target).code == 0
        assert kit.table(target / "spk2warp") == warps
    (target / "spk2warp").write_text("mine 1.1\n")
    assert "holds spk2warp" in corrupt(cli, source, target).err


CALL = {
    "reco2file_and_channel": "call en_1 A\n",
    "stm": ";; note\nen_1 A x 0 1 <O,M> yes\nen_1 A gap 1 2\n"
    "en_1 B y 0.9 1.4 no\nen_1 B y 1.4 2 oh\n",
    "glm": "[OK] => OKAY\n",
    "reco2dur": "call 2\n",
}


@pytest.fixture
def call(kit, tmp_path):
    (folder := tmp_path / "call").mkdir()
    sides = [np.tile(kit.voice(seed, seconds=0.8), 2) for seed in (0, 1)]
    soundfile.write(folder / "call.wav", np.stack(sides, axis=1), 8000)
    for name, text in (CALL | {"wav.scp": f"call {folder}/call.wav\n"}).items():
        (folder / name).write_text(text)
    return folder


def test_scoring_files_go_with_whole_recordings(cli, call, tmp_path):
    assert corrupt(cli, call, tmp_path / "dst").code == 0
    assert {name: (tmp_path / "dst" / name).read_text() for name in CALL} == CALL


def test_scoring_files_are_cut_with_the_segments(cli, kit, call, tmp_path):
    (call / "segments").write_text("a call 0 1 0\nb call 0.75 -1 1\n")
    assert corrupt(cli, call, target := tmp_path / "dst").code == 0
    assert kit.table(target / "reco2file_and_channel") == {"a": "a A", "b": "b A"}
    assert kit.table(target / "reco2dur") == {"a": "1", "b": "1.25"}
    assert (target / "glm").read_text() == CALL["glm"]
    assert (target / "stm").read_text() == (
        ";; note\na A x 0.000 1.000 <O,M> yes\nb A y 0.150 0.650 no\nb A y 0.650 1.250 oh\n"
    )
    assert cli("validate", target).code == 0

    (call / "segments").write_text("a call 0.5 1 0\n")  # half of a line of the stm
    assert "cannot be cut" in corrupt(cli, call, target).err
    (call / "text").write_text("a es\n")
    assert corrupt(cli, call, target).code == 0
    assert (target / "stm").read_text() == ";; note\na A a 0.000 0.500 es\n"


def test_a_failure_leaves_the_earlier_result(cli, kit, source, tmp_path):
    corrupt(cli, source, target := tmp_path / "dst")
    before = kit.table(target / "utt2mix")
    soundfile.write(silent := tmp_path / "silent.wav", np.zeros(8000), 8000)
    for options, message in (
        (["--noise", silent], "silent"),
        (["--noise", "pinc"], "white, pink"),
        (["--noise", source / "text"], "text"),
        (["--snr", "nan"], "SNR"),
    ):
        result = corrupt(cli, source, target, *options)
        assert (result.code, message in result.err) == (1, True)
    soundfile.write(source / "src1-1.wav", kit.voice(0), 16000)
    assert "16000" in corrupt(cli, source, target, "--snr", "0").err
    assert kit.table(target / "utt2mix") == before
