"""A beam's echo to the skin's displacement, and the response from one site's to another's."""

import numpy as np

from edge.dsp.jit import Complexes, Floats
from edge.pulsewave.spline import spline
from edge.pulsewave.zero_phase import both_ways, high_pass_sections

RATE_HZ = 100.0
LONGEST_LAG_S = 0.6
_ETA = 0.5
_LONG_ARC = 0.4  # scatter of the echo over the circle's radius
_ROUND = 0.25  # scatter of the radius over the radius


def displacement_um(time_s: Floats, echo: Complexes, wavelength_m: float) -> Floats:
    """Towards the radar, at `RATE_HZ` from the first frame on."""
    phase = np.unwrap(np.angle(echo - _clutter(echo)))
    grid_s = time_s[0] + np.arange(int((time_s[-1] - time_s[0]) * RATE_HZ) + 1) / RATE_HZ
    wave = spline(time_s, phase - phase.mean(), grid_s)
    return np.asarray(wave * 1e6 * wavelength_m / (4 * np.pi))


def above(rows: Floats, cut_hz: float, padding: int = 1) -> Floats:
    """Each row high-passed, with its ends mirrored for `padding` samples."""
    sections = high_pass_sections(5, cut_hz, RATE_HZ)
    return np.ascontiguousarray(both_ways(sections, rows.T, padding, odd=True).T)


def impulse_response(back: Floats, calf: Floats) -> tuple[Floats, Floats]:
    """Lags in seconds and the Wiener response at each: C conj(B) / (|B|^2 + eta^2)."""
    reach = round(LONGEST_LAG_S * RATE_HZ)
    size = 256 * ((2 * len(back) + reach) // 256 + 1)  # quick to transform
    b, c = np.fft.rfft(back - back.mean(), size), np.fft.rfft(calf - calf.mean(), size)
    eta_squared = max((_ETA * np.abs(b).max()) ** 2, 1e-300)
    response = np.fft.irfft(c * b.conj() / (np.abs(b) ** 2 + eta_squared), size)
    lags = np.arange(-reach, reach + 1)
    return lags / RATE_HZ, response[lags]


def peak_lag_s(lag_s: Floats, response: Floats, within_s: float) -> float:
    """Between samples, by a parabola through the highest three."""
    inside = np.flatnonzero(np.abs(lag_s[1:-1]) <= within_s) + 1
    top = inside[response[inside].argmax()]
    before, at, after = response[top - 1 : top + 2]
    bend = before - 2 * at + after
    shift = np.clip(0.5 * (before - after) / bend, -0.5, 0.5) if bend < 0 else 0.0
    return float(lag_s[top] + shift / RATE_HZ)


def likeness(first: Floats, second: Floats, lag_s: float) -> float:
    """The correlation of `second` with `first` as it was `lag_s` earlier."""
    index = np.arange(len(first))
    moved = np.interp(index - lag_s * RATE_HZ, index, first, left=0, right=0)
    return float(moved @ second / max(np.linalg.norm(moved) * np.linalg.norm(second), 1e-300))


def _clutter(echo: Complexes) -> complex:
    """The centre of the echo's circle. A pulse alone draws too little of one to find it."""
    middle = echo.mean()
    points = echo - middle
    design = np.column_stack([2 * points.real, 2 * points.imag, np.ones(len(points))])
    x, y, _ = np.linalg.lstsq(design, np.abs(points) ** 2)[0]
    radius = np.abs(points - complex(x, y))
    is_long = points.std() > max(_LONG_ARC * radius.mean(), 0.2 * abs(middle))
    return complex(middle + x + 1j * y) if is_long and radius.std() < _ROUND * radius.mean() else 0j
