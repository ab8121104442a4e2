import sys

from robustfeat.jobs.progress import progress


def test_a_terminal_shows_how_many_tasks_are_done(capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress("features", 7) as done:
        done(3)
    assert "3/7" in capsys.readouterr().err
