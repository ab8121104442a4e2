"""The ids met so far in a table that streams past, in bounded memory."""

from typing import TYPE_CHECKING

from robustfeat.errors import UserError

if TYPE_CHECKING:
    import sqlite3

_IN_MEMORY = 200_000  # ids, of about 150 bytes each; later ones go to a temporary database


class SeenIds:
    def __init__(self) -> None:
        self._first: set[str] = set()
        self._rest: sqlite3.Connection | None = None

    def is_new(self, key: str) -> bool:
        """Whether this is the first time that it is asked about `key`."""
        if key in self._first:
            return False
        if len(self._first) < _IN_MEMORY:
            self._first.add(key)
            return True
        import sqlite3

        try:
            if self._rest is None:
                self._rest = sqlite3.connect("", check_same_thread=False)
                self._rest.execute("CREATE TABLE ids (id TEXT PRIMARY KEY) WITHOUT ROWID")
            return self._rest.execute("INSERT OR IGNORE INTO ids VALUES (?)", (key,)).rowcount > 0
        except sqlite3.OperationalError as error:
            raise UserError(
                f"cannot keep the ids of so long a list in a temporary file: {error}.\n"
                "Set TMPDIR to a folder with room, or split the list."
            ) from None

    def close(self) -> None:
        if self._rest is not None:
            self._rest.close()
