"""What is reused and what is made again."""

import os
import threading
from functools import partial

import pytest

from robustfeat.errors import UserError
from robustfeat.jobs.lock import locked
from robustfeat.jobs.sources import module_file, source_digest
from robustfeat.jobs.stamps import (
    Output,
    content_digest,
    folder_digest,
    forget_digests,
    is_current,
    matches,
    outdated,
)
from robustfeat.jobs.tasks import Task, run_tasks


def run(output, fill):
    forget_digests()
    run_tasks("t", [Task.single("t", output, fill)])
    return output


def make(path, inputs="in", maker="code", text="result", **more):
    return run(Output(path, inputs, maker, **more), lambda out: (out / "file").write_text(text))


def test_an_output_matches_only_its_own_inputs_and_maker(tmp_path):
    output = make(tmp_path / "out")
    assert is_current(output)
    assert not is_current(output._replace(inputs="other"))
    assert not is_current(output._replace(maker="other"))


def test_what_depends_on_the_unseen_is_made_again_and_replaced_only_if_it_differs(tmp_path):
    file = make(tmp_path / "out", unseen="a program").path / "file"
    os.utime(file, (1, 1))
    make(file.parent, unseen="a program")
    assert file.stat().st_mtime == 1
    make(file.parent, unseen="a program", text="other")
    assert file.read_text() == "other"


def test_a_users_files_outlast_a_new_output(tmp_path):
    out = make(tmp_path / "out").path
    for name in ("file", "notes", "feats.scp"):
        (out / name).write_text(f"my {name}")
    (out / "link").symlink_to(tmp_path)
    for inputs in (1, 2):
        assert is_current(make(out, inputs, text=str(inputs)))
    assert sorted(os.listdir(out)) == [".backup", ".stamp", "file", "link", "notes"]
    assert (out / "notes").read_text() == "my notes" and (out / "file").read_text() == "2"
    assert {file.read_text() for file in out.glob(".backup/*/*")} == {"my file", "my feats.scp"}


def test_a_folder_of_the_users_or_of_another_step_is_not_replaced(tmp_path):
    out = make(tmp_path / "out", step="a.sh").path
    with pytest.raises(UserError, match=r"is from steps/a\.sh"):
        make(out, 2, text="new", step="b.sh", named=True)
    (out / ".stamp").unlink()
    with pytest.raises(UserError, match="files that no step wrote"):
        make(out, text="new", step="a.sh")
    assert (out / "file").read_text() == "result"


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
        run(output._replace(inputs="new"), lambda out: 1 / 0)
    assert is_current(output) and os.listdir(tmp_path) == ["out"]


def test_a_task_makes_only_what_is_stale(tmp_path):
    made, current = [], make(tmp_path / "current")
    run_tasks("t", [Task("t", [current, Output(tmp_path / "new", 1)], [made.extend])])
    assert made == [tmp_path / "new"]


def test_an_edit_to_a_source_outdates_all_that_follows_from_it(tmp_path):
    first, outputs = make(tmp_path / "first"), []
    for name, source in (("second", "first"), ("third", "second")):
        outputs.append(Output(tmp_path / name, None, sources=[tmp_path / source]))
        run(outputs[-1], lambda out: (out / "file").touch())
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


@pytest.mark.parametrize(("unseen", "again"), [("", [1, 2]), ("a program", [0, 1, 2])])
def test_the_finished_parts_of_a_killed_task_are_kept(tmp_path, unseen, again):
    made = []

    def make_part(index, staging):
        made.append(index)
        (staging[tmp_path / "out"] / "file").write_text(str(index))

    def join(parts, out):
        (out / "file").write_text("".join((part / "file").read_text() for part in parts))

    output = Output(tmp_path / "out", None, unseen=unseen)
    task = Task("t", [output], [partial(make_part, index) for index in range(3)], join)
    with pytest.raises(ZeroDivisionError):
        run_tasks("t", [task], lambda calls: (calls[0](), 1 / 0))
    run_tasks("t", [task])
    assert made == [0, *again] and (tmp_path / "out/file").read_text() == "012"
    assert matches(output) and os.listdir(tmp_path) == ["out"]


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
