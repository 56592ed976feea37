"""The one path that live, replayed and simulated frames take."""

from collections.abc import Callable

import numpy as np

from drivers.frames import FrameBlock, InputError, RadarInfo, Waveform
from edge.alarms.settings import AlarmSettings
from edge.alarms.system import AlarmSystem
from edge.vitals.monitor import Monitor
from edge.vitals.reading import Reading
from edge.vitals.settings import Method, VitalsSettings
from edge.vitals.waveform import Traces


class Pipeline:
    def __init__(
        self,
        info: RadarInfo,
        settings: VitalsSettings | None = None,
        alarm_settings: AlarmSettings | None = None,
    ) -> None:
        settings = settings or VitalsSettings()
        _check_range_gate(info, settings)
        _keep_heap()
        self._monitor = _monitor_for(info, settings)
        self.alarms = AlarmSystem(
            alarm_settings or AlarmSettings(),
            settings.patient_type,
            self._monitor.restart,
            set_vitals_type=self._monitor.set_patient_type,
            look_again=self._monitor.look_again,
        )
        """Takes the crew's commands between blocks, and reports to its subscribers."""

    def subscribe_traces(self, listener: Callable[[Traces], None]) -> None:
        """It gets each second's waves ahead of the reading; none from a contact or array radar."""
        self._monitor.trace_listeners.append(listener)

    def warm_up(self) -> None:
        """Compile or load every kernel, so that none does so once frames are arriving."""
        self._monitor.warm_up()

    def process(self, block: FrameBlock) -> list[Reading]:
        """The readings of the seconds that this block completes."""
        return self._assess(self._monitor.process(block))

    def advance(self, time_s: float) -> list[Reading]:
        """The readings up to `time_s` on the frames' clock, when no frames came to mark it."""
        return self._assess(self._monitor.advance(time_s))

    def finish(self) -> list[Reading]:
        """The last reading, if the source ended on a whole second."""
        return self._assess(self._monitor.finish())

    def _assess(self, readings: list[Reading]) -> list[Reading]:
        return [self.alarms.assess(reading) for reading in readings]


def _keep_heap() -> None:
    """Once glibc has freed a block this large, it stops handing smaller ones back to the system.

    Each second's working arrays would otherwise be faulted in anew. The block is never touched.
    """
    np.empty(16 * 2**20, np.uint8)


def _monitor_for(info: RadarInfo, settings: VitalsSettings) -> Monitor:
    # The pulse wave's monitors are imported on use: they need scipy.signal, which loads slowly.
    method = settings.method
    if info.waveform is Waveform.ARRAY:
        if method in (Method.TWO_SITE, Method.CONTACT):
            raise InputError(f"the {method} method cannot read an array radar; use auto or array")
        from edge.pulsewave.array.monitor import ArrayMonitor

        return ArrayMonitor(info, settings)
    if method is Method.ARRAY:
        raise InputError(
            f"the array method needs an array radar, and these are {info.waveform} frames; "
            "give a DCA1000 capture or sensor, or use another method"
        )
    if method is Method.CONTACT:
        from edge.pulsewave.contact.monitor import ContactMonitor

        return ContactMonitor(info, settings)
    return Monitor(info, settings)


def _check_range_gate(info: RadarInfo, settings: VitalsSettings) -> None:
    """A gate that misses every bin would report an empty stretcher."""
    end_m = info.range_start_m + (info.bins - 1) * info.bin_spacing_m
    if settings.min_range_m > end_m or settings.max_range_m < info.range_start_m:
        raise InputError(
            f"the radar covers {info.range_start_m:.2f} to {end_m:.2f} m; include some of that "
            "with analyze's --min-range and --max-range, or a profile's vitals.min_range_m and "
            "vitals.max_range_m"
        )
