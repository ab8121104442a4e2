"""One job: a shell command and its log, in the form that Kaldi's `run.pl` gives them."""

import os
import re
import shlex
from pathlib import Path
from typing import NamedTuple

from robustfeat.errors import UserError

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
TAIL_LINES = 15
TAIL_BYTES = 4096

# Runs $command and writes $log. Kaldi's tools parse the two lines of the footer.
WRAPPER = rf"""
exec >"$log" 2>&1 </dev/null || exit
export {" ".join(f"{name}={value}" for name, value in ONE_THREAD.items())}
footer() {{
  echo "# Accounting: time=$SECONDS threads=1"
  echo "# Ended (code $1) at $(date), elapsed time $SECONDS seconds"
}}
trap 'footer $?' EXIT
trap 'exit 143' TERM
printf '# %s\n# Started at %s on %s\n#\n' "$command" "$(date)" "$HOSTNAME"
bash -c -- "$command"
"""

# The footers of run.pl, and of queue.pl and slurm.pl.
_FOOTER = re.compile(
    r"# (?:Ended \(code (\d+)(?:; signal (\d+))?\) at .*|Finished at .* with status (\d+))\s*\Z"
)


class Job(NamedTuple):
    number: int
    log: Path
    command: str  # for bash

    def variables(self) -> str:
        """The shell assignments that WRAPPER needs."""
        return f"log={shlex.quote(str(self.log))} command={shlex.quote(self.command)}"

    def clear_log(self) -> None:
        """Make the log's folder, and remove an earlier run's log so that it cannot mislead."""
        self.log.parent.mkdir(parents=True, exist_ok=True)
        if self.log.is_file() and not self.log.is_symlink():
            self.log.unlink()

    def logged_status(self) -> int | None:
        """The exit status in the log's footer, or None if there is none yet."""
        if footer := _FOOTER.search(self._log_end()):
            code, signal, status = footer.groups()
            return 128 + int(signal) if signal else int(code or status)
        return None

    def failure(self, what_happened: str) -> UserError:
        """The error that reports this job, with the last lines of its log."""
        lines = self._log_end().splitlines()[-TAIL_LINES:]
        if not lines:
            return UserError(f"job {self.number} {what_happened}, and wrote nothing to {self.log}.")
        shown = "\n".join(f"  {line}" for line in lines)
        return UserError(f"job {self.number} {what_happened}. The end of {self.log}:\n{shown}")

    def _log_end(self) -> str:
        if not self.log.is_file():
            return ""
        with self.log.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - TAIL_BYTES))
            return file.read().decode(errors="replace")
