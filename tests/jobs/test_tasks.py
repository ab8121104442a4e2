"""What is reused and what is made again."""

import os
import threading

import pytest

from robustfeat.jobs.lock import locked
from robustfeat.jobs.sources import module_file, source_digest
from robustfeat.jobs.stamps import (
    Output,
    content_digest,
    folder_digest,
    forget_digests,
    is_current,
    outdated,
)
from robustfeat.jobs.tasks import Queue, Split, Task


def make(path, inputs="in", maker="code", text="result"):
    output = Output(path, inputs, maker)
    Task.single("t", output, lambda out: (out / "file").write_text(text)).run()
    return output


def test_an_output_matches_only_its_own_inputs_and_maker(tmp_path):
    output = make(tmp_path / "out")
    assert is_current(output)
    assert not is_current(output._replace(inputs="other"), any_maker=True)
    assert not is_current(output._replace(maker="other"))
    assert is_current(output._replace(maker="other"), any_maker=True)


@pytest.mark.parametrize(
    ("event", "still_current"),
    [
        (lambda out: (out / "file").unlink(), False),
        (lambda out: (out / "file").write_text("res"), False),
        (lambda out: [(out / "file").write_text("RESULT"), os.utime(out / "file", (1, 1))], False),
        (lambda out: (out / ".stamp").write_text('{"finger'), False),
        (lambda out: os.utime(out / "file", (1, 1)), True),
        (lambda out: (out / "notes").write_text("mine"), True),
    ],
)
def test_existing_is_not_enough(tmp_path, event, still_current):
    output = make(tmp_path / "out")
    event(output.path)
    assert is_current(output) == still_current


def test_later_steps_see_content_and_not_history(tmp_path):
    digests = [
        content_digest(make(tmp_path / "out", inputs, text=text).path)
        for inputs, text in [(1, "a"), (2, "a"), (3, "b")]
    ]
    assert digests[0] == digests[1] != digests[2]


def test_a_failed_task_leaves_the_earlier_output(tmp_path):
    output = make(tmp_path / "out")
    with pytest.raises(ZeroDivisionError):
        Task.single("t", output._replace(inputs="new"), lambda out: 1 / 0).run()
    assert is_current(output) and os.listdir(tmp_path) == ["out"]


def test_jobs_share_a_queue_and_make_only_what_is_stale(tmp_path):
    made, current = [], make(tmp_path / "current")
    tasks = [Task(str(n), [current, Output(tmp_path / str(n), n)], made.extend) for n in range(20)]
    jobs = [threading.Thread(target=Queue(tmp_path).work, args=[tasks]) for _ in range(3)]
    for action in (threading.Thread.start, threading.Thread.join):
        for job in jobs:
            action(job)
    assert sorted(int(path.name) for path in made) == list(range(20))
    assert Queue(tmp_path).done() == 20


def test_an_edit_to_a_source_outdates_all_that_follows_from_it(tmp_path):
    first, outputs = make(tmp_path / "first"), []
    for name, source in (("second", "first"), ("third", "second")):
        outputs.append(Output(tmp_path / name, None, sources=[tmp_path / source]))
        Task.single(name, outputs[-1], lambda out: (out / "file").touch()).run()
    assert is_current(outputs[0]) and outdated(tmp_path / "third") is None
    (first.path / "file").write_text("edited")
    forget_digests()
    assert not is_current(outputs[0])
    assert outdated(tmp_path / "third") == (tmp_path / "second", tmp_path / "first")


def test_a_users_data_directory_changes_with_its_tables_and_its_audio(tmp_path):
    (data := tmp_path / "data").mkdir()
    (tmp_path / "a b.wav").write_text("a")
    (tmp_path / "c.flac").write_text("c")
    (data / "wav.scp").write_text(f"a {tmp_path}/a b.wav\nc flac -dc {tmp_path}/c.flac |\n")
    digests = [folder_digest(data)]
    for changed in ("data/feats.scp", "data/text", "a b.wav", "c.flac"):
        (tmp_path / changed).write_text("changed")
        forget_digests()
        digests.append(folder_digest(data))
    assert digests[0] == digests[1] and len(set(digests)) == 4


def test_the_finished_parts_of_a_killed_task_are_kept(tmp_path):
    made = []

    def make_part(index, staging):
        made.append(index)
        (staging[tmp_path / "out"] / "file").write_text(str(index))

    def join(parts, out):
        (out / "file").write_text("".join((part / "file").read_text() for part in parts))

    task = Task("t", [Output(tmp_path / "out", None)], None, Split(3, make_part, join))
    task.pieces()[1].run()
    for piece in task.pieces():
        piece.run()
    task.join()
    assert made == [1, 0, 2] and (tmp_path / "out/file").read_text() == "012"
    assert not task.stale() and os.listdir(tmp_path) == ["out"]


def test_a_second_run_waits(tmp_path):
    order = []

    def second():
        with locked(tmp_path):
            order.append("second")

    with locked(tmp_path):
        (other := threading.Thread(target=second)).start()
        other.join(0.2)
        order.append("first")
    other.join()
    assert order == ["first", "second"]


def test_the_source_digest_follows_imports(tmp_path):
    (tmp_path / "a.py").write_text(
        "def f():\n    from robustfeat.dsp.normalisation.qlsmn import qlsmn\n"
    )
    reached = [
        module_file(f"robustfeat.dsp.{name}")
        for name in ("normalisation.qlsmn", "arrays", "spectra.mel")
    ]
    assert source_digest(tmp_path / "a.py") == source_digest(tmp_path / "a.py", *reached[:2])
    assert source_digest(tmp_path / "a.py") != source_digest(tmp_path / "a.py", *reached)
