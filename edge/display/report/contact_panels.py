"""The plots of one site's contact study."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edge.dsp.jit import Floats
from edge.pulsewave.contact.average import LAG_MS, pulse_wave, ventricular_curve
from edge.pulsewave.contact.sites import SITES, STERNUM
from edge.pulsewave.contact.spectrum import HZ
from edge.pulsewave.contact.study import Study
from edge.pulsewave.contact.tissue import MUSCLE, Stack

_WAVE, _MARKS = "#0072b2", ("#009e73", "#d55e00", "#cc79a7", "#e69f00")
_SPAN_DB = 40.0
_DEEPEST_MM = 80.0


def contact_panels(study: Study) -> list[Figure]:
    """Every plot that fits the recording. Each title is the figure's `get_suptitle()`."""
    timed = ventricular_figure(study) if study.site == STERNUM else averaged_wave_figure(study)
    maps = [range_doppler_figure(study), spectrogram_figure(study), snr_figure(study)]
    return [*maps, timed] if timed else maps


def range_doppler_figure(study: Study) -> Figure:
    figure, axes = _figure("Range-Doppler map")
    depth_mm, label, limits_mm = _depths(study)
    _shade(figure, axes, HZ, depth_mm, study.range_doppler)
    axes.set(xlabel="Frequency (Hz)", ylabel=label, ylim=limits_mm[::-1])
    return figure


def spectrogram_figure(study: Study) -> Figure:
    figure, axes = _figure("Spectrogram of the best bin")
    _shade(figure, axes, study.window_s, HZ, study.spectrogram.T)
    axes.set(xlabel="Time (s)", ylabel="Frequency (Hz)")
    return figure


def snr_figure(study: Study) -> Figure:
    figure, axes = _figure("Harmonic SNR by depth")
    depth_mm, label, limits_mm = _depths(study)
    axes.plot(depth_mm, study.snr_db, ".-", color=_WAVE)
    best = study.best_bin
    found = f"Best bin, {study.snr_db[best]:.1f} dB" if study.has_pulse else "No pulse rate found"
    axes.plot(depth_mm[best], study.snr_db[best], "o", color=_MARKS[1], label=found)
    low_db, high_db = axes.get_ylim()
    axes.set(xlabel=label, ylabel="SNR (dB)", xlim=limits_mm, ylim=(low_db, max(high_db, 5)))
    axes.legend(loc="upper right")
    return figure


def averaged_wave_figure(study: Study) -> Figure | None:
    """None without a trusted arrival time."""
    average = study.average()
    if average is None or study.arrival_ms().value is None or not (wave := pulse_wave(average)):
        return None
    marks = {"Onset": wave.onset_ms, "Arrival": wave.arrival_ms, "Peak": wave.peak_ms}
    return _marked(f"Pulse wave, averaged over {len(average.beats)} beats", wave.wave, marks)


def ventricular_figure(study: Study) -> Figure | None:
    """None unless the wave keeps step with R and has a ventricle's turning points."""
    average = study.average()
    if average is None or not average.locked or not (curve := ventricular_curve(average)):
        return None
    marks = {
        "End of diastole": curve.end_diastole_ms,
        "Fastest ejection": curve.fastest_ejection_ms,
        "End of systole": curve.end_systole_ms,
        "Fastest filling": curve.fastest_filling_ms,
    }
    title = f"Ventricular curve, averaged over {len(average.beats)} beats"
    return _marked(title, curve.wave, marks)


def _marked(title: str, wave: Floats, marks_ms: dict[str, float]) -> Figure:
    figure, axes = _figure(title)
    axes.plot(LAG_MS, wave, color=_WAVE)
    axes.axvline(0, color="#444444", linestyle=":")
    for (name, at_ms), colour, marker in zip(marks_ms.items(), _MARKS, "osD^", strict=False):
        label = f"{name}, {round(at_ms)} ms"
        axes.plot(at_ms, np.interp(at_ms, LAG_MS, wave), marker, color=colour, label=label)
    axes.set(xlabel="Time after the R wave (ms)", ylabel="Share of the swing")
    figure.legend(loc="outside right center", frameon=False)
    return figure


def _figure(title: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _depths(study: Study) -> tuple[Floats, str, tuple[float, float]]:
    stack = SITES[study.site] if study.site else Stack((), MUSCLE)
    depth_mm = 1000 * stack.depth_m(study.bin_range_m)
    label = f"Depth in the {study.site} model (mm)" if study.site else "Depth if all muscle (mm)"
    best_mm = float(depth_mm[study.best_bin]) if study.has_pulse else 0.0
    top_mm = min(max(depth_mm[0], 0), depth_mm[study.best_bin] if study.has_pulse else np.inf)
    bottom_mm = min(depth_mm[-1], max(top_mm + _DEEPEST_MM, best_mm + 20))
    return depth_mm, label, (top_mm, max(bottom_mm, top_mm + 1))


def _shade(figure: Figure, axes: Axes, x: Floats, y: Floats, power: Floats) -> None:
    level_db = 10 * np.log10(np.maximum(power / (power.max() or 1.0), 1e-12))
    mesh = axes.pcolormesh(x, y, level_db, vmin=-_SPAN_DB, vmax=0, rasterized=True)
    figure.colorbar(mesh, ax=axes, label="Power (dB)")
