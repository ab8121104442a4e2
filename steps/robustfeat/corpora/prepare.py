"""Stage 1: a corpus's speech as Kaldi data directories, with its noises, lexicon and grammar."""

import shutil
from pathlib import Path

import msgspec

from robustfeat.corpora import own
from robustfeat.corpora.config import SPEECH_PATHS
from robustfeat.corpora.language.language_model import write_trigram
from robustfeat.corpora.language.letters import letter_lexicon, with_characters_apart
from robustfeat.corpora.language.lexicons import DIGIT_PHONES, write_lexicons
from robustfeat.corpora.language.spelling import with_one_spelling
from robustfeat.corpora.plan import plan_sets
from robustfeat.corpora.recordings import fetch_recordings, local_files, recordings_checksum
from robustfeat.corpora.schema import Corpus, Download
from robustfeat.corpora.shipped import an4, aurora2, crowd, digits, librispeech, synth
from robustfeat.corpora.source import Source, Split, interleaved, training_text
from robustfeat.corpora.splitting.resplit import resplit
from robustfeat.corpora.writer import SetWriter, condition_label
from robustfeat.engines.graphs.arpa import copy_arpa
from robustfeat.engines.graphs.lexicon import read_lexicon
from robustfeat.io.audio import Audio, AudioOptions, write_wav
from robustfeat.io.datadir import DataDir
from robustfeat.noise.generate import babble, generate, normalise
from robustfeat.noise.levels import Samples, headroom_scale
from robustfeat.noise.recording import join_clips, read_noise
from robustfeat.noise.rooms import read_response
from robustfeat.noise.seeds import stable_hash
from robustfeat.scoring.ignored import write_ignored

FORMAT = 1
QUICK_SHARE = 4  # --quick keeps one development or test utterance in this many
BABBLE_UTTERANCES = 1000
BABBLE_SECONDS = 30  # of each, at most; with the above, this bounds memory on any corpus
# Keys of `speech` that count in the protocol only where they are set: stored digests lack them.
_WHERE_SET = ("test_utterances", "source_id", "ignore", "keep_text")


def source_identity(corpus: Corpus) -> object:
    """Everything that stage 1's output depends on, apart from `quick`."""
    noises = {name: corpus.noises.get(name) for name in corpus.used_noises}
    rooms = {name: corpus.rooms[name] for name in corpus.used_rooms}
    paths = [path for entry in (*noises.values(), *rooms.values()) for path in local_files(entry)]
    files: list[object] = [own.file_stamp(path) for path in paths]
    if corpus.reader == "kaldi":
        files.append(own.identity(corpus.speech))
    elif corpus.reader == "aurora2":
        files.append(aurora2.identity(corpus))
    elif corpus.reader == "librispeech":
        files.append(librispeech.identity(corpus.speech))
    units = [corpus.model.get(key) for key in ("units", "unknown_word")]  # these decide the lexicon
    settings = [corpus.reader, corpus.speech, corpus.sample_rate, corpus.seed, noises, rooms, units]
    settings += [corpus.resplit] if corpus.resplit else []
    return msgspec.json.decode(msgspec.json.encode([FORMAT, settings, files]))


def checksums(corpus: Corpus) -> dict[str, str]:
    """A digest of each source, the same on every machine that has the same data.

    Local speech can be large, so its digest covers names, words and sizes, not the samples.
    """
    digests = {}
    if corpus.reader == "kaldi":
        digests["speech"] = own.checksum(corpus.speech)
    elif corpus.reader == "aurora2":
        digests["speech"] = aurora2.checksum(corpus)
    elif corpus.reader == "librispeech":
        digests |= librispeech.checksums(corpus.speech)
    elif not corpus.synthetic:
        digests["speech"] = corpus.speech.download.sha256
    for name in corpus.used_noises:
        if entry := corpus.noises.get(name):
            digests[f"noise {name}"] = recordings_checksum(entry)
    for name in corpus.used_rooms:
        digests[f"room {name}"] = recordings_checksum(corpus.rooms[name])
    return digests


def protocol_identity(corpus: Corpus) -> object:
    """The settings that decide the audio, without any path. `checksums` stands for the files."""
    speech = msgspec.to_builtins(corpus.speech)
    sizes = {
        key: value
        for key, value in speech.items()
        if key not in (*SPEECH_PATHS, "download", "noisy_tests", "made_by")
        and (value or key not in _WHERE_SET)
    }
    if patterns := [test["ids"] for test in speech.get("noisy_tests", ()) if test["ids"]]:
        sizes["ids"] = patterns
    sets = [dataset.identity() for dataset in plan_sets(corpus, False)]
    settings: list[object] = [corpus.reader, sizes, corpus.sample_rate, corpus.seed, sets]
    settings += [corpus.resplit] if corpus.resplit else []
    return msgspec.json.decode(msgspec.json.encode([FORMAT, settings]))


def prepare(
    corpus: Corpus, out: Path, *, mirror: str | None, quick: bool, allow_pipes: bool = True
) -> None:
    """Fill `out` with a data directory per split, noise/, room/, the lexicons and any lm.arpa."""
    source = read_speech(corpus, mirror, quick, allow_pipes)
    # The small things first, so that a mistake in one is reported before the audio is copied.
    out.mkdir(parents=True, exist_ok=True)
    whole_words = corpus.model.get("units", "words") == "words"
    unknown_word = corpus.model.get("unknown_word")
    spoken = set().union(*training_text(source.splits).values())
    lexicon = read_lexicon(source.lexicon, spoken) if source.lexicon else {}
    splits = source.splits
    if not getattr(corpus.speech, "keep_text", False):
        splits = with_one_spelling(splits, lexicon)
    if not (lexicon or whole_words or all(word.lower() in DIGIT_PHONES for word in spoken)):
        splits = with_characters_apart(splits)
        lexicon = letter_lexicon(splits, source.arpa)
    write_lexicons(lexicon, training_text(splits), whole_words, out, unknown_word)
    if source.arpa:
        copy_arpa(source.arpa, out / "lm.arpa")
    elif source.language_text:
        write_trigram(source.language_text, splits, unknown_word, out)
    wants_babble = "babble" in corpus.used_noises and "babble" not in corpus.noises
    for name in corpus.used_noises:
        if name != "babble" or not wants_babble:
            _write_noise(_noise(corpus, name, mirror), corpus.sample_rate, out, name)
    for name in corpus.used_rooms:
        _copy_room(fetch_recordings(corpus.rooms[name], mirror), corpus.sample_rate, out, name)

    for name, split in splits.items():
        if quick and not name.startswith("train"):
            split = split.subset(interleaved(split.speakers())[::QUICK_SHARE])
        _write_split(split, out / name)
        write_ignored(getattr(corpus.speech, "ignore", ()), out / name)
    if wants_babble:
        _write_noise(_babble(corpus, out / "train"), corpus.sample_rate, out, "babble")


def read_speech(
    corpus: Corpus, mirror: str | None, quick: bool = False, allow_pipes: bool = True
) -> Source:
    """The corpus's transcripts and speakers, by split. Its audio is read on demand."""
    source = _run_reader(corpus, mirror, quick, allow_pipes)
    return resplit(source, corpus.resplit) if corpus.resplit else source


def _run_reader(corpus: Corpus, mirror: str | None, quick: bool, allow_pipes: bool) -> Source:
    match corpus.reader:
        case "digits":
            return digits.read(corpus, mirror)
        case "digits-crowd":
            return crowd.read(corpus, mirror)
        case "an4":
            return an4.read(corpus, mirror)
        case "librispeech":
            return librispeech.read(corpus, mirror)
        case "synth":
            return synth.read(corpus)
        case "aurora2":
            return aurora2.read(corpus, plan_sets(corpus, quick))
        case _:
            return own.read(corpus, allow_pipes)


def _unclipped(samples: Samples, rate: int) -> Audio:
    """Resampling can overshoot. Audio that 16 bits do hold, down to -32768, is left as it is."""
    fits = samples.max(initial=0) <= 32767 and samples.min(initial=0) >= -32768
    return Audio(samples if fits else samples * headroom_scale(samples), rate)


def _write_split(split: Split, out: Path) -> None:
    writer = SetWriter(out)
    for utt, audio in split.audio():
        condition = split.utt2cond.get(utt, condition_label(None, None))
        source = split.utt2uniq.get(utt, utt)
        writer.label(utt, split.utt2spk[utt], split.text[utt], condition, source)
        writer.write(utt, _unclipped(*audio))
    writer.finish()


def _noise(corpus: Corpus, name: str, mirror: str | None) -> Samples:
    entry = corpus.noises.get(name)
    if entry is None:
        return generate(name, corpus.sample_rate, corpus.seed)
    rate, channel = corpus.sample_rate, 0 if isinstance(entry, Download) else None
    clips = [read_noise(path, rate, channel) for path in fetch_recordings(entry, mirror)]
    return normalise(clips[0] if len(clips) == 1 else join_clips(clips, rate))


def _copy_room(responses: list[Path], rate: int, out: Path, name: str) -> None:
    """Copied as they are, since 16 bits would lose a response's tail."""
    folder = out / "room" / name
    folder.mkdir(parents=True)
    for number, path in enumerate(responses, 1):
        read_response(path, rate)  # a bad file is reported now, and by the name that the user gave
        shutil.copyfile(path, folder / f"{number}{path.suffix}")


def _babble(corpus: Corpus, train: Path) -> Samples:
    data = DataDir.read(train)
    chosen = sorted(data.utterances, key=stable_hash)[:BABBLE_UTTERANCES]
    limit = BABBLE_SECONDS * corpus.sample_rate
    voices = [
        audio.samples[:limit].copy() for _, audio in data.subset(chosen).audio(AudioOptions())
    ]
    return babble(voices, corpus.sample_rate, corpus.seed)


def _write_noise(samples: Samples, rate: int, out: Path, name: str) -> None:
    (out / "noise").mkdir(exist_ok=True)
    write_wav(out / "noise" / f"{name}.wav", _unclipped(samples, rate))
