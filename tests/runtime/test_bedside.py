import asyncio

import numpy as np
import pytest

from drivers.clock import RealClock
from drivers.emulators.board import EmulatedBoard, FakeClock
from drivers.emulators.panel import PanelEmulator
from drivers.panel import Panel, PanelSettings, Signals
from edge.alarms.catalogue import AlarmId, Priority
from edge.alarms.report import Alarm, AlarmReport, AlarmState
from edge.runtime.rig.bedside import PART, TICK_S, Bedside
from edge.runtime.rig.faults import FaultBook
from tests.support.fakes import alarm_system
from tests.support.waiting import until

PINS = PanelSettings(red_gpio=5, yellow_gpio=6, buzzer_gpio=13, button_gpio=26)


class Bench:
    def __init__(self, clock=None):
        self.board = EmulatedBoard(clock or FakeClock())
        self.panel = PanelEmulator(self.board, PINS)
        self.faults = FaultBook()
        self.bedside = Bedside(lambda: Panel(self.board, PINS), self.board.clock, self.faults)
        self.presses = 0

    def watch(self, seconds, report=None):
        """How many times the red lamp, the yellow one and the buzzer came on."""
        levels = [(0, 0, 0)]
        for _ in range(round(seconds / TICK_S)):
            if report:
                self.bedside.note(report)
            self.presses += self.bedside.tick()
            signals = self.panel.signals
            levels.append((signals.red, signals.yellow, signals.buzzer))
            self.board.clock.sleep(TICK_S)
        return tuple((np.diff(levels, axis=0) > 0).sum(axis=0))


def report(priority, acknowledged=False):
    alarm = Alarm(id=AlarmId.APNOEA, priority=priority, since_s=0, acknowledged=acknowledged)
    state = vars(alarm_system().state) | {"alarms": (alarm,) if priority else ()}
    return AlarmReport(t_s=1, state=AlarmState(**state))


@pytest.mark.parametrize(
    ("priority", "acknowledged", "counts"),
    [
        (None, False, (0, 0, 0)),
        (Priority.LOW, False, (0, 1, 1)),
        (Priority.MEDIUM, False, (0, 3, 3)),
        (Priority.HIGH, False, (12, 0, 10)),
        (Priority.HIGH, True, (12, 0, 0)),
    ],
)
def test_each_priority_has_its_lamp_and_burst(priority, acknowledged, counts):
    assert Bench().watch(5.9, report(priority, acknowledged)) == counts


def test_a_stalled_loop_is_signalled():
    bench = Bench()
    assert bench.watch(4.9) == (0, 0, 0)
    assert bench.watch(1.5) == (0, 1, 3)


def test_a_press_counts_once_and_a_glitch_or_a_short_never():
    bench = Bench()
    for down, seconds, presses in [(1, 1, 0), (0, 1, 0), (1, 0.02, 0), (0, 1, 0), (1, 2, 1)]:
        bench.panel.button_down = down
        bench.watch(seconds)
        assert bench.presses == presses


def test_a_pin_that_is_taken_is_reported_and_tried_again():
    bench = Bench()
    other = bench.board.output_pin(13)
    bench.watch(0.5)
    assert "GPIO 13" in bench.faults.current[PART]
    other.close()
    assert bench.watch(1, report(Priority.LOW))[1] == 1
    assert not bench.faults.current


def test_the_button_acknowledges_and_stopping_puts_the_lamp_out():
    bench, alarms = Bench(RealClock()), alarm_system()

    async def scenario():
        bench.bedside.start(alarms)
        alarms.set_condition(AlarmId.LINK_LOST, True)
        await until(lambda: bench.panel.signals.yellow)
        while alarms.state.audible:
            bench.panel.button_down = not bench.panel.button_down
            await asyncio.sleep(0.1)
        await bench.bedside.stop()
        await until(lambda: bench.panel.signals == Signals())

    asyncio.run(asyncio.wait_for(scenario(), 60))
    assert [alarm.acknowledged for alarm in alarms.state.alarms] == [True]
