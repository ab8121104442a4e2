"""What can be wrong with a corpus file whose values each have the right type."""

import re
from collections import Counter

from robustfeat.corpora.plan import plan_sets
from robustfeat.corpora.schema import Corpus, KaldiSpeech
from robustfeat.errors import suggest
from robustfeat.noise.generate import GENERATORS

BUILT_IN_NOISES = ("babble", *GENERATORS)


def first_problem(corpus: Corpus) -> str | None:
    checks = (
        _as_recorded_problem,
        _pattern_problem,
        _name_problem,
        _group_problem,
        _noise_problem,
        _room_problem,
        _set_problem,
    )
    return next(filter(None, (check(corpus) for check in checks)), None)


def _as_recorded_problem(corpus: Corpus) -> str | None:
    speech = corpus.speech
    if corpus.add_noise:
        if corpus.average or getattr(speech, "train_multi", None):
            key = "average" if corpus.average else "train_multi"
            return f"'{key}' is for speech that is noisy already. Add 'add_noise: false'."
        return None
    if not isinstance(speech, KaldiSpeech):
        return "'add_noise: false' is for data directories. Remove it, or write 'reader: kaldi'."
    unused = [key for key in ("noises", "sets", "rooms", "resplit") if getattr(corpus, key)]
    if unused := unused + ["filter"] * (corpus.filter != "none"):
        return f"with 'add_noise: false' the speech is used as it is. Remove '{unused[0]}'."
    if speech.train_multi and not (speech.dev and (speech.test or not speech.test_utterances)):
        return (
            "speech that is set aside from 'train' could still be in 'train_multi'.\n"
            "Name the development and test directories: 'dev', and 'noisy_tests' or 'test'."
        )
    sets = {test.set for test in speech.noisy_tests}
    for name in corpus.average:
        if name not in sets:
            return f"average: '{name}' is not a set of 'noisy_tests'. {suggest(name, sets)}"
    if corpus.average and not corpus.averaged_sets:
        return "tests that have an SNR are averaged from 20 to 0 dB. Remove 'average', or 'snr'."
    return None


def _pattern_problem(corpus: Corpus) -> str | None:
    if not isinstance(speech := corpus.speech, KaldiSpeech):
        return None
    patterns = [("source_id", speech.source_id), *(("ids", t.ids) for t in speech.noisy_tests)]
    for key, pattern in patterns:
        try:
            re.compile(pattern or "")
        except (re.error, OverflowError) as error:
            return (
                f"{key}: '{pattern}' is not a regular expression: {error}.\n"
                "Write any part of an id, such as _BUS_, or one that ends it, such as _far$."
            )
    return None


def _name_problem(corpus: Corpus) -> str | None:
    """Names become folder names and table fields."""
    if not re.fullmatch(r"\w[\w .+()-]{0,99}", corpus.name):
        return f"'{corpus.name}' cannot name a folder. Set 'name' to letters, digits and dashes."
    names = [*corpus.sets, *corpus.noises, *corpus.rooms, *corpus.groups]
    for test in getattr(corpus.speech, "noisy_tests", ()):
        is_clean = test.noise == "clean" and corpus.averaged_sets  # a column like any other
        names += [test.set] if is_clean else [test.set, test.noise]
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
    elif corpus.add_noise and not any(part.seen for part in corpus.sets.values()):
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
