"""Keeps a copy of the outbox in SQLite, from a thread of its own."""

import logging
import sqlite3
import threading
import zlib
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from edge.uplink.file_health import RETRY_S, FileHealth
from edge.uplink.outbox import Outbox
from edge.uplink.topics import ALARMS

FORMAT = 1
LINGER_S = 0.05
"""A reading that the broker takes within this time never wears the card. Alarms do not wait."""

_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_TABLE = """CREATE TABLE IF NOT EXISTS messages (
    id INTEGER PRIMARY KEY, key BLOB NOT NULL UNIQUE, payload BLOB NOT NULL, crc INTEGER NOT NULL
)"""

log = logging.getLogger(__name__)


class _NewerFormatError(Exception):
    pass


class Store:
    def __init__(self, path: Path, outbox: Outbox, on_restored: Callable[[], None]) -> None:
        self._path = path
        self._outbox = outbox
        self._on_restored = on_restored
        self._changed = threading.Event()
        self._urgent = threading.Event()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="outbox", daemon=True)
        self._health = FileHealth("the outbox was damaged, and messages may be lost")
        outbox.on_change = self._note_change

    @property
    def fault(self) -> str | None:
        return self._health.fault

    def start(self) -> None:
        self._thread.start()

    def close(self, timeout_s: float) -> bool:
        """True if all that is pending is on disk."""
        for event in (self._closing, self._urgent, self._changed):
            event.set()
        self._thread.join(timeout_s)
        return not self._thread.is_alive() and self._health.failure is None

    def _note_change(self, leaf: str) -> None:
        if leaf == ALARMS:
            self._urgent.set()
        self._changed.set()

    def _run(self) -> None:
        just_replaced = False
        while True:
            try:
                self._health.busy()
                with closing(self._connect()) as database:
                    self._load(database)
                    self._follow(database)
                return
            except (sqlite3.Error, OSError, UnicodeError, _NewerFormatError) as error:
                self._health.idle()
                code = getattr(error, "sqlite_errorcode", 0) & 0xFF
                damaged = code in _DAMAGE_CODES or isinstance(error, UnicodeError)
                just_replaced = damaged and not just_replaced and self._set_aside()
                if not just_replaced:
                    self._note_failure(getattr(error, "strerror", None) or str(error))
                    if self._closing.wait(RETRY_S):
                        return

    def _connect(self) -> sqlite3.Connection:
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not self._path.exists():
            self._path.touch(mode=0o600)
        return sqlite3.connect(self._path, timeout=0)

    def _load(self, database: sqlite3.Connection) -> None:
        # Exclusive, so that a second monitor cannot send or delete this one's messages.
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        if (found := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
            raise _NewerFormatError(f"it is in format {found}, from a later release")
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        database.execute(_TABLE)
        database.execute(f"PRAGMA user_version = {FORMAT}")
        rows, spoilt = [], []
        try:
            for row_id, key, payload, crc in database.execute(
                "SELECT id, CAST(key AS BLOB), CAST(payload AS BLOB), CAST(crc AS BLOB) "
                "FROM messages ORDER BY id"
            ):
                # SQLite checks its structure, not the data, and a flipped bit is a wrong number.
                if key and payload and crc == b"%d" % zlib.crc32(key + payload):
                    rows.append((key.decode(), key.decode().split("/")[1], payload))
                else:
                    spoilt.append((row_id,))
        finally:  # Whatever came before a damaged page is kept.
            self._outbox.restore(rows)
            self._on_restored()
        if rows:
            log.info("%d undelivered messages were found in %s", len(rows), self._path)
        if spoilt:
            self._health.note_loss()
            log.warning("%d damaged messages were dropped from %s", len(spoilt), self._path)
            with database:
                database.executemany("DELETE FROM messages WHERE id = ?", spoilt)

    def _follow(self, database: sqlite3.Connection) -> None:
        while True:
            last = self._closing.is_set()
            self._health.busy()
            self._write(database)
            self._health.idle()
            self._health.failure = None
            if last:
                return
            if not self._closing.is_set():
                self._changed.wait()
                self._urgent.wait(LINGER_S)
            self._changed.clear()
            self._urgent.clear()

    def _write(self, database: sqlite3.Connection) -> None:
        unsaved, erased = self._outbox.changes()
        rows = [(entry.key.encode(), entry.payload) for entry in unsaved]
        with database:
            database.executemany(
                "DELETE FROM messages WHERE key = ?", [(key.encode(),) for key in erased]
            )
            database.executemany(
                "INSERT OR IGNORE INTO messages (key, payload, crc) VALUES (?, ?, ?)",
                [(key, payload, zlib.crc32(key + payload)) for key, payload in rows],
            )
        self._outbox.saved(erased)

    def _set_aside(self) -> bool:
        aside = self._path.with_suffix(".damaged")
        try:
            self._path.replace(aside)
            self._path.with_name(f"{self._path.name}-wal").unlink(missing_ok=True)
        except OSError:
            return False
        self._health.note_loss()
        log.warning("the outbox was damaged; it is now %s, and a new one is in use", aside)
        return True

    def _note_failure(self, cause: str) -> None:
        failure = f"cannot write the outbox: {cause}"
        if failure != self._health.failure:
            log.warning(
                "%s; messages wait in memory, and a restart would lose them. Check the owner of "
                "%s, the free space, and that no other monitor uses it",
                failure,
                self._path,
            )
        self._health.failure = failure
