"""What is wrong with a file that a thread of its own keeps, for `storage_fault`."""

import math
import time

RETRY_S = 5.0
STALLED_S = 10.0
LOSS_SHOWN_S = 60.0


class FileHealth:
    """The keeping thread reports to it, and any thread may read `fault`."""

    def __init__(self, loss_message: str) -> None:
        self._loss_message = loss_message
        self._lost_s = -math.inf
        self._busy_since_s = math.inf
        self.failure: str | None = None
        """Why the last write failed."""

    @property
    def fault(self) -> str | None:
        now_s = time.monotonic()
        if now_s - self._busy_since_s > STALLED_S:
            return "the disk does not answer"
        if now_s - self._lost_s < LOSS_SHOWN_S:
            return self.failure or self._loss_message
        return self.failure

    def busy(self) -> None:
        self._busy_since_s = time.monotonic()

    def idle(self) -> None:
        self._busy_since_s = math.inf

    def note_loss(self) -> None:
        self._lost_s = time.monotonic()
