"""The choices that shape a reading."""

from dataclasses import dataclass
from enum import StrEnum

PATH_LIMITS_M = (0.05, 3.0)  # from across a wrist to beyond any body


class Method(StrEnum):
    AUTO = "auto"
    NOISE_SPECTRUM = "noise-spectrum"
    CZT = "czt"
    TWO_SITE = "two-site"
    CONTACT = "contact"
    ARRAY = "array"


class PatientType(StrEnum):
    ADULT = "adult"
    CHILD = "child"
    INFANT = "infant"


@dataclass(frozen=True, kw_only=True)
class Bands:
    """The rates that can be shown, and the shallowest breath that counts as one."""

    resp_per_min: tuple[float, float]
    pulse_per_min: tuple[float, float]
    least_breath_m: float


BANDS = {
    PatientType.ADULT: Bands(resp_per_min=(4, 70), pulse_per_min=(30, 220), least_breath_m=7e-4),
    PatientType.CHILD: Bands(resp_per_min=(4, 80), pulse_per_min=(40, 240), least_breath_m=5e-4),
    PatientType.INFANT: Bands(resp_per_min=(8, 100), pulse_per_min=(50, 260), least_breath_m=3e-4),
}


@dataclass(frozen=True, kw_only=True)
class VitalsSettings:
    method: Method = Method.AUTO
    patient_type: PatientType = PatientType.ADULT
    min_range_m: float = 0.0
    """Motion nearer than this is not the patient."""
    max_range_m: float = 10.0
    """Nor is motion farther than this."""
    path_length_m: float | None = None
    """How much farther the pulse travels to the second site; without it there is no velocity."""
    site: str | None = None
    """A short label for the place on the body that a contact radar is on."""
