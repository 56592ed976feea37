"""Shows alarms on the lamp and the buzzer, and takes the button's acknowledgements."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress

from drivers.bus import Clock
from drivers.panel import Panel, Signals
from edge.alarms.catalogue import Priority
from edge.alarms.report import AlarmReport, Phase
from edge.alarms.system import AlarmSystem
from edge.runtime.rig.faults import FaultBook, explain
from edge.runtime.rig.patterns import is_lit, is_sounding

PART = "panel"
TICK_S = 0.01
STALLED_S = 5.0
_RETRY_S = 1.0
_STOP_TIMEOUT_S = 1.0
_CALLS_FOR_SOUND = (Phase.START, Phase.ESCALATE, Phase.REMIND)


class Bedside:
    """It has its own thread, so it keeps its rhythm, and can tell when the loop has stalled."""

    def __init__(self, open_panel: Callable[[], Panel], clock: Clock, faults: FaultBook) -> None:
        self._open_panel = open_panel
        self._clock = clock
        self._faults = faults
        self._panel: Panel | None = None
        self._open_at_s = self._reported_s = self._sound_since_s = clock.now_s()
        self._shown: Priority | None = None
        self._audible: Priority | None = None
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self, alarms: AlarmSystem) -> None:
        loop = asyncio.get_running_loop()

        def run() -> None:
            while not self._stopping.wait(TICK_S):
                if self.tick():
                    loop.call_soon_threadsafe(alarms.acknowledge)
            self._close()

        alarms.subscribe(self.note)
        self._thread = threading.Thread(target=run, name="bedside", daemon=True)
        self._thread.start()

    async def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            await asyncio.to_thread(self._thread.join, _STOP_TIMEOUT_S)

    def note(self, report: AlarmReport) -> None:
        state = report.state
        fresh = any(
            event.phase in _CALLS_FOR_SOUND and event.priority == state.audible
            for event in report.events
        )
        with self._lock:
            self._reported_s = self._clock.now_s()
            # A new alarm is heard at once, not at the next repeat of an older one.
            if fresh or state.audible != self._audible:
                self._sound_since_s = self._reported_s
            self._shown, self._audible = state.priority, state.audible

    def tick(self) -> bool:
        """Bring the outputs up to date. True if the button has just been pressed."""
        try:
            if self._panel is None:
                if self._clock.now_s() < self._open_at_s:
                    return False
                self._panel = self._open_panel()
                self._faults.clear(PART)
            self._panel.show(self._signals())
            return self._panel.pressed()
        except Exception as error:
            self._faults.note(PART, explain(error))
            self._close()
            self._open_at_s = self._clock.now_s() + _RETRY_S
            return False

    def _signals(self) -> Signals:
        with self._lock:
            now_s = self._clock.now_s()
            shown, audible, since_s = self._shown, self._audible, self._sound_since_s
            if now_s - self._reported_s > STALLED_S:
                # Nobody is watching the patient, and a dark lamp would say that all is well.
                shown = audible = max(shown or Priority.MEDIUM, Priority.MEDIUM)
                since_s = self._reported_s + STALLED_S
        lit = shown is not None and is_lit(shown, now_s - since_s)
        return Signals(
            red=lit and shown is Priority.HIGH,
            yellow=lit and shown is not Priority.HIGH,
            buzzer=audible is not None and is_sounding(audible, now_s - since_s),
        )

    def _close(self) -> None:
        panel, self._panel = self._panel, None
        if panel:
            with suppress(Exception):  # The failure that led here has been noted.
                panel.close()
