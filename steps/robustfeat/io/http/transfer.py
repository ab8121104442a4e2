"""One file over HTTP, and the reason when it cannot be had."""

from contextlib import suppress
from pathlib import Path

from robustfeat.errors import UserError

OFFLINE_ADVICE = "Check the network, or name an offline copy with --mirror."
_MAX_BREAKS = 4  # of a transfer, without its getting any further


class Unreachable(UserError):
    """This machine is offline: nothing answered, not even to refuse."""


def download(url: str, path: Path, timeout: tuple[float, float]) -> None:
    """Write what `url` holds to `path`.

    timeout: seconds to connect, and between two pieces of the answer. A transfer that breaks off
    goes on from where it stopped, if the server allows.
    """
    import requests

    from robustfeat.io.http.retries import RETRY, Busy

    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"")
    sizes: list[int] = []  # of the file, at each break since it last got further
    answers: list[requests.Response] = []  # redirections too
    while len(sizes) < _MAX_BREAKS:
        have = path.stat().st_size
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
        with requests.Session() as session:
            session.hooks["response"].append(lambda answer, **_: answers.append(answer))
            retry = RETRY.new(connect=_MAX_BREAKS) if answers else RETRY
            for scheme in ("http://", "https://"):
                session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=retry))
            try:
                answer = session.get(url, headers=headers, stream=True, timeout=timeout)
            except Busy as busy:
                raise _try_again(url, str(busy), busy.when) from None
            except requests.RequestException as error:
                raise _no_answer(url, error, online=bool(answers)) from None
            with answer, path.open("ab" if answer.status_code == 206 else "wb") as file:
                if answer.ok:
                    with suppress(requests.RequestException):
                        file.writelines(answer.iter_content(1 << 16))
                        return
                elif answer.status_code != 416:  # it cannot serve that range, so start again
                    raise UserError(
                        f"cannot get {url}: HTTP status {answer.status_code} ({answer.reason}).\n"
                        "The server or a proxy refuses it. Name another copy with --mirror."
                    )
        size = path.stat().st_size
        sizes = [size] if size > max(sizes, default=0) else [*sizes, size]
    raise _try_again(url, "the download was cut off")


def _try_again(url: str, cause: str, when: str = "later") -> UserError:
    return UserError(
        f"{url}: {cause}.\n"
        f"Nothing was kept. Try again {when}, or name an offline copy with --mirror."
    )


def _no_answer(url: str, error: Exception, online: bool) -> UserError:
    """Tell being offline from being stopped, by what requests has wrapped."""
    from urllib3 import exceptions

    reason = getattr(error.args[0], "reason", error)
    by_proxy = isinstance(reason, exceptions.ProxyError)
    cause = reason.args[1] if by_proxy else reason
    through = " through the proxy" if by_proxy else ""
    if isinstance(cause, exceptions.TimeoutError):  # to urllib3, a failure to connect is one too
        refused = isinstance(cause, exceptions.NewConnectionError)
        what = "no connection" if refused else "no answer in time"
        kind = UserError if online else Unreachable
        return kind(f"cannot reach {url}{through}: {what}.\n{OFFLINE_ADVICE}")
    if isinstance(cause, exceptions.SSLError):
        advice = "If your site has its own certificates, set REQUESTS_CA_BUNDLE to their file"
    elif by_proxy:
        advice = "Check https_proxy and no_proxy"
    else:
        advice = "Check the address and try again"
    return UserError(
        f"cannot get {url}{through}: {cause}.\n{advice}, or name an offline copy with --mirror."
    )
