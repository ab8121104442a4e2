"""Choosing between Kaldi's programs and the embedded engine."""

from robustfeat.engines.contract import Engine
from robustfeat.errors import UserError, suggest

ENGINES = ("auto", "kaldi", "embedded")


def choose_engine(name: str) -> Engine:
    """The engine of that name; `auto` is the user's own Kaldi, if all its programs are found.

    A Kaldi that the recipe installed serves only when it is asked for, so that installing it
    changes no other run's results.
    """
    if name not in ENGINES:
        raise UserError(f"There is no engine '{name}'. {suggest(name, ENGINES)}")
    if name != "embedded":
        from robustfeat.engines.kaldi.kaldi_programs import missing_programs, user_has_kaldi

        missing = missing_programs()
        if not missing and (name == "kaldi" or user_has_kaldi()):
            from robustfeat.engines.kaldi.kaldi_engine import KaldiEngine

            return KaldiEngine()
        if name == "kaldi":
            raise UserError(
                f"These Kaldi programs were not found: {', '.join(missing)}.\n"
                "Set KALDI_ROOT, put them on PATH, run `robustfeat install-kaldi`, or pass "
                "--engine embedded."
            )
    from robustfeat.engines.embedded.embedded_engine import EmbeddedEngine

    return EmbeddedEngine()
