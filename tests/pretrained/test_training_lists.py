"""The network is trained on nothing that a development or test set holds."""

import re
from pathlib import Path

import pytest

from corpora.recordings_heard import files_heard
from robustfeat.corpora.config import load_corpus
from robustfeat.io.text.textfile import read_transcripts
from robustfeat.pretrained.training.sources import public_sources

SOURCES = public_sources()
CORPORA = ["digits", "digits-crowd", "an4", "an4-rooms", "librispeech"]


def heard(kind):
    sets = (files_heard(corpus, role) for corpus in CORPORA for role in ("dev", "test"))
    return {name for files in sets for name in getattr(files, kind)}


def is_trained_on(path, sources):
    folder, _, name = path.partition("/")
    return any(each.download.mirror == folder and each.takes(name) for each in sources.values())


def files_of(name, mirror):
    if not (mirror / SOURCES.speech[name].download.mirror).is_dir():
        pytest.skip(f"needs {name} in the mirror")
    return SOURCES.speech[name].files(str(mirror))


def held_out_chapters():
    splits = load_corpus("librispeech").speech.archives["dev-clean"].splits
    return [chapter for split in splits.values() for chapter in split.chapters]


def test_the_speech_is_none_of_an4_fsdd_speech_commands_or_dev_clean():
    assert {source.download.mirror for source in SOURCES.speech.values()} == {
        "librispeech/train-clean-5",
        "librispeech/speakers",
        "speechocean762",
    }
    assert {source.download.mirror for source in SOURCES.more_speech.values()} == {
        "arabic-commands",
        "commonvoice-en",
        "commonvoice-fa",
        "commonvoice-world",
        "orders",
        "wake-words",
    }


def test_no_held_out_noise_is_trained_on():
    assert is_trained_on("esc10/002 - Rain/1-17367-A.ogg", SOURCES.noises)
    assert len(names := heard("noises")) > 30
    assert not [name for name in names if is_trained_on(name, SOURCES.noises | SOURCES.more_noises)]
    # The ambiences' repository also holds noises of the corpora, which mirror them under `noise`.
    ambiences = SOURCES.more_noises["ambiences"]
    assert "noise/coffee_shop.mp3" in names
    assert not [name for name in names if ambiences.takes(Path(name).name)]


def test_no_held_out_room_is_trained_on_from_any_position():
    rooms = {re.search(r"(?:binaural|phone)_(?:BT_)?([a-z]+)", name)[1] for name in heard("rooms")}
    assert rooms == {"office", "corridor", "lecture", "meeting", "stairway"}
    for pattern in SOURCES.rooms["air"].take:
        room = re.fullmatch(r"air_(?:binaural|phone)_([a-z]+)[a-z_]*_\*\.mat", pattern)[1]
        assert room not in rooms
    assert list(SOURCES.rooms) == ["air"]


@pytest.mark.parametrize("name", ["librispeech-mini", "librispeech-speakers"])
def test_no_held_out_reader_is_trained_on(name, mirror):
    readers = {path.name.partition("-")[0] for path in files_of(name, mirror)}
    assert len(readers) >= 28
    assert not readers & {chapter.partition("-")[0] for chapter in held_out_chapters()}


def test_no_held_out_sentence_is_trained_on(mirror):
    def sentences(folders):
        files = (path for folder in folders for path in folder.glob("*.trans.txt"))
        return {" ".join(words) for path in files for words in read_transcripts(path).values()}

    trained = sentences({path.parent for path in files_of("librispeech-mini", mirror)})
    if not (root := mirror / "librispeech/dev-clean").is_dir():
        pytest.skip("needs dev-clean in the mirror")
    held_out = sentences(root / Path(*chapter.split("-")) for chapter in held_out_chapters())
    assert len(trained) > 1000 and len(held_out) > 300 and not trained & held_out
