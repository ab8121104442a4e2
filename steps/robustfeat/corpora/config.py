"""Loading a corpus file: `extends`, relative paths, defaults and checks."""

import os
import re
import unicodedata
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from robustfeat.corpora.implied import has_small_vocabulary, settings_for
from robustfeat.corpora.missing import variable_in
from robustfeat.corpora.problems import first_problem
from robustfeat.corpora.recordings import local_files
from robustfeat.corpora.schema import READERS, Corpus, Download, KaldiSpeech, NoiseSet, Recordings
from robustfeat.errors import UserError, suggest
from robustfeat.home import recipe_root
from robustfeat.io.overwrite import head
from robustfeat.io.text.yamlfile import convert, read_yaml
from robustfeat.noise.recording import label_of

SPEECH_PATHS = ("train", "train_multi", "test", "dev", "lexicon", "arpa", "path")
# These describe the speech, so a file that brings another kind of speech does not inherit them.
TIED_TO_READER = ("speech", "model", "credits", "licensed", "add_noise", "average")
_RECORDING = re.compile(r"[^.].*\.(wav|flac|ogg|opus|mp3|sph|aiff?|mat)", re.IGNORECASE)
_MOST_NAMED = 8  # a folder of more noises or rooms than this stands for one, to keep tables small
_WANTED = (
    "A corpus file is YAML that names your data directories, tables or folders, such as:\n"
    "  format: 1\n  sample_rate: 16000\n  speech: {train: data/train, test: data/test}"
)


def load_corpus(name_or_file: str | Path) -> Corpus:
    """Read a shipped corpus by its name, or a corpus file or a source of speech by its path."""
    path = corpus_file(str(name_or_file))
    where = str(path)
    settings = _read(path, ())
    if _has_own_folder(settings):
        folder = settings["speech"].pop("path")
        _anchor_speech(settings["speech"], Path(folder))
        settings["speech"]["path"] = folder
    corpus = convert({"name": path.stem, **settings}, Corpus, where)
    if corpus.reader not in READERS:
        raise UserError(
            f"{where}: there is no reader '{corpus.reader}'. {suggest(corpus.reader, READERS)}"
        )
    speech = convert(corpus.speech, READERS[corpus.reader], f"{where}: speech")
    name = unicodedata.normalize("NFC", corpus.name)  # macOS splits the accents off file names
    noises, rooms = (
        {key: _with_folders_opened(entry) for key, entry in section.items()}
        for section in (corpus.noises, corpus.rooms)
    )
    corpus = _with_defaults(replace(corpus, name=name, speech=speech, noises=noises, rooms=rooms))
    if problem := first_problem(corpus):
        raise UserError(f"{where}: {problem}")
    return corpus


def corpus_file(name: str, folder: Path = Path()) -> Path:
    """The file of a shipped corpus, or else what has that name in `folder`."""
    shipped = _shipped()
    if name in shipped:
        return shipped[name]
    path = folder / os.path.expanduser(name)
    if name and path.exists():
        return path
    if path.suffix or os.sep in name:
        raise UserError(f"{path}: there is no such corpus file, table or folder.")
    raise UserError(f"there is no corpus '{name}'. {suggest(name, shipped)}")


def _shipped() -> dict[str, Path]:
    return {path.stem: path for path in (recipe_root() / "conf/corpora").glob("*.yaml")}


def _read(path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    """The file's settings over those of the file that it extends."""
    if path.resolve() in children:
        raise UserError(f"{path}: the file extends itself. Remove one 'extends' line.")
    is_yaml = path.suffix.lower() in (".yaml", ".yml") and not path.is_dir()
    if not is_yaml and not _starts_as_a_corpus_file(path):
        return settings_for(path, _shipped())
    own = read_yaml(path)
    if not isinstance(own, dict) or not own.keys() & {"extends", *Corpus.__struct_fields__}:
        raise UserError(f"{path} is not a corpus file.\n{_WANTED}")
    base = _base_of(own, path, children) if "extends" in own else {}
    _anchor_paths(own, base, path.parent.resolve())
    if "sets" in own:  # replaced whole, or a file could never have fewer than its base
        base.pop("sets", None)
    for section in (own.get("noises"), own.get("rooms")):
        if isinstance(section, dict) and any(isinstance(v, str | list) for v in section.values()):
            base.pop("licensed", None)  # the user's recordings end up in the audio
    _test_added_rooms(base, own)
    return _merge(base, own)


def _base_of(own: dict[str, Any], path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    """The settings that the file at `path` inherits. Takes `extends` out of its `own`."""
    if own["extends"] in (None, ""):
        raise UserError(
            f"{path}: 'extends:' is empty.\nName a corpus after it, or remove the line."
        )
    try:
        base_path = corpus_file(str(own.pop("extends")), path.parent)
    except UserError as error:
        raise UserError(f"{path}: extends: {error}") from None
    base = _read(base_path, (*children, path.resolve()))
    base.pop("name", None)
    if own.get("reader", reader := base.get("reader", "kaldi")) != reader:
        base = {key: value for key, value in base.items() if key not in TIED_TO_READER}
    return base


def _starts_as_a_corpus_file(path: Path) -> bool:
    """For a file under any name. A long table is never given to the YAML parser."""
    start = head(path).replace(b"\0", b"") if path.is_file() else b""
    return re.search(rb"(?m)(^\W*|[{,] *\"?)(extends\"? *:|format\"? *: *1\b)", start) is not None


def _test_added_rooms(base: dict[str, Any], own: dict[str, Any]) -> None:
    """A file that only adds rooms wants them tested, also where its base lists `test_rooms`."""
    tested, rooms = base.get("test_rooms"), own.get("rooms")
    arranges_them = own.keys() & {"groups", "seen_rooms", "test_rooms"}
    if isinstance(tested, list) and isinstance(rooms, dict) and not arranges_them:
        known = base["rooms"] if isinstance(base.get("rooms"), dict) else {}
        own["test_rooms"] = tested + [room for room in rooms if room not in known]


def _merge(base: Any, own: Any) -> Any:
    if isinstance(base, dict) and isinstance(own, dict):
        return base | {key: _merge(base.get(key), value) for key, value in own.items()}
    return own


def _anchor_paths(own: dict[str, Any], base: dict[str, Any], folder: Path) -> None:
    """Make a file's paths absolute, in place. Values of the wrong type are left for `convert`.

    Those that lead from `path` wait until it is final, since a file that extends this may move it.
    """
    for kind in ("noises", "rooms"):
        if isinstance(value := own.get(kind), str) and os.path.isdir(_absolute(value, folder)):
            own[kind] = _named_after_files(_absolute(value, folder))
        _anchor(own.get(kind), None, folder)
    speech = own.get("speech")
    if not _has_own_folder(_merge(base, own)):
        _anchor_speech(speech, folder)
    elif isinstance(speech, dict) and "path" in speech:
        path = speech["path"]
        if not (variable := variable_in(path)):
            speech["path"] = _absolute(path, folder)
        elif os.environ.get(variable):  # otherwise it stays, and stage 1 says what to set
            speech["path"] = _absolute(os.path.expandvars(path), Path.cwd())


def _has_own_folder(settings: dict[str, Any]) -> bool:
    speech = settings.get("speech")
    is_kaldi = settings.get("reader", "kaldi") == "kaldi"
    return is_kaldi and isinstance(speech, dict) and isinstance(speech.get("path"), str)


def _anchor_speech(speech: Any, folder: Path) -> None:
    _anchor(speech, SPEECH_PATHS, folder)
    if isinstance(speech, dict) and isinstance(speech.get("noisy_tests"), list):
        for test in speech["noisy_tests"]:
            _anchor(test, ("dir",), folder)


def _anchor(section: Any, keys: tuple[str, ...] | None, folder: Path) -> None:
    for key, value in section.items() if isinstance(section, dict) else ():
        if keys is None or key in keys:
            section[key] = _absolute(value, folder)


def _absolute(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_absolute(item, folder) for item in value]
    return str(folder / os.path.expanduser(value)) if isinstance(value, str) else value


def _named_after_files(folder: str) -> dict[str, str]:
    """A folder in place of a whole section: each recording in it is a noise, or a room."""
    files = local_files(_with_folders_opened(folder))
    named = {label_of(Path(file)): file for file in files}
    return named if len(files) == len(named) <= _MOST_NAMED else {label_of(Path(folder)): folder}


def _with_folders_opened(entry: Recordings) -> Recordings:
    """A folder stands for the recordings in and below it, in the order of their names."""
    if not any(map(os.path.isdir, local_files(entry))):
        return entry
    files: list[Path] = []
    for path in map(Path, local_files(entry)):
        found = sorted(file for file in path.rglob("*") if _RECORDING.fullmatch(file.name))
        if path.is_dir() and not found:
            raise UserError(
                f"{path}: the folder holds no recording.\nName a WAV, FLAC, Ogg or MP3 file, a "
                "list of them, or a folder of them."
            )
        files += found or [path]
    return tuple(map(str, files))


def _with_defaults(corpus: Corpus) -> Corpus:
    speech, model = corpus.speech, corpus.model
    if corpus.add_noise and not corpus.sets and corpus.reader != "aurora2":
        noises = tuple(corpus.noises) or ("babble", "white")
        sets = {"A": NoiseSet(noises, seen=True)}
        if (
            getattr(speech, "test_utterances", None)
            and corpus.reader == "kaldi"
            and not corpus.noises
        ):
            sets["B"] = NoiseSet(("pink", "clatter"))  # noises that tuning never hears
        corpus = replace(corpus, sets=sets)
    if isinstance(speech, KaldiSpeech):
        spelt = speech.lexicon or (
            model.get("units") != "words" and not has_small_vocabulary(speech.train)
        )
        grammar = "arpa" if speech.arpa else "bigram" if spelt else "loop"
        model = {"units": "phones" if spelt else "words", "grammar": grammar} | model
    sources = [getattr(speech, "download", None), *getattr(speech, "downloads", ())]
    sources += map(corpus.noises.get, corpus.used_noises)
    sources += map(corpus.rooms.get, corpus.used_rooms)
    credits = tuple(
        dict.fromkeys(s.credit for s in sources if isinstance(s, Download) and s.credit)
    )
    return replace(corpus, model=model, credits=corpus.credits + credits)
