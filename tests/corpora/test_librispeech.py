"""The reader on a small replica of OpenSLR's layout, and the shipped corpus on the real data."""

import hashlib
import shutil
import tarfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import soundfile
import yaml

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.prepare import checksums, read_speech, source_identity
from robustfeat.corpora.shipped import novels
from robustfeat.errors import UserError

TEXT = {
    "train-clean-5": {"1-10": ["THE CAT SAT", "THE DOG SAT"], "2-20": ["THE GRYPHON SAT"]},
    "dev-clean": {"3-30": ["THE OWL SAT", "UNUSED"], "4-40": ["THE EEL RAN"]},
}
DICTIONARY = """cat K AE1 T\ndog D AO1 G # a comment\neel IY1 L\nowl AW1 L\nran R AE1 N
sat S AE1 T\nthe DH AH0\nthe(2) DH IY0\n"""
NOVEL = "The dog ran.\n"
ARPA = "\\data\\\nngram 1=3\n\n\\1-grams:\n-1 <s>\n-1 </s>\n-1 EEL\n\n\\end\\\n"


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


@pytest.fixture
def replica(kit, tmp_path, monkeypatch):
    """Writes a mirror, and returns a function that writes a corpus file for it."""
    monkeypatch.delenv("ROBUSTFEAT_LIBRISPEECH", raising=False)
    mirror, archives = tmp_path / "mirror", {}
    for name, chapters in TEXT.items():
        used = []
        for chapter, sentences in chapters.items():
            folder = mirror / "librispeech" / name / chapter.replace("-", "/")
            folder.mkdir(parents=True)
            lines = [f"{chapter}-{n:04} {words}\n" for n, words in enumerate(sentences)]
            (folder / f"{chapter}.trans.txt").write_text("".join(lines))
            for n in range(len(lines)):
                soundfile.write(folder / f"{chapter}-{n:04}.flac", kit.voice(n, 16000), 16000)
            used += [line for line in lines if "UNUSED" not in line]
        archives[name] = {"sha256": sha256("".join(used))}
    archives["train-clean-5"]["splits"] = {"train": {"chapters": ["1-10", "2-20"]}}
    archives["dev-clean"]["splits"] = {
        "dev": {"chapters": ["3-30"], "utterances": 1},
        "test": {"chapters": ["4-40"]},
    }
    for name, text in (("cmudict/cmudict.dict", DICTIONARY), ("novels/Book.txt", NOVEL)):
        (mirror / name).parent.mkdir()
        (mirror / name).write_text(text)

    def write(base="librispeech", **changes):
        speech = {"archives": archives, "dictionary": {"sha256": sha256(DICTIONARY)}}
        if base == "librispeech":
            speech |= {"novels": {"sha256": sha256(f"{sha256(NOVEL)}  Book.txt\n")}}
            speech |= {"titles": ["Book"]}
        settings = {"extends": base, "speech": speech | changes, "seen_rooms": [], "test_rooms": []}
        settings["sets"] = {"A": {"noises": ["white"], "seen": True}}
        (path := tmp_path / "mine.yaml").write_text(yaml.safe_dump(settings))
        return path

    return write


def stage_1(kit, corpus, mirror=None):
    mirror = mirror or corpus.parent / "mirror"
    return kit.build(corpus, corpus.parent / "data", [], mirror=mirror) / "clean"


def test_the_model_has_no_development_or_test_text(kit, replica):
    clean = stage_1(kit, replica())
    assert kit.table(clean / "dev/text") == {"3-30-0000": "THE OWL SAT"}
    assert kit.table(clean / "train/spk2utt") == {"1": "1-10-0000 1-10-0001", "2": "2-20-0000"}
    arpa = (clean / "lm.arpa").read_text()
    assert "DOG RAN" in arpa and "CAT SAT" in arpa
    assert not any(word in arpa for word in ("OWL", "EEL", "GRYPHON", "<UNK>"))
    lexicon = kit.table(clean / "lexicon.txt")
    assert lexicon.keys() == {"<UNK>", "CAT", "DOG", "RAN", "SAT", "THE"}
    assert lexicon["DOG"] == "D AO G"
    assert "train 11.1%, dev 33.3%, test 33.3%" in (clean / "lm_summary.txt").read_text()


def test_a_mirror_without_the_novels_is_told_what_to_run(kit, replica, tmp_path):
    shutil.rmtree(tmp_path / "mirror/novels")
    with pytest.raises(UserError, match="--corpus librispeech-small-lm"):
        stage_1(kit, replica())
    arpa = (stage_1(kit, replica("librispeech-small-lm")) / "lm.arpa").read_text()
    assert "CAT SAT" in arpa and "RAN" not in arpa


def test_a_users_model_replaces_the_trigram(kit, replica, tmp_path):
    shutil.rmtree(tmp_path / "mirror/novels")
    (tmp_path / "big.arpa").write_text(ARPA)
    clean = stage_1(kit, path := replica(arpa="big.arpa"))
    assert "-1\tEEL" in (clean / "lm.arpa").read_text()
    assert "EEL" in kit.table(clean / "lexicon.txt")
    corpus = load_corpus(path)
    assert checksums(corpus)["language model"] == sha256(ARPA)
    before = source_identity(corpus)
    (tmp_path / "big.arpa").write_text(ARPA + "\n")
    assert source_identity(corpus) != before


def test_a_named_copy_is_used_and_checked(kit, replica, tmp_path, monkeypatch):
    (tmp_path / "copy").mkdir()
    root = (tmp_path / "mirror/librispeech").rename(tmp_path / "copy/LibriSpeech")
    assert len(kit.audio(stage_1(kit, replica(path="copy")) / "train")) == 3
    monkeypatch.setenv("ROBUSTFEAT_LIBRISPEECH", str(root))
    (root / "dev-clean/4/40/4-40.trans.txt").write_text("4-40-0000 OTHER WORDS\n")
    with pytest.raises(UserError, match="checksum of the transcripts"):
        stage_1(kit, replica())
    (root / "train-clean-5/2/20/2-20-0000.flac").unlink()
    with pytest.raises(UserError, match=r"2-20-0000\.flac is missing"):
        stage_1(kit, replica())


def test_it_is_downloaded_from_openslr_or_a_web_mirror(kit, replica, tmp_path, monkeypatch):
    for number, name in ((31, "train-clean-5"), (12, "dev-clean")):
        (folder := tmp_path / f"resources/{number}").mkdir(parents=True)
        with tarfile.open(folder / f"{name}.tar.gz", "w:gz") as tar:
            tar.add(tmp_path / "mirror/librispeech" / name, f"LibriSpeech/{name}")
    corpus = load_corpus(replica("librispeech-small-lm", lexicon="mirror/cmudict/cmudict.dict"))
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("ROBUSTFEAT_UPSTREAM", url)
        for number, mirror in enumerate((None, f"{url}/mirror")):
            monkeypatch.setenv("ROBUSTFEAT_CACHE", str(tmp_path / f"cache{number}"))
            splits = read_speech(corpus, mirror).splits
            assert [len(list(split.audio())) for split in splits.values()] == [3, 1, 1]
        server.shutdown()


def test_a_speaker_cannot_be_in_two_splits(tmp_path):
    (path := tmp_path / "a.yaml").write_text(
        "extends: librispeech\n"
        "speech: {archives: {dev-clean: {splits: {dev: {chapters: [84-121123]}}}}}"
    )
    with pytest.raises(UserError, match="speaker 84 reads chapters of both"):
        read_speech(load_corpus(path), None)


@pytest.fixture
def real(mirror):
    if not all(Path(mirror, name).is_dir() for name in ("librispeech", "cmudict", "novels")):
        pytest.skip("needs a mirror with librispeech, cmudict and novels")
    return read_speech(load_corpus("librispeech"), str(mirror))


def test_the_shipped_splits(real):
    splits = [real.splits[name] for name in ("train", "dev", "test")]
    assert [len(split.text) for split in splits] == [1519, 80, 280]
    assert [len(set(split.speakers().values())) for split in splits] == [28, 10, 20]


def test_no_novel_holds_a_development_or_test_passage(real, mirror):
    """Stock phrases of eight words do recur. A passage would bring runs of twelve."""
    held_out = [*real.splits["dev"].text.values(), *real.splits["test"].text.values()]
    runs = {tuple(words[n : n + 12]) for words in held_out for n in range(len(words) - 11)}
    for title in load_corpus("librispeech").speech.titles:
        said = novels.utterances([Path(mirror, "novels", f"{title}.txt")])
        words = [word for utterance in said for word in utterance]
        assert runs.isdisjoint(zip(*(words[n:] for n in range(12)), strict=False)), title
