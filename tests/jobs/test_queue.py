"""The one way in which commands share their work among jobs."""

import os
from functools import partial

from robustfeat.jobs.queue import Jobs


def test_jobs_share_the_calls_and_each_is_made_once(tmp_path):
    calls = [partial(os.mkdir, tmp_path / str(n)) for n in range(20)] + [partial(pow, 2, 5)]
    jobs = Jobs("", 3, ["robustfeat", "work", "--", "in", "out"])
    assert jobs.run(calls, tmp_path / "log/work.JOB.log") == [None] * 20 + [32]
    assert all((tmp_path / str(n)).is_dir() for n in range(20))
    assert sorted(os.listdir(tmp_path / "log")) == [f"work.{n}.log" for n in (1, 2, 3)]
    line = (tmp_path / "log/work.2.log").read_text().partition("\n")[0]
    assert "robustfeat work --queue=" in line and line.endswith(" -- in out")


def test_a_pasted_command_does_the_work_itself(tmp_path):
    jobs = Jobs("no-such-queue.pl", 3, ["robustfeat", "work"], tmp_path / "gone")
    assert not jobs.serve()
    assert jobs.run([os.getpid], tmp_path / "work.JOB.log") == [os.getpid()]
