"""Live values and alarms in a terminal, from messages as a broker delivers them."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from edge.display.messages import Alarms, Vitals, parse
from edge.vitals.reading import Reading, Reason

STALE_AFTER_S = 3.0

_STATE_STYLES = {"monitoring": "bold green", "disturbed": "bold yellow", "sensor_fault": "bold red"}
PRIORITY_MARKS = {
    "high": ("***", "bold white on red"),
    "medium": ("**", "bold black on yellow"),
    "low": ("*", "black on cyan"),
}


def print_reading(reading: Reading) -> None:
    print(_line(Vitals.model_validate(reading.to_dict())), flush=True)


def _line(vitals: Vitals) -> str:
    cells = [f"{vitals.t_s:5d} s", f"{_state(vitals):<12}"]
    for name, value, _, reason, _ in _rows(vitals):
        cells.append(f"{name.lower()} {value or f'-- ({reason})'}".ljust(24))
    if vitals.second_person:
        cells.append("second person")
    if vitals.alarms:
        cells.append(f"ALARM {', '.join(vitals.alarms)}")
    return "  ".join(cells).rstrip()


class LiveView:
    """A panel that is redrawn on a terminal; elsewhere, a line for each reading."""

    def __init__(
        self,
        console: Console,
        title: str,
        *,
        stale_after_s: float = STALE_AFTER_S,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._console = console
        self._title = title
        self._stale_after_s = stale_after_s
        self._clock = clock
        self._latest: tuple[Vitals, float] | None = None
        self._alarms: Alarms | None = None
        self._footer: Text | None = None
        self._redraws = console.is_terminal and not console.is_dumb_terminal

    @contextmanager
    def shown(self) -> Iterator[None]:
        if self._redraws:
            with Live(console=self._console, get_renderable=self.render, refresh_per_second=4):
                try:
                    yield
                finally:  # The last panel stays on the screen, and must not look live.
                    self._footer = Text("STOPPED: these values are not current", "bold red")
        else:
            yield

    def receive(self, payload: bytes) -> Vitals | None:
        """Returns the reading, or None if the payload is not one."""
        if (vitals := parse(Vitals, payload)) is None:
            return None
        if not vitals.late:
            self._latest = vitals, self._clock()
        if not self._redraws:
            self._console.out(_line(vitals) + ("  (late)" if vitals.late else ""), highlight=False)
        return vitals

    def receive_alarms(self, payload: bytes) -> None:
        # After an outage the present state comes first, and the late ones follow it.
        if (report := parse(Alarms, payload)) and not report.late:
            self._alarms = report

    def render(self) -> RenderableType:
        body: RenderableType
        if self._latest is None:
            body = Text("Waiting for the first reading", "dim")
        elif (age_s := self._clock() - self._latest[1]) > self._stale_after_s:
            body = Text(f"NO DATA for {age_s:.0f} s", "bold red")
        else:
            vitals = self._latest[0]
            body = Group(_values(vitals), Text(), *_alarm_lines(vitals, self._alarms))
        return Panel(body, title=Text(self._title), subtitle=self._footer, width=60, padding=(1, 2))


def _values(vitals: Vitals) -> RenderableType:
    minutes, seconds = divmod(vitals.t_s, 60)
    heading = Text.assemble(
        f"{minutes:02d}:{seconds:02d}  ",
        (_state(vitals).replace("_", " "), _STATE_STYLES.get(vitals.state, "bold")),
        ("  second person in view" if vitals.second_person else "", "yellow"),
    )
    table = Table.grid(padding=(0, 2))
    table.add_column(width=10)
    table.add_column(width=11, justify="right")
    table.add_column()
    for name, value, quality, reason, colour in _rows(vitals):
        bar = ("#" * round(10 * quality)).ljust(10, ".")
        note = f"quality {bar} {quality:.2f}" if value else str(reason).replace("_", " ")
        table.add_row(name, Text(value or "--", f"bold {colour}"), Text(note, "dim"))
    return Group(heading, Text(), table)


def _alarm_lines(vitals: Vitals, report: Alarms | None) -> Iterator[Text]:
    alarms = report.alarms if report else []
    # The two topics travel apart, and an alarm must show whichever comes first.
    if report is None or report.t_s < vitals.t_s:
        for name in vitals.alarms:
            if all(alarm.id != name for alarm in alarms):
                yield Text(f"ALARM {name}", PRIORITY_MARKS["high"][1])
    for alarm in alarms:
        mark, style = PRIORITY_MARKS[alarm.priority]
        note = "  acknowledged" if alarm.acknowledged else ""
        note = "  ended, not acknowledged" if alarm.state == "latched" else note
        yield Text.assemble((f"{mark:<3} ALARM {alarm.id}", style), note)
    if report is None:
        return
    if report.audio_paused_until_s is not None:
        left_s = max(0, report.audio_paused_until_s - vitals.t_s)
        yield Text(f"Audio paused for {left_s} s", "bold")
    episode = "in an episode" if report.in_episode else "not in an episode"
    yield Text(f"{report.patient_type.capitalize()}, {episode}", "dim")


def _state(vitals: Vitals) -> str:
    return f"{vitals.state} ({vitals.fault})" if vitals.fault else vitals.state


def _rows(vitals: Vitals) -> list[tuple[str, str | None, float, str | None, str]]:
    """Name, value with its unit, quality, reason and colour."""

    def shown(value: float | None, form: str) -> str | None:
        return None if value is None else form.format(value)

    resp = shown(vitals.resp_per_min, "{:.1f} /min")
    pulse = shown(vitals.pulse_per_min, "{:.0f} /min")
    range_m = shown(vitals.range_m, "{:.2f} m")
    transit, arrival = shown(vitals.ptt_ms, "{:.0f} ms"), shown(vitals.arrival_ms, "{:.0f} ms")
    velocity, depth = shown(vitals.pwv_m_per_s, "{:.1f} m/s"), shown(vitals.depth_m, "{:.3f} m")
    pulse_wave = [
        ("Transit", transit, vitals.ptt_quality, vitals.ptt_reason, "magenta"),
        ("Velocity", velocity, vitals.pwv_quality, vitals.pwv_reason, "magenta"),
        ("Arrival", arrival, vitals.arrival_quality, vitals.arrival_reason, "magenta"),
        ("Depth", depth, vitals.depth_quality, vitals.depth_reason, "cyan"),
    ]
    compressions = shown(vitals.compressions_per_min, "{:.0f} /min")
    pressed = [("CPR", compressions, vitals.compressions_quality, None, "red")]
    return [
        ("Breathing", resp, vitals.resp_quality, vitals.resp_reason, "yellow"),
        ("Pulse", pulse, vitals.pulse_quality, vitals.pulse_reason, "green"),
        ("Range", range_m, vitals.range_quality, vitals.range_reason, "cyan"),
        *(
            row
            for row in [*pressed, *pulse_wave]
            if row[1] or row[3] not in (None, Reason.NOT_MEASURED)
        ),
    ]
