"""A pulse wave proves a patient who holds the breath, until the body's echo goes."""

from dataclasses import replace

import numpy as np

from edge.pulsewave.array.sites import Site
from edge.pulsewave.array.transit import ArrayResult
from edge.pulsewave.array.waves import displacement_um
from edge.pulsewave.array.window import Stretch
from edge.vitals.reading import Estimate, Reading, Reason, State
from edge.vitals.settings import BANDS, PatientType

_ECHO_LEFT = 0.25  # of its power, below which a body has gone


class PulsePresence:
    def __init__(self, wavelength_m: float) -> None:
        self._wavelength_m = wavelength_m
        self.site: Site | None = None
        """Where a pulse wave proved a patient."""
        self._power = 0.0
        self._no_breath_s = 0.0

    def forget(self) -> None:
        self.site = None

    def apply(
        self, reading: Reading, stretch: Stretch, result: ArrayResult | None, patient: PatientType
    ) -> Reading:
        """For a reading in which the beam's monitor has found nobody."""
        time_s, profiles, _ = stretch
        if result and result.pulse_per_min is not None:
            self.site = result.survey.sites[0]
            self._power = float(np.median(np.abs(self.site.echo(profiles)) ** 2))
        if self.site is None:
            self._no_breath_s = 0.0
            return reading
        echo = self.site.echo(profiles)
        if np.median(np.abs(echo) ** 2) < _ECHO_LEFT * self._power:
            self.forget()
            return reading
        # The beam's monitor times apnoea only for a patient that it has found itself.
        swing_m = 1e-6 * np.ptp(displacement_um(time_s, echo, self._wavelength_m))
        still = swing_m < BANDS[patient].least_breath_m / 2
        self._no_breath_s = max(self._no_breath_s + 1, float(np.ptp(time_s))) if still else 0.0
        quality = max(0.5, result.ptt_ms.quality if result else 0.0)
        return replace(
            reading,
            state=State.MONITORING,
            presence=Estimate(1, quality),
            range_m=Estimate(self.site.range_m, quality),
            resp_per_min=Estimate.withheld(Reason.NO_BREATHS if still else Reason.ACQUIRING),
            no_breath_s=self._no_breath_s if still else None,
            pulse_per_min=Estimate.withheld(Reason.LOW_QUALITY),
        )
