"""R waves on the radar's clock, from ECG samples that keep a clock of their own."""

import numpy as np

from drivers.frames import Samples
from edge.dsp.ecg import RDetector
from edge.dsp.history import History
from edge.dsp.jit import Floats

_GAP_S = 0.035
_KEPT_S = 8.0
_PART_S = 2.0


class RWaves:
    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._detector = RDetector(rate_hz)
        self._times_s = History(round(_KEPT_S * rate_hz), 1)
        self._latest_s = -np.inf

    def push(self, ecg: Samples) -> Floats:
        """The times of the R waves that these samples confirm."""
        fresh = ecg.time_s > np.fmax.accumulate(np.append(self._latest_s, ecg.time_s))[:-1]
        time_s, values = ecg.time_s[fresh], np.array(ecg.values[fresh], np.float64)
        if not time_s.size:
            return np.empty(0)
        # The detector counts samples, so it must be told where some are missing.
        values[np.diff(time_s, prepend=self._latest_s) > _GAP_S] = np.nan
        self._latest_s = float(time_s[-1])
        found, step = [], round(_PART_S * self._rate_hz)
        for start in range(0, time_s.size, step):
            self._times_s.append(time_s[start : start + step, None])
            found.append(self._stamped(self._detector.push(values[start : start + step])))
        return np.concatenate(found)

    def finish(self) -> Floats:
        return self._stamped(self._detector.finish())

    def _stamped(self, counted_s: Floats) -> Floats:
        if not counted_s.size:
            return counted_s
        index = np.arange(self._times_s.start, self._times_s.end)
        return np.asarray(np.interp(counted_s * self._rate_hz, index, self._times_s.since(0)[:, 0]))
