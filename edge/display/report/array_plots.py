"""What the array saw in one stretch. `edge.pulsewave.array.best` picks it from a recording."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edge.pulsewave.array.beams import ANGLES_DEG
from edge.pulsewave.array.sites import Survey
from edge.pulsewave.array.transit import ArrayResult, PulseWaves
from edge.vitals.reading import Estimate

_COLOURS, _QUIET = ("#0072b2", "#d55e00"), "#8a8f98"


def figures(result: ArrayResult) -> list[Figure]:
    """All that it has the data for. `get_suptitle` gives each one's title."""
    made = [angle_profile(result.survey)]
    if result.waves:
        made += [displacements(result.waves), impulse_response(result.waves, result.ptt_ms)]
    return made


def angle_profile(survey: Survey) -> Figure:
    figure, (axes,) = _figure("Angle profile", 1)
    top = survey.conventional.max() or 1.0
    scans = ("Conventional", survey.conventional, "#222222"), ("Capon", survey.adaptive, _QUIET)
    for label, power, colour in scans:
        if power is not None:
            level_db = 10 * np.log10(np.maximum(power / top, 1e-9))
            axes.plot(ANGLES_DEG, level_db, color=colour, label=label)
    for site, colour in zip(survey.sites, _COLOURS, strict=False):
        label = f"Site at x = {site.x_m:+.2f} m, range {site.range_m:.2f} m"
        axes.axvline(site.angle_deg, color=colour, linestyle="--", label=label)
    axes.set(xlabel="Angle (degrees)", ylabel="Power of motion (dB)", xlim=ANGLES_DEG[[0, -1]])
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def displacements(waves: PulseWaves) -> Figure:
    figure, rows = _figure("Displacement towards the radar", 2 + waves.breathing)
    names = f"Trunk, x = {waves.x_m[0]:+.2f} m", f"Limb, x = {waves.x_m[1]:+.2f} m"
    traces = list(zip(names, waves.pulse_um, _COLOURS, strict=True))
    if waves.breathing:
        traces[:1] = [
            (f"{names[0]}: as measured", waves.raw_um[0], _QUIET),
            (f"{names[0]}: breathing removed, mean beat", waves.pulse_um[0], _COLOURS[0]),
        ]
    for axes, (name, wave_um, colour) in zip(rows, traces, strict=True):
        axes.plot(waves.time_s, wave_um, color=colour)
        axes.set_title(name, loc="left", fontsize="medium")
        axes.set(ylabel="\N{MICRO SIGN}m", xlim=waves.time_s[[0, -1]])
    rows[-1].set_xlabel("Time (s)")
    return figure


def impulse_response(waves: PulseWaves, ptt_ms: Estimate) -> Figure:
    figure, (axes,) = _figure("Impulse response from trunk to limb", 1)
    lag_s, response = waves.impulse_response
    lag_ms = 1e3 * lag_s
    axes.plot(lag_ms, response / (np.abs(response).max() or 1.0), color=_COLOURS[0])
    note = f"Transit time withheld: {ptt_ms.reason}"
    if ptt_ms.value is not None:
        axes.axvline(ptt_ms.value, color=_COLOURS[1], linestyle="--")
        note = f"Transit time {ptt_ms.value:.0f} ms (dashed)"
    axes.set_title(note, loc="left", fontsize="medium")
    axes.set(xlabel="Lag (ms)", ylabel="Response (relative)", xlim=lag_ms[[0, -1]])
    return figure


def _figure(title: str, count: int) -> tuple[Figure, list[Axes]]:
    figure = Figure((11, 1.8 + 1.5 * count), layout="constrained")
    figure.suptitle(title)
    rows = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    for axes in rows:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.2)
    return figure, rows
