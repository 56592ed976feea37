"""The work of `vitaledge sites`: files to studies, and their comparison as JSON or a table."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from drivers.frames import MAX_SIDE_RATE_HZ, InputError
from edge.dsp.ecg import MIN_RATE_HZ
from edge.dsp.jit import Floats
from edge.evaluation.ecg import EcgBeats
from edge.pulsewave.contact.average import pulse_wave, ventricular_curve
from edge.pulsewave.contact.compare import compare
from edge.pulsewave.contact.sites import STERNUM
from edge.pulsewave.contact.study import LONGEST_S, Study, capture, study
from edge.recordings import Hints, open_recording
from edge.recordings.references.names import ECG, Wanted
from edge.recordings.references.read import TableHints, read_wave
from edge.text import printable
from edge.vitals.reading import NOT_MEASURED, Estimate
from edge.vitals.settings import VitalsSettings

_log = logging.getLogger(__name__)
_LANDMARKS = ("end_diastole_ms", "fastest_ejection_ms", "end_systole_ms", "fastest_filling_ms")


def read_r_waves(
    path: Path, column: str | None, rate_hz: float | None, hints: TableHints
) -> Floats:
    wanted = Wanted("the ECG", ECG, "--ecg-column", column)
    wave = read_wave(path, wanted, rate_hz, "--ecg-rate", hints)
    if not MIN_RATE_HZ <= round(wave.rate_hz) <= MAX_SIDE_RATE_HZ:
        raise InputError(
            f"{wave.source} has {wave.rate_hz:.4g} samples a second, but an ECG needs "
            f"{MIN_RATE_HZ:g} to {MAX_SIDE_RATE_HZ:g}; check --ecg-rate and --ecg-column"
        )
    beats = EcgBeats(wave.source, wave.rate_hz)
    beats.push(wave.samples)
    return beats.finish().time_s + wave.start_s


def study_file(path: Path, hints: Hints, settings: VitalsSettings, r_s: Floats | None) -> Study:
    with open_recording([path], hints) as recording:
        try:
            taken = capture(recording.info, recording, settings)
        except InputError as error:
            named = str(error).startswith(str(path))
            raise InputError(str(error) if named else f"{path}: {error}") from None
    first_s, last_s = taken.time_s[[0, -1]]
    if recording.duration_s - (last_s - first_s) > 2:
        _log.warning(
            "%s: using %.0f to %.0f s, the longest stretch without a fault in the first %d s",
            *(printable(str(path)), first_s, last_s, LONGEST_S),
        )
    return study(taken if r_s is None else replace(taken, r_s=r_s), settings)


def summary(
    labels: Sequence[str], studies: Sequence[Study], paths_m: Sequence[float] | None
) -> dict[str, Any]:
    matched = compare(studies)
    rows = []
    for label, one, beats, arrival in zip(
        labels, studies, matched.beats, matched.arrivals_ms, strict=True
    ):
        span_ms = matched.interval_ms if arrival.value is not None else None
        average = one.average(span_ms) if span_ms else None
        wave = pulse_wave(average) if average else None
        rows.append(
            {
                "site": label,
                "snr_db": round(float(one.snr_db[one.best_bin]), 1),
                **_field("pulse", "per_min", one.pulse_per_min, 1),
                **_field("depth", "m", one.depth_m, 3),
                "beats": beats,
                "onset_ms": round(wave.onset_ms, 1) if wave else None,
                **_field("arrival", "ms", arrival, 1),
                "peak_ms": round(wave.peak_ms, 1) if wave else None,
                "ventricle": _ventricle(one),
            }
        )
    pairs = []
    for n in range(len(studies) - 1):
        velocity = matched.velocity_m_per_s(n, n + 1, paths_m[n]) if paths_m else NOT_MEASURED
        pairs.append(
            {
                "from": labels[n],
                "to": labels[n + 1],
                **_field("ptt", "ms", matched.transit_ms(n, n + 1), 1),
                **_field("pwv", "m_per_s", velocity, 2),
            }
        )
    return {"rr_ms": matched.interval_ms, "sites": rows, "pairs": pairs}


def table(result: dict[str, Any]) -> str:
    rows = [["Site", "Pulse", "SNR", "Depth", "Beats", "Onset", "Arrival", "Peak"]]
    notes = []
    if result["rr_ms"]:
        notes.append("Times are after R, over beats that follow an R-R of {:.0f} to {:.0f} ms.")
        notes[0] = notes[0].format(*result["rr_ms"])
    for row in result["sites"]:
        name, depth_m = printable(row["site"]), row["depth_m"]
        rows.append(
            [
                name,
                _text(row["pulse_per_min"], "{:.1f}/min", row["pulse_reason"]),
                f"{row['snr_db']:.1f} dB",
                _text(depth_m and 1000 * depth_m, "{:.0f} mm", row["depth_reason"]),
                str(row["beats"]),
                _text(row["onset_ms"], "{:.0f} ms"),
                _text(row["arrival_ms"], "{:.0f} ms", row["arrival_reason"]),
                _text(row["peak_ms"], "{:.0f} ms"),
            ]
        )
        if marks := row["ventricle"]:
            times = (f"{key[:-3].replace('_', ' ')} {round(ms)} ms" for key, ms in marks.items())
            notes.append(f"{name}: {', '.join(times)}")
    for pair in result["pairs"]:
        transit = _text(pair["ptt_ms"], "{:.1f} ms", pair["ptt_reason"])
        velocity = _text(pair["pwv_m_per_s"], "{:.1f} m/s", pair["pwv_reason"])
        route = printable(f"{pair['from']} to {pair['to']}")
        notes.append(f"{route}: transit {transit}, velocity {velocity}")
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([*lines, "", *notes]).rstrip()


def _ventricle(one: Study) -> dict[str, float] | None:
    average = one.average() if one.site == STERNUM else None
    curve = ventricular_curve(average) if average and average.locked else None
    return {key: round(getattr(curve, key), 1) for key in _LANDMARKS} if curve else None


def _field(stem: str, unit: str, estimate: Estimate, digits: int) -> dict[str, Any]:
    value = None if estimate.value is None else round(estimate.value, digits)
    return {f"{stem}_{unit}": value, f"{stem}_reason": estimate.reason}


def _text(value: float | None, form: str, reason: str | None = None) -> str:
    if value is not None:
        return form.format(value)
    return f"({reason.replace('_', ' ')})" if reason else "-"
