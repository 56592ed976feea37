"""Simulated time for real threads and a real event loop.

Time stands still while any thread has work or a message is on its way, then jumps to the next
thing that is due. So a busy machine slows a run down, and makes nothing in it late.
"""

import asyncio
import heapq
import itertools
import math
import selectors
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from types import ModuleType
from unittest.mock import patch

from tests.support.waiting import LIMIT_S


@dataclass(order=True)
class _Sleeper:
    due_s: float
    turn: int
    event: "_Event" = field(compare=False)
    woken: threading.Event = field(compare=False, default_factory=threading.Event)


class SimClock:
    """Only the thread that made it moves it, by waiting."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        """Guards the clock, and whatever `in_transit` reads."""
        self.in_transit: Callable[[], bool] = lambda: False
        self.on_move: Callable[[float], None] = lambda _now_s: None
        self.threads: set[threading.Thread] = set()
        self.crashes: list[tuple[float, str]] = []
        self._now_s = 0.0
        self._owner = threading.current_thread()
        self._turns = itertools.count()
        self._sleepers: list[_Sleeper] = []
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []

    def now_s(self) -> float:
        return self._now_s

    def sleep(self, seconds: float) -> None:
        self.wait(_Event(self), seconds)

    def at(self, due_s: float, action: Callable[[], None]) -> None:
        """It runs while everything else is at rest."""
        heapq.heappush(self._agenda, (due_s, next(self._turns), action))

    def wait(self, event: "_Event", timeout_s: float | None) -> bool:
        due_s = math.inf if timeout_s is None else self._now_s + max(0.0, timeout_s)
        if threading.current_thread() is self._owner:
            self.settle()
            while not event.is_set() and self.step(due_s):
                self.settle()
            return event.is_set()
        with self.changed:
            if event.is_set():
                return True
            self._sleepers.append(sleeper := _Sleeper(due_s, next(self._turns), event))
            self.changed.notify()
        sleeper.woken.wait()
        return event.is_set()

    def wake(self, event: "_Event") -> None:
        with self.changed:
            for sleeper in [one for one in self._sleepers if one.event is event]:
                self._sleepers.remove(sleeper)
                sleeper.woken.set()

    def settle(self) -> None:
        def at_rest() -> bool:
            return len(self._sleepers) == len(self.threads) and not self.in_transit()

        with self.changed:
            assert self.changed.wait_for(at_rest, LIMIT_S), f"stuck at {self._now_s:.2f} s"

    def step(self, until_s: float) -> bool:
        """Set off the next thing that is due. False if `until_s` came first."""
        with self.changed:
            sleeper = min(self._sleepers, default=None)
            wake_s = sleeper.due_s if sleeper else math.inf
            act_s = self._agenda[0][0] if self._agenda else math.inf
            self._now_s = max(self._now_s, min(wake_s, act_s, until_s))
            assert self._now_s < math.inf, "everything waits for ever"
            self.on_move(self._now_s)
            if until_s < min(wake_s, act_s):
                return False
            if wake_s < act_s:
                self._sleepers.remove(sleeper)
                sleeper.woken.set()
                return True
        heapq.heappop(self._agenda)[2]()
        return True

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Each of the product's loaded modules gets a `time` and a `threading` on this clock."""
        stand_ins = {
            "time": _Overlay(time, monotonic=self.now_s, sleep=self.sleep),
            "threading": _Overlay(
                threading, Event=lambda: _Event(self), Thread=lambda **how: _Thread(self, **how)
            ),
        }
        with ExitStack() as stack:
            for name, module in list(sys.modules.items()):
                for key, stand_in in stand_ins.items():
                    if name.startswith("edge.") and vars(module).get(key) is sys.modules[key]:
                        stack.enter_context(patch.object(module, key, stand_in))
            yield


class SimLoop(asyncio.SelectorEventLoop):
    def __init__(self, clock: SimClock) -> None:
        self._sim = clock
        super().__init__(_Selector(clock))

    def time(self) -> float:
        return self._sim.now_s()

    def run_in_executor(self, _executor, work, *args):
        result = Future()
        _Thread(self._sim, target=lambda: result.set_result(work(*args)), daemon=True).start()
        return asyncio.wrap_future(result, loop=self)


class _Selector(selectors.DefaultSelector):
    def __init__(self, clock: SimClock) -> None:
        super().__init__()
        self._clock = clock

    def select(self, timeout=None):
        due_s = math.inf if timeout is None else self._clock.now_s() + timeout
        while True:
            self._clock.settle()
            ready = super().select(0)
            if ready or timeout == 0 or not self._clock.step(due_s):
                return ready


class _Event:
    def __init__(self, clock: SimClock) -> None:
        self._clock = clock
        self._flag = False

    def is_set(self) -> bool:
        return self._flag

    def set(self) -> None:
        self._flag = True
        self._clock.wake(self)

    def clear(self) -> None:
        self._flag = False

    def wait(self, timeout: float | None = None) -> bool:
        return self._clock.wait(self, timeout)


class _Thread(threading.Thread):
    def __init__(self, clock: SimClock, **how) -> None:
        super().__init__(**how)
        self._clock = clock
        self._over = _Event(clock)

    def start(self) -> None:
        with self._clock.changed:
            self._clock.threads.add(self)
        super().start()

    def run(self) -> None:
        try:
            super().run()
        except Exception:
            self._clock.crashes.append((self._clock.now_s(), traceback.format_exc()))
        with self._clock.changed:
            self._clock.threads.remove(self)
            self._over.set()
            self._clock.changed.notify()

    def is_alive(self) -> bool:
        return self in self._clock.threads

    def join(self, timeout: float | None = None) -> None:
        self._over.wait(timeout)


class _Overlay:
    def __init__(self, module: ModuleType, **replaced: object) -> None:
        vars(self).update(vars(module) | replaced)
