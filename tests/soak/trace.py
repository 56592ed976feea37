"""All that was seen of a ride. Times are on the simulated clock."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tests.soak.plan import Fault, Plan

Json = dict[str, Any]


class Seen(NamedTuple):
    at_s: float
    body: Json


class Heard(NamedTuple):
    at_s: float
    leaf: str
    body: Json


class Refusal(NamedTuple):
    """A use of the disk that failed or hung."""

    at_s: float
    thread: str
    fault: Fault


class Gauge(NamedTuple):
    at_s: float
    name: str
    value: float
    limit: float


@dataclass
class Boot:
    """One run of the monitor."""

    boot_id: str
    start_s: float
    end_s: float
    readings: list[Seen] = field(default_factory=list)
    reports: list[Seen] = field(default_factory=list)
    pages: list[Seen] = field(default_factory=list)
    """Each with the time at which it was asked for."""
    dropped_readings: int = 0
    """As the monitor counts them."""


@dataclass
class Trace:
    plan: Plan
    boots: list[Boot] = field(default_factory=list)
    heard: list[Heard] = field(default_factory=list)
    recorded: list[Json] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    gauges: list[Gauge] = field(default_factory=list)
    crashes: list[tuple[float, str]] = field(default_factory=list)

    @property
    def readings(self) -> list[Seen]:
        return [seen for boot in self.boots for seen in boot.readings]

    def between(self, start_s: float, end_s: float) -> list[Seen]:
        return [seen for seen in self.readings if start_s <= seen.at_s <= end_s]
