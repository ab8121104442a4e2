"""Loading a corpus file: `extends`, relative paths, defaults and checks."""

import os
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from robustfeat.corpora.implied import has_small_vocabulary, settings_for
from robustfeat.corpora.plan import plan_sets
from robustfeat.corpora.recordings import local_files
from robustfeat.corpora.schema import READERS, Corpus, Download, KaldiSpeech, NoiseSet, Recordings
from robustfeat.errors import UserError, suggest
from robustfeat.home import recipe_root
from robustfeat.io.overwrite import head
from robustfeat.io.text.yamlfile import convert, read_yaml
from robustfeat.noise.generate import GENERATORS
from robustfeat.noise.recording import label_of

BUILT_IN_NOISES = ("babble", *GENERATORS)
SPEECH_PATHS = ("train", "test", "dev", "lexicon", "arpa", "path")
# These describe the speech, so a file that brings another kind of speech does not inherit them.
TIED_TO_READER = ("speech", "model", "credits", "licensed")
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
    corpus = convert({"name": path.stem, **_read(path, ())}, Corpus, where)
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
    for check in (_name_problem, _group_problem, _noise_problem, _room_problem, _set_problem):
        if problem := check(corpus):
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
    _anchor_paths(own, path.parent)
    if "extends" not in own:
        return own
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
    if "sets" in own:  # replaced whole, or a file could never have fewer than its base
        base.pop("sets", None)
    for section in (own.get("noises"), own.get("rooms")):
        if isinstance(section, dict) and any(isinstance(v, str | list) for v in section.values()):
            base.pop("licensed", None)  # the user's recordings end up in the audio
    _test_added_rooms(base, own)
    return _merge(base, own)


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


def _anchor_paths(settings: dict[str, Any], folder: Path) -> None:
    """Make the paths absolute, in place. Values of the wrong type are left for `convert`."""

    def absolute(value: Any) -> Any:
        if isinstance(value, list):
            return [absolute(item) for item in value]
        is_path = isinstance(value, str)
        return str(folder.resolve() / os.path.expanduser(value)) if is_path else value

    def anchor(section: Any, keys: tuple[str, ...] | None) -> None:
        for key, value in section.items() if isinstance(section, dict) else ():
            if keys is None or key in keys:
                section[key] = absolute(value)

    for kind in ("noises", "rooms"):
        if isinstance(value := settings.get(kind), str) and os.path.isdir(absolute(value)):
            settings[kind] = _named_after_files(absolute(value))
        anchor(settings.get(kind), None)
    anchor(speech := settings.get("speech"), SPEECH_PATHS)
    if isinstance(speech, dict) and isinstance(speech.get("noisy_tests"), list):
        for test in speech["noisy_tests"]:
            anchor(test, ("dir",))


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
    if not corpus.sets and corpus.reader != "aurora2":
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


def _name_problem(corpus: Corpus) -> str | None:
    """Names become folder names and table fields."""
    if not re.fullmatch(r"\w[\w .+()-]{0,99}", corpus.name):
        return f"'{corpus.name}' cannot name a folder. Set 'name' to letters, digits and dashes."
    names = [*corpus.sets, *corpus.noises, *corpus.rooms, *corpus.groups]
    for test in getattr(corpus.speech, "noisy_tests", ()):
        names += [test.set, test.noise]
    for name in names:
        if name == "clean" or not re.fullmatch(r"\w[\w.+-]{0,49}", name):
            return (
                f"'{name}' cannot name a noise, a room or a set.\n"
                "Use up to 50 letters, digits, dashes and underscores, other than 'clean'."
            )
    return None


def _group_problem(corpus: Corpus) -> str | None:
    noises, rooms = {*corpus.noises, *BUILT_IN_NOISES}, set(corpus.rooms)
    for name, members in corpus.groups.items():
        if name in noises | rooms:
            return f"groups: '{name}' is already the name of a noise or a room. Rename the group."
        for member in members:
            if member not in noises | rooms:
                hint = suggest(member, noises | rooms)
                return f"groups: {name}: '{member}' is neither a noise nor a room. {hint}"
        if not (noises.issuperset(members) or rooms.issuperset(members)):
            return f"groups: {name} holds both noises and rooms. Make a group of each."
    return None


def _room_problem(corpus: Corpus) -> str | None:
    for key, names in (("seen_rooms", corpus.seen_rooms), ("test_rooms", corpus.tested_rooms)):
        for name in corpus.members(names):
            if name not in corpus.rooms:
                return f"{key}: '{name}' is not listed in 'rooms'. {suggest(name, corpus.rooms)}"
        if len(set(names)) < len(names):
            return f"{key}: a room is listed twice. Remove one."
    if corpus.rooms and corpus.reader == "aurora2":
        return "Aurora-2 comes with its noise added, and is used as it is. Remove 'rooms'."
    if corpus.tested_rooms and not corpus.has_clean_test:
        return "rooms are tested on clean speech. Give 'test' under 'speech', or 'test_rooms: []'."
    return None


def _noise_problem(corpus: Corpus) -> str | None:
    known = {*corpus.noises, *BUILT_IN_NOISES}
    tested = corpus.members(n for part in corpus.sets.values() if part.tested for n in part.noises)
    for name, part in corpus.sets.items():
        if not part.seen and not part.tested:
            return f"sets: {name} is neither seen nor tested. Add 'seen: true', or remove the set."
        if part.seen and part.whole and set(tested) & set(corpus.members(part.noises)):
            return (
                f"sets: {name} is seen whole, which leaves none of its noise unheard for tests.\n"
                "Remove 'whole', or add 'tested: false' and test on other noises."
            )
    for name in corpus.used_noises:
        if name not in known:
            return (
                f"sets: '{name}' is not generated, nor listed in 'noises'. {suggest(name, known)}"
            )
    if corpus.reader == "aurora2":
        if corpus.sets or corpus.sample_rate != 8000:
            return (
                "Aurora-2 comes at 8000 Hz with its noise added. Remove 'sets' and 'sample_rate'."
            )
    elif not any(part.seen for part in corpus.sets.values()):
        return (
            "no set has noises for the development set and multi-condition training.\n"
            "Add 'seen: true' to one of the sets."
        )
    return None


def _set_problem(corpus: Corpus) -> str | None:
    speech = corpus.speech
    if not corpus.has_clean_test and not speech.noisy_tests:
        return (
            "there is nothing to test on. Give 'test' or 'noisy_tests' under 'speech',\n"
            "or 'test_utterances: 1000' to set speakers of 'train' aside."
        )
    noisy = corpus.reader == "aurora2" or (isinstance(speech, KaldiSpeech) and speech.noisy_tests)
    if corpus.resplit and noisy:
        return (
            "test sets that come with their noise cannot be split again.\n"
            "Use a corpus of clean speech, to which the recipe adds the noise."
        )
    for key in ("snrs", "dev_snrs", "multi_snrs", "room_snrs"):
        labels = [f"{snr:g}" for snr in getattr(corpus, key)]
        if len(set(labels)) < len(labels):
            return f"{key}: an SNR is listed twice. Remove one."
    sets = plan_sets(corpus, False)
    columns = {(part.set, part.noise) for part in sets if part.snr is not None}
    for test in getattr(speech, "noisy_tests", ()):
        if test.snr is None and (test.set, test.noise) in columns:
            return (
                f"noisy_tests: other sets of '{test.noise}' in set {test.set} have an SNR.\n"
                "Give this one an 'snr' too, or a 'noise' or 'set' of its own."
            )
    for name, count in Counter(part.name.casefold() for part in sets).items():
        if count > 1:
            return f"two test sets would both be called {name}. Rename or remove one."
    return None
