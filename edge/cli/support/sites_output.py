"""The comparison of sites, as JSON or a table."""

from collections.abc import Sequence
from typing import Any

from edge.pulsewave.contact.average import pulse_wave, ventricular_curve
from edge.pulsewave.contact.compare import compare
from edge.pulsewave.contact.sites import SITES, STERNUM
from edge.pulsewave.contact.study import Study
from edge.text import printable
from edge.vitals.reading import NOT_MEASURED, Estimate, Reason

_LANDMARKS = ("end_diastole_ms", "fastest_ejection_ms", "end_systole_ms", "fastest_filling_ms")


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
    if rr_ms := result["rr_ms"]:
        span = f"{rr_ms[0]:.0f} to {rr_ms[1]:.0f} ms"
        notes.append(f"Times are after R, over beats that follow an R-R of {span}.")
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
    if any(row["depth_reason"] == Reason.NO_SITE for row in result["sites"]):
        notes.append(f"For a depth, give --site one of {', '.join(SITES)}.")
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
