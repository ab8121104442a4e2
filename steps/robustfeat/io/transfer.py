"""One file over HTTP, with patience for a server that is busy or stalls."""

import logging
import time
from collections import Counter
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from robustfeat.errors import UserError

if TYPE_CHECKING:
    import requests

log = logging.getLogger(__name__)

FIRST_PAUSE = 1.0  # s before the second attempt; it doubles with each failure
MAX_PAUSE = 300.0  # s; a server that asks for more is not waited for
OFFLINE_ADVICE = "Check the network, or name an offline copy with --mirror (see docs/benchmark.md)."

Trouble = Literal["busy", "broken", "silent", "cut"]
# Silence may be a firewall that drops everything, so it gets the fewest attempts.
_ATTEMPTS: dict[Trouble, int] = {"busy": 7, "broken": 4, "silent": 3, "cut": 4}


class Unreachable(UserError):
    """The network or the mirror cannot be reached, as opposed to holding the wrong data."""


class _Setback(Exception):
    """A failure that may pass."""

    def __init__(self, trouble: Trouble, cause: str, pause: float | None = None) -> None:
        self.trouble, self.cause, self.pause = trouble, cause, pause


def download(url: str, path: Path, timeout: tuple[float, float]) -> None:
    """Write what `url` holds to `path`.

    timeout: seconds to connect, and between two pieces of the answer. A transfer that breaks off
    goes on from where it stopped, if the server allows. A refused connection fails at once.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"")
    failures: Counter[Trouble] = Counter()
    reached, furthest = False, 0
    while True:
        try:
            _attempt(url, path, (timeout[0], timeout[1] * (2 if reached else 1)), reached)
            return
        except _Setback as setback:
            reached = True
            if path.stat().st_size > furthest:  # progress earns a fresh set of attempts
                furthest = path.stat().st_size
                failures.clear()
            failures[setback.trouble] += 1
            pause = max(setback.pause or 0, FIRST_PAUSE * 2 ** (failures[setback.trouble] - 1))
            if failures[setback.trouble] == _ATTEMPTS[setback.trouble] or pause > MAX_PAUSE:
                raise _give_up(url, setback, furthest > 0 or "busy" in failures) from None
            log.info("%s: %s. Trying again in %.0f s.", url, setback.cause, pause)
            time.sleep(pause)


def _attempt(url: str, path: Path, timeout: tuple[float, float], reached: bool) -> None:
    import requests
    from urllib3.exceptions import ProtocolError

    have = path.stat().st_size
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    try:
        answer = requests.get(url, headers=headers, stream=True, timeout=timeout)
    except requests.RequestException as error:
        cause = "no answer in time" if isinstance(error, requests.Timeout) else "no connection"
        hung_up = any(isinstance(reason, ProtocolError) for reason in error.args)
        if reached or hung_up or isinstance(error, requests.ReadTimeout):
            raise _Setback("silent", cause) from None
        raise Unreachable(f"cannot reach {url}: {cause}.\n{OFFLINE_ADVICE}") from None
    with answer:
        if have and answer.status_code == 416:  # it cannot serve that range, so start again
            path.write_bytes(b"")
            raise _Setback("cut", "the download was cut off")
        _check_status(url, answer)
        try:
            with path.open("ab" if answer.status_code == 206 else "wb") as file:
                for block in answer.iter_content(1 << 16):
                    file.write(block)
        except requests.RequestException:
            raise _Setback("cut", "the download was cut off") from None


def _check_status(url: str, answer: "requests.Response") -> None:
    status, pause = answer.status_code, _retry_after(answer.headers.get("Retry-After", ""))
    cause = f"HTTP status {status}"
    if status in (429, 503) or (status == 403 and pause is not None):  # GitHub uses all three
        raise _Setback("busy", f"the server is busy ({cause})", pause)
    if status in (408, 500, 502, 504):
        raise _Setback("broken", cause, pause)
    if status >= 400:
        # A proxy that blocks the site says nothing about the data.
        kind = UserError if status in (404, 410) else Unreachable
        raise kind(f"cannot get {url}: {cause}.\n{OFFLINE_ADVICE}")


def _retry_after(header: str) -> float | None:
    """The seconds that a Retry-After header asks for: it holds their number, or a date."""
    if header.strip().isdecimal():
        return float(header)
    with suppress(ValueError, OverflowError):
        return max(0.0, parsedate_to_datetime(header).timestamp() - time.time())
    return None


def _give_up(url: str, setback: _Setback, online: bool) -> UserError:
    if not online and setback.trouble in ("silent", "broken"):
        return Unreachable(f"cannot reach {url}: {setback.cause}.\n{OFFLINE_ADVICE}")
    asked = setback.pause or 0
    when = f"in {asked / 60:.0f} minutes" if asked > MAX_PAUSE else "later"
    return UserError(
        f"{url}: {setback.cause}.\n"
        f"Nothing was kept. Try again {when}, or name an offline copy with --mirror."
    )
