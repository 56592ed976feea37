"""One MCAP file being written."""

import os
from contextlib import suppress
from pathlib import Path

from mcap.writer import Writer

from edge.durable import sync_folder
from edge.recordings.runs.messages import Header, Message, Topic

# Generous bounds on what MCAP adds, so that a finished part is never over its size.
_MESSAGE_BYTES = 64
_CHUNK_BYTES = 512
_SUMMARY_BYTES = 4096
_CHUNK_SIZE_BYTES = 1 << 20


class PartWriter:
    def __init__(self, path: Path, header: Header, wall_ns: int) -> None:
        self._path = path
        self._file = os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb")
        self._writer = Writer(self._file, chunk_size=_CHUNK_SIZE_BYTES)
        self._writer.start()
        self._channels = {
            topic: self._writer.register_channel(topic, topic.encoding, schema_id=0)
            for topic in Topic
        }
        self._syncs = self._synced_bytes = self._unsynced_bytes = 0
        self.add(Message(Topic.SETTINGS, wall_ns, 0, header.model_dump_json().encode()))

    def size_with(self, message: Message) -> int:
        """The most that the finished file would take, were this its last message."""
        size = self._synced_bytes + self._unsynced_bytes + len(message.data) + _MESSAGE_BYTES
        chunks = 1 + self._syncs + size // _CHUNK_SIZE_BYTES
        return size + chunks * _CHUNK_BYTES + _SUMMARY_BYTES

    def add(self, message: Message) -> None:
        wall_ns = max(0, message.wall_ns)
        channel = self._channels[message.topic]
        self._writer.add_message(channel, wall_ns, message.data, wall_ns, message.sequence % 2**32)
        self._unsynced_bytes += len(message.data) + _MESSAGE_BYTES

    def sync(self) -> None:
        """All that was added now survives a power cut."""
        self._writer.flush()  # type: ignore[no-untyped-call]
        self._commit()

    def finish(self) -> None:
        self._writer.finish()  # type: ignore[no-untyped-call]
        self._commit()
        self._file.close()

    def abandon(self) -> None:
        """After a failure. Retries on a full disk must not leave a trail of useless files."""
        with suppress(OSError):
            self._file.close()
        if not self._syncs:
            with suppress(OSError):
                self._path.unlink()

    def _commit(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())
        if not self._syncs:
            sync_folder(self._path.parent)
        self._syncs += 1
        self._synced_bytes, self._unsynced_bytes = self._file.tell(), 0
