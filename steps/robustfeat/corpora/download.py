"""Getting pinned data from GitHub, OpenSLR or a mirror, checked against its content checksum."""

import hashlib
import logging
import os
import shutil
import socket
import tarfile
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory, gettempdir
from urllib.parse import quote, urlsplit

from robustfeat.corpora.schema import Archive, Download
from robustfeat.errors import UserError
from robustfeat.home import cache_root
from robustfeat.io.http.transfer import OFFLINE_ADVICE, download
from robustfeat.io.http.transfer import Unreachable as Unreachable
from robustfeat.jobs.lock import locked

log = logging.getLogger(__name__)

UPSTREAM_VARIABLE = "ROBUSTFEAT_UPSTREAM"  # one address that stands in for these, and OpenSLR
ARCHIVES, RAW_FILES = "https://github.com", "https://raw.githubusercontent.com"
TIMEOUT = (3.0, 10.0)  # s: to connect, and between two pieces of an answer
LOOKUP_TIMEOUT = 6.0  # s: long enough for a resolver to try its second server

# Names a tree's files, given its root. A web server cannot be listed, so the names may come from
# the tree itself: each file is in place before the next name is asked for.
Listing = Callable[[Path], Iterable[str]]


def file_digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def tree_digest(root: Path, listing: Listing) -> str:
    """The SHA-256 of what `sha256sum` prints for the files in C order.

    GitHub does not promise that an archive keeps its bytes, so the content is what is checked.
    """
    lines = {name: f"{file_digest(root / name)}  {name}\n" for name in listing(root)}
    return hashlib.sha256("".join(lines[name] for name in sorted(lines)).encode()).hexdigest()


def fetch_file(item: Download, mirror: str | None) -> Path:
    """The path of a checked copy of one file."""
    url = _address(item, mirror)
    return _fetch(item, _commit(item), mirror, url, partial(download, timeout=TIMEOUT), file_digest)


def fetch_files(item: Download, mirror: str | None, names: Sequence[str]) -> Path:
    """As `fetch_tree`, but it takes only these files, so the repository may be far larger."""

    def listing(root: Path) -> Iterable[str]:
        return names

    get, digest = partial(_file_by_file, listing), partial(tree_digest, listing=listing)
    return _fetch(item, _commit(item), mirror, _address(item, mirror), get, digest)


def fetch_tree(item: Download, mirror: str | None, listing: Listing) -> Path:
    """The root of a checked copy of a repository's files, or of its folder `item.path`."""

    upstream = f"{_upstream(ARCHIVES)}/{item.repository}/archive/{item.commit}.tar.gz"
    url, get = _tree_source(item, upstream, item.path, mirror, listing)
    return _fetch(item, _commit(item), mirror, url, get, lambda root: tree_digest(root, listing))


def fetch_archive(
    item: Archive, mirror: str | None, listing: Listing, digest: Callable[[Path], str]
) -> Path:
    """The root of a checked copy of one folder of a .tar.gz archive, at any address."""
    address = urlsplit(item.url)
    upstream = _upstream(f"{address.scheme}://{address.netloc}") + address.path
    url, get = _tree_source(item, upstream, item.folder, mirror, listing)
    return _fetch(item, item.url, mirror, url, get, digest)


def _tree_source(
    item: Download | Archive,
    upstream: str,
    folder: str,
    mirror: str | None,
    listing: Listing,
) -> tuple[str, Callable[[str, Path], None]]:
    """A tree's address, and how to get it from there."""

    def from_archive(url: str, root: Path) -> None:
        download(url, archive := root.with_name("archive"), TIMEOUT)
        _unpack(archive, folder, root, url)

    if mirror:
        return _in_mirror(item, mirror), partial(_file_by_file, listing)
    return upstream, from_archive


def _file_by_file(listing: Listing, url: str, root: Path) -> None:
    for name in listing(root):
        download(f"{url}/{quote(name)}", root / name, TIMEOUT)


def _address(item: Download, mirror: str | None) -> str:
    if mirror:
        return _in_mirror(item, mirror)
    return f"{_upstream(RAW_FILES)}/{item.repository}/{item.commit}/{quote(item.path)}"


def _in_mirror(item: Download | Archive, mirror: str) -> str:
    return f"{mirror.rstrip('/')}/{quote(item.mirror)}"


def _commit(item: Download) -> str:
    return f"{item.repository} at commit {item.commit[:12]}"


def _upstream(default: str) -> str:
    return (os.environ.get(UPSTREAM_VARIABLE) or default).rstrip("/")


def _fetch(
    item: Download | Archive,
    expected: str,
    mirror: str | None,
    url: str,
    get: Callable[[str, Path], None],
    digest: Callable[[Path], str],
) -> Path:
    def fault(path: Path) -> str | None:
        try:
            found = digest(path)
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError) as error:
            name = Path(error.filename).name
            return f"{name} is missing" if path.is_dir() else "it is missing"
        except PermissionError:
            return "you may not read it"
        return None if found == item.sha256 else f"its checksum is {found}, not {item.sha256}"

    if mirror and not mirror.lower().startswith(("http://", "https://")):
        path = _mirror_folder(mirror) / item.mirror
        if problem := fault(path):
            raise UserError(f"{path}: {problem}.\nCopy it again from {expected}.")
        return path

    cached = cache_root() / f"{item.sha256[:16]}-{PurePosixPath(item.mirror).name}"
    if not fault(cached):
        return cached
    if (folder := _writable(cached.parent)) != cached.parent:
        cached = folder / cached.name
        if not fault(cached):
            return cached
    log.info("downloading %s", url)
    _check_name_service(url)
    with _staging(cached.parent) as staging:
        get(url, fresh := staging / "content")
        if problem := fault(fresh):
            raise UserError(
                f"{url}: {problem}.\nThe download is damaged, or is not from {expected}. "
                "Nothing was kept; try again, or use another --mirror."
            )
        if fault(cached):  # unless another run has finished the same download meanwhile
            if cached.exists():
                cached.rename(staging / "damaged")
            fresh.rename(cached)
    return cached


def _mirror_folder(mirror: str) -> Path:
    folder = Path(os.path.expanduser(mirror)).absolute()
    if not folder.is_dir():
        raise UserError(
            f"the mirror {mirror} is neither a folder nor an http(s) address.\n"
            "Correct --mirror or ROBUSTFEAT_MIRROR."
        )
    return folder


def _writable(cache: Path) -> Path:
    """The cache or, where it cannot be written to, as in some containers, a temporary stand-in."""
    with suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
        if os.access(cache, os.W_OK):
            return cache
    stand_in = Path(gettempdir(), f"robustfeat-{os.getuid()}")
    stand_in.mkdir(mode=0o700, exist_ok=True)
    status = stand_in.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o022:  # others could swap its files
        raise UserError(
            f"cannot keep downloads in {cache}.\nSet ROBUSTFEAT_CACHE to a writable folder."
        )
    return stand_in


@contextmanager
def _staging(cache: Path) -> Iterator[Path]:
    """A scratch folder in the cache. Runs share the cache, so they download in turn."""
    with locked(cache):
        for leftover in cache.glob(".partial-*"):  # of a run that was killed
            shutil.rmtree(leftover)
        with TemporaryDirectory(prefix=".partial-", dir=cache) as staging:
            yield Path(staging)


def _check_name_service(url: str) -> None:
    """Offline, looking a host up can hang for half a minute, and TIMEOUT does not cover that."""
    from requests.utils import get_environ_proxies, select_proxy

    def look_up(host: str | None) -> None:
        with suppress(OSError, UnicodeError):  # the download reports a quick failure itself
            socket.getaddrinfo(host, None)

    try:
        host = urlsplit(url).hostname
        if select_proxy(url, get_environ_proxies(url)):
            return
    except ValueError as error:
        raise UserError(f"{url} is not a valid address: {error}.") from None
    lookup = threading.Thread(target=look_up, args=(host,), daemon=True)
    lookup.start()
    lookup.join(LOOKUP_TIMEOUT)
    if lookup.is_alive():
        raise Unreachable(f"cannot reach {url}: no answer from the name service.\n{OFFLINE_ADVICE}")


def _unpack(archive: Path, folder: str, root: Path, url: str) -> None:
    """The plain files in this folder of the repository, which GitHub wraps in one more."""
    wanted = PurePosixPath(folder).parts
    root.mkdir()
    try:
        with tarfile.open(archive, "r|gz") as tar:
            for member in tar:
                parts = PurePosixPath(member.name).parts[1:]
                if parts[: len(wanted)] != wanted:
                    continue
                parts = parts[len(wanted) :]
                content = tar.extractfile(member) if member.isfile() else None
                if content and parts and ".." not in parts:
                    path = root.joinpath(*parts)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    with path.open("wb") as file:
                        shutil.copyfileobj(content, file)
    except (tarfile.TarError, EOFError, zlib.error) as error:
        raise UserError(
            f"{url}: the archive is cut off or damaged ({error}).\nNothing was kept; try again."
        ) from None
