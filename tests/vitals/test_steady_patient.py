"""A steady patient's pulse is fitted less often, and nothing is lost or late for that."""

import numpy as np
import pytest

from edge.simulation import Arrest, RateChange
from edge.vitals.pulse.estimator import Pulse
from tests.support.scenes import scene, watch


def test_every_second_has_a_rate_and_every_beat_is_reported(monkeypatch):
    fitted_s, update = [], Pulse.update

    def counting(self, signal_since, now_s, *rest):
        fitted_s.append(now_s)
        return update(self, signal_since, now_s, *rest)

    monkeypatch.setattr(Pulse, "update", counting)
    watched = watch(scene(60))
    assert 10 <= sum(t_s > 30 for t_s in fitted_s) <= 15
    errors, coverage = watched.errors("pulse_per_min", 30)
    assert coverage == 1
    assert errors.max() < 3
    beats_s = np.array([beat for r in watched.between(30) for beat in r.beats_s])
    assert np.diff(beats_s) == pytest.approx(60 / 72, rel=0.25)


@pytest.mark.parametrize("at_s", [36, 37, 38])
def test_an_arrest_ends_the_rate_whichever_second_it_falls_in(at_s):
    watched = watch(scene(at_s + 15, Arrest(at_s)))
    assert not any(r.pulse_per_min.value for r in watched.between(at_s + 6))
    assert "no_pulse" in watched.readings[-1].alarms


@pytest.mark.parametrize("at_s", [36, 37, 38])
def test_a_tachycardia_alarms_whichever_second_it_starts_in(at_s):
    watched = watch(scene(at_s + 15, RateChange(at_s, pulse_per_min=160)))
    assert "pulse_high" in watched.readings[-1].alarms
