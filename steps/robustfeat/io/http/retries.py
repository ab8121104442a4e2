"""When a request is sent again: urllib3's `Retry`, with our limits and messages."""

import logging
from contextlib import suppress
from typing import Any

from urllib3 import BaseHTTPResponse, Retry
from urllib3.exceptions import InvalidHeader, MaxRetryError

log = logging.getLogger(__name__)

MAX_PAUSE = 300.0  # s; a server that asks for more is not waited for


class Busy(Exception):
    """The server has answered, so the network works, but it does not serve the file now."""

    def __init__(self, status: int, when: str = "later") -> None:
        super().__init__(f"the server is busy or failing (HTTP status {status})")
        self.when = when


class _Retry(Retry):
    RETRY_AFTER_STATUS_CODES = frozenset({403, 429, 503})  # GitHub throttles with all three

    def increment(self, *args: Any, **kwargs: Any) -> "_Retry":
        try:
            return super().increment(*args, **kwargs)
        except MaxRetryError:
            if statuses := [attempt.status for attempt in self.history if attempt.status]:
                raise Busy(statuses[-1]) from None
            raise

    def get_retry_after(self, response: BaseHTTPResponse) -> float | None:
        pause = None
        with suppress(InvalidHeader):
            pause = super().get_retry_after(response)
        if pause and pause > MAX_PAUSE:
            raise Busy(response.status, f"in {pause / 60:.0f} minutes")
        log.info("The server answered with HTTP status %d. Trying again.", response.status)
        return pause


# No connection and a wrong certificate are not tried again. Silence may be a firewall that drops
# everything, so it gets few attempts.
RETRY = _Retry(
    total=6,
    connect=0,
    read=2,
    other=0,
    status_forcelist=(408, 429, 500, 502, 503, 504),
    backoff_factor=1,
)
