"""Where a pulse wave was seen, until the body's echo goes. It finds someone in a held breath."""

from dataclasses import replace

import numpy as np

from edge.pulsewave.array.sites import Site
from edge.pulsewave.array.transit import ArrayResult
from edge.pulsewave.array.window import Stretch
from edge.vitals.reading import Estimate, Reading, State
from edge.vitals.settings import PatientType

_ECHO_LEFT = 0.25  # of its power, below which a body has gone
_LEAST_CERTAINTY = 0.5


class PulsePresence:
    def __init__(self, wavelength_m: float) -> None:
        self.site: Site | None = None
        self._power = 0.0

    def forget(self) -> None:
        self.site = None

    def apply(
        self, reading: Reading, stretch: Stretch, result: ArrayResult | None, patient: PatientType
    ) -> Reading:
        """A reading with nobody in it, marked with this site. Only a `Monitor` times apnoea."""
        self._follow(stretch, result)
        if self.site is None:
            return reading
        quality = max(_LEAST_CERTAINTY, result.ptt_ms.quality if result else 0.0)
        found = Estimate(1, quality), Estimate(self.site.range_m, quality)
        return replace(reading, state=State.MONITORING, presence=found[0], range_m=found[1])

    def _follow(self, stretch: Stretch, result: ArrayResult | None) -> None:
        if result and result.pulse_per_min is not None:
            self.site = result.survey.sites[0]
            self._power = _echo_power(self.site, stretch)
        elif self.site and _echo_power(self.site, stretch) < _ECHO_LEFT * self._power:
            self.forget()


def _echo_power(site: Site, stretch: Stretch) -> float:
    return float(np.median(np.abs(site.echo(stretch.profiles)) ** 2))
