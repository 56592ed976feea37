"""A trace's breaches and figures, as text."""

from itertools import pairwise

from edge.simulation import Apnoea
from tests.soak.rules import RULES, is_clear, wrong_numbers
from tests.soak.trace import Trace

_SHOWN = 6
_SAME_BREACH_S = 3


def failure(trace: Trace) -> str:
    """Empty if every rule held. Otherwise all that is needed to run it again."""
    lines = []
    for rule in RULES:
        found = sorted(rule(trace))
        later = [b for a, b in pairwise(found) if b[0] - a[0] > _SAME_BREACH_S]
        if found:
            lines.append(f"{rule.__name__}: broken {len(found)} times")
            lines += [f"{at_s:8.1f} s  {what}" for at_s, what in [found[0], *later][:_SHOWN]]
    if not lines:
        return ""
    plan = trace.plan
    again = f"make soak SEED={plan.seed} HOURS={plan.seconds / 3600!r} RADAR={plan.waveform}"
    return "\n".join(
        [f"Seed {plan.seed} failed. Its schedule:", str(plan), "Broken:", *lines, again]
    )


def summary(trace: Trace) -> str:
    plan, readings = trace.plan, trace.readings
    resp, pulse = (
        f"{sum(seen.body[key] is not None for seen in readings)} "
        f"({len(wrong_numbers(trace, key))} wrong)"
        for key in ("resp_per_min", "pulse_per_min")
    )
    apnoeas = plan.events(Apnoea)
    delays_s = [
        next(
            (
                at_s - apnoea.at_s
                for at_s, reading in trace.between(apnoea.at_s, plan.seconds)
                if "apnoea" in reading["alarms"]
            ),
            float("inf"),
        )
        for apnoea in apnoeas
        if is_clear(plan, apnoea)
    ]
    peaks = {
        name: max(gauge.value for gauge in trace.gauges if gauge.name == name)
        for name in ("threads", "descriptors")
    }
    return (
        f"seed {plan.seed}: {len(readings)} readings, {len(plan.faults)} faults; "
        f"breathing in {resp}, pulse in {pulse}; {len(apnoeas)} apnoeas, "
        f"{len(delays_s)} in clear view, alarmed within {max(delays_s, default=0):.1f} s; "
        f"at most {peaks['threads']} threads and {peaks['descriptors']} descriptors"
    )
