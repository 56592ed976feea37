"""When the lamp is lit and the buzzer sounds. The rhythms follow IEC 60601-1-8."""

from dataclasses import dataclass

from edge.alarms.catalogue import Priority


@dataclass(frozen=True)
class _Burst:
    starts_s: tuple[float, ...]
    pulse_s: float
    period_s: float


_FLASH_HZ = {Priority.HIGH: 2.0, Priority.MEDIUM: 0.5}
_BURSTS = {
    Priority.HIGH: _Burst((0, 0.25, 0.5, 1.0, 1.25, 2.25, 2.5, 2.75, 3.25, 3.5), 0.15, 8.0),
    Priority.MEDIUM: _Burst((0, 0.4, 0.8), 0.2, 15.0),
    Priority.LOW: _Burst((0,), 0.2, 30.0),
}


def is_lit(priority: Priority, elapsed_s: float) -> bool:
    return priority is Priority.LOW or elapsed_s * _FLASH_HZ[priority] % 1 < 0.5


def is_sounding(priority: Priority, elapsed_s: float) -> bool:
    burst = _BURSTS[priority]
    return any(0 <= elapsed_s % burst.period_s - at_s < burst.pulse_s for at_s in burst.starts_s)
