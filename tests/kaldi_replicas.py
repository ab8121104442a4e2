"""Tiny replicas of what Kaldi's recipes for Aurora-4, CHiME-4 and REVERB leave in data/.

The names, ids, pipes, tags and special lexicon entries are those of the recipes' scripts. Each
phone is a tone, so that a model learns the words from a few utterances.
"""

import gzip
import zlib

import numpy as np
import soundfile

RATE = 16000
WORDS = {"MR.": ["M", "IH1"], "SELLS": ["S", "EH1"], '"QUOTE': ["K", "OW1"]}
TONES = {"M": 300, "IH1": 700, "S": 1200, "EH1": 1900, "K": 2800, "OW1": 4000}
TAGS = {"<NOISE>": 5200, "*MUMBLE*": 6500}  # the second is no word of the lexicon
PLACES = ("BUS", "CAF", "PED", "STR")
SPECIAL_ENTRIES = "!SIL SIL\n<SPOKEN_NOISE> SPN\n<UNK> SPN\n<NOISE> NSN\n"


def sentence(wsj_id):
    """Four words. Those of an id that ends in 1 follow a noise; training also has a mumble."""
    random = np.random.default_rng(zlib.crc32(wsj_id.lower().encode()))
    words = [*map(str, random.permutation([*WORDS, random.choice([*WORDS])]))]
    return ["<NOISE>"] * wsj_id.endswith("1") + words + ["*MUMBLE*"] * wsj_id.endswith("9")


def speak(words, utt, noise):
    random = np.random.default_rng(zlib.crc32(utt.encode()))
    time = np.arange(RATE // 10) / RATE
    pitches = [p for w in words for p in ([TAGS[w]] if w in TAGS else map(TONES.get, WORDS[w]))]
    tones = np.concatenate([4000 * np.sin(2 * np.pi * pitch * time) for pitch in pitches])
    samples = np.pad(tones, RATE // 8)
    return (samples + random.normal(0, noise, len(samples))).astype(np.int16)


class Replica:
    def __init__(self, folder):
        self.folder = folder
        (folder / "audio").mkdir(parents=True)

    def wav(self, utt, samples):
        soundfile.write(path := self.folder / f"audio/{utt}.wav", samples, RATE)
        return path

    def raw_through_sox(self, utt, samples):
        samples.astype(">i2").tofile(path := self.folder / f"audio/{utt}.wv1")
        return f"sox -B -r 16k -e signed -b 16 -c 1 -t raw {path} -t wav - |"

    def through_sph2pipe(self, utt, samples):
        """The program is a stand-in, so the file need not be compressed with shorten."""
        program = self.folder / "sph2pipe"
        program.write_text('#!/bin/sh\nexec cat "$3"\n')
        program.chmod(0o755)
        return f"{program} -f wav {self.wav(utt, samples)} |"

    def data_dir(self, name, utterances, store, noise=200):
        """utterances: (id, speaker, the id of its sentence in WSJ) each."""
        (folder := self.folder / "data" / name).mkdir(parents=True)
        tables = {"wav.scp": {}, "text": {}, "utt2spk": {}, "spk2utt": {}}
        for utt, speaker, wsj_id in sorted(utterances):
            tables["wav.scp"][utt] = [store(utt, speak(sentence(wsj_id), utt, noise))]
            tables["text"][utt], tables["utt2spk"][utt] = sentence(wsj_id), [speaker]
            tables["spk2utt"].setdefault(speaker, []).append(utt)
        for file, table in tables.items():
            lines = (" ".join(map(str, [key, *fields])) + "\n" for key, fields in table.items())
            (folder / file).write_text("".join(lines))

    def language(self, model):
        for name in ("dict", "nist_lm"):
            (self.folder / "data/local" / name).mkdir(parents=True)
        entries = "".join(f"{word}  {' '.join(phones)}\n" for word, phones in WORDS.items())
        entries += "#SHARP-SIGN  S K\nMUMBLE  M OW1\nSELLS  S IH1\n"
        (self.folder / "data/local/dict/lexicon.txt").write_text(SPECIAL_ENTRIES + entries)
        unigrams = ["-99 <s> -0.3", "-0.7 </s>", "-3 <UNK>", *(f"-0.6 {w} -0.1" for w in WORDS)]
        lines = ["", "\\data\\", "ngram  1=         6", "ngram  2=         1", "", "\\1-grams:"]
        lines += [*unigrams, "", "\\2-grams:", "-0.5 MR. SELLS", "\\end\\", ""]
        path = self.folder / f"data/local/nist_lm/lm_{model}.arpa.gz"
        path.write_bytes(gzip.compress("\n".join(lines).encode()))
        return self.folder


def wsj_ids(speakers, numbers):
    return [f"{speaker}c020{number}" for speaker in speakers.split() for number in numbers]


def aurora4(folder):
    replica = Replica(folder)
    train = wsj_ids("011 012", (1, 2, 9))
    for name, ids, suffixes, noise in (
        ("train_si84_clean", train, "0", 20),
        ("train_si84_multi", train, "1", 200),
        ("dev_0330", wsj_ids("050", (1,)), "0123456789abcd", 200),
        ("test_eval92", wsj_ids("440", (1, 2)), "0123456789abcd", 200),
    ):
        utterances = [(wsj + suffix, wsj[:3], wsj) for wsj in ids for suffix in suffixes]
        replica.data_dir(name, utterances, replica.raw_through_sox, noise)
    return replica.language("tgpr_5k")


def chime4(folder):
    replica = Replica(folder)
    train = wsj_ids("011 012", (1, 2, 3, 9))
    clean = [(wsj, wsj[:3], wsj) for wsj in train]
    replica.data_dir("tr05_orig_clean", clean, replica.through_sph2pipe, noise=20)
    for kind in ("SIMU", "REAL"):
        utterances = []
        for number, wsj in enumerate(map(str.upper, train)):
            who = wsj[:3] if kind == "SIMU" else "F02"
            for mic in ("CH1", "CH5"):
                utt = f"{who}_{mic}_{wsj}_{PLACES[number % 4]}.{mic}_{kind}"
                utterances.append((utt, f"{who}_{mic}", wsj))
        replica.data_dir(f"tr05_{kind.lower()}_noisy", utterances, replica.wav)
        for part, who, ids in (
            ("dt05", "F01", wsj_ids("050", (1,))),
            ("et05", "F05", wsj_ids("440 441 442", (1, 2))),
        ):
            tests = [(f"{who}_{i.upper()}_{p}_{kind}", who, i) for i in ids for p in PLACES]
            replica.data_dir(f"{part}_{kind.lower()}_isolated_1ch_track", tests, replica.wav)
    return replica.language("tgpr_5k")


def reverb(folder):
    replica = Replica(folder)

    def of_tasks(tasks, ids):
        return [(f"{wsj[:3]}_{task}_{wsj}", wsj[:3], wsj) for task in tasks for wsj in ids]

    train = wsj_ids("c02 c03", (1, 2, 9))
    replica.data_dir("si_tr", [(wsj, wsj, wsj) for wsj in train], replica.through_sph2pipe, 20)
    tasks = [f"SimData_tr_for_8ch_{mic}" for mic in "AB"]
    replica.data_dir("tr_simu_8ch", of_tasks(tasks, train), replica.wav)
    for part, numbers in (("dt", (1,)), ("et", (1, 2))):
        for name, kind, who, rooms in (("simu", "Sim", "c3", "123"), ("real", "Real", "t2", "1")):
            utterances = []
            for room in rooms:  # each has its own sentences, heard from near and from far
                tasks = [f"{kind}Data_{part}_for_1ch_{d}_room{room}_A" for d in ("near", "far")]
                utterances += of_tasks(tasks, wsj_ids(who + room, numbers))
            replica.data_dir(f"{part}_{name}_1ch", utterances, replica.wav)
    return replica.language("tg_5k")
