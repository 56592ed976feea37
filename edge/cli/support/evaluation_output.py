"""An evaluation's figures as text."""

from edge.evaluation.agreement import WRONG_SHARE, Comparison, agreement
from edge.evaluation.intervals import IntervalScore
from edge.evaluation.reference import PULSE, RESP
from edge.evaluation.trends import Evaluation
from edge.text import printable


def report(evaluation: Evaluation) -> str:
    compared = {comparison.vital: comparison for comparison in evaluation.comparisons}
    parts = [
        _rates(compared[vital]) if vital in compared else f"{vital.name}: no reference"
        for vital in (RESP, PULSE)
    ]
    if evaluation.intervals is not None:
        parts.append(_intervals(evaluation.intervals))
    return "\n\n".join(parts)


def _rates(comparison: Comparison) -> str:
    vital, score = comparison.vital, agreement(comparison)
    low, high = score.limits_per_min or (None, None)
    wrong = f"off by over {100 * WRONG_SHARE:g} % and {vital.wrong_per_min:g} /min"
    return _section(
        f"{vital.name} against {printable(comparison.source)}",
        {
            "Compared": f"{score.compared_s:,} of {score.reference_s:,} s with a reference",
            "Coverage": _filled(f"{{:.1f}} % (from {vital.settled_s:g} s on)", score.coverage_pct),
            "Mean absolute error": _filled("{:.2f} /min", score.mae_per_min),
            "RMS error": _filled("{:.2f} /min", score.rmse_per_min),
            "Bias": _filled("{:+.2f} /min", score.bias_per_min),
            "95 % limits": _filled("{:+.2f} to {:+.2f} /min", low, high),
            "Wrong": _filled(f"{{:.1f}} % ({wrong})", score.wrong_pct),
            "Shown, no reference": f"{score.shown_without_reference_s:,} s",
        },
    )


def _intervals(score: IntervalScore) -> str:
    return _section(
        "Beat intervals",
        {
            "Compared": f"{score.compared_intervals:,} of {score.reference_intervals:,}",
            "Coverage": _filled("{:.1f} %", score.coverage_pct),
            "Median error": _filled("{:.1f} ms", score.median_error_ms),
            "95th percentile": _filled("{:.1f} ms", score.p95_error_ms),
            "Unmatched beats": f"{score.unmatched_beats:,}",
            "Lag": _filled("{:+.0f} ms", score.lag_ms),
        },
    )


def _section(title: str, rows: dict[str, str]) -> str:
    return "\n".join([title, *(f"  {label:<21}{text}" for label, text in rows.items())])


def _filled(template: str, *values: float | None) -> str:
    return "-" if None in values else template.format(*values)
