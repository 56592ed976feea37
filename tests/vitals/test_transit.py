from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from drivers.frames import FrameBlock
from edge.simulation import Limb
from edge.vitals.reading import Reason
from edge.vitals.settings import Method
from edge.vitals.transit.band import Bands, upsample
from edge.vitals.transit.pairing import pair
from edge.vitals.transit.published import TwoSite, mean_delay_ms
from edge.vitals.transit.timing import time_upstrokes
from edge.vitals.transit.wrist import find_artery, read_wrist
from tests.support.scenes import analyse, record, scene

RATE_HZ = 50.0
TIME_S = np.arange(1500) / RATE_HZ
BANDS = Bands(len(TIME_S) - 1, RATE_HZ)


def beats_s(interval_s=0.8, scatter=0.04):
    steps_s = interval_s * (1 + scatter * np.random.default_rng(1).normal(size=120))
    return np.cumsum(steps_s) - 3


def wave(at_s):
    since_s = TIME_S[:, None] - at_s
    return np.exp(-0.5 * (since_s / np.where(since_s < 0, 0.04, 0.1)) ** 2).sum(axis=1)


def limb(skin, clutter=0.0):
    noise = np.random.default_rng(2).normal(0, 5e-4, (len(skin), 6)).view(np.complex128)
    bins = np.outer(np.exp(0.03j * skin) + clutter, [0.5, 1, 0.5]) + noise
    return read_wrist(bins, BANDS, find_artery(bins, BANDS, 0.03))


def delay_ms(chest, wrist):
    noise = np.random.default_rng(3).normal(0, 0.02, len(chest))
    paired = pair(upsample(BANDS.strokes(np.diff(chest + noise)[:, None]), 2), wrist, None)
    if isinstance(paired, Reason):
        return paired
    return 1000 * time_upstrokes(paired[0], wrist, wrist.upstrokes).mean_s


@pytest.mark.parametrize("true_ms", [83, 207, 214, 391])
@pytest.mark.parametrize("sign", [1, -1])
def test_timing_is_finer_than_a_frame_whichever_way_the_chest_moves(true_ms, sign):
    wrist = limb(wave(beats_s() + true_ms / 1000))
    assert delay_ms(sign * wave(beats_s()), wrist) == pytest.approx(true_ms, abs=1.5)


@pytest.mark.parametrize("clutter", [0, -3, 2j])
def test_the_upstroke_is_found_even_where_clutter_turns_the_phase_round(clutter):
    upstrokes_s = limb(wave(beats_s()), clutter).upstrokes / 100
    assert len(upstrokes_s) > 30
    assert np.abs(upstrokes_s[:, None] - (beats_s() - 0.05)).min(axis=1).max() < 0.03


def test_beats_missed_at_either_site_shift_no_others():
    chest, skin = wave(np.delete(beats_s(), [9, 20])), wave(np.delete(beats_s(), [14, 30]) + 0.2)
    assert delay_ms(chest, limb(skin)) == pytest.approx(200, abs=2)


def test_a_metronome_is_paired_by_what_is_possible_or_not_at_all():
    steady, racing = beats_s(0.5, 0), beats_s(0.3, 0)
    assert delay_ms(wave(steady), limb(wave(steady + 0.3))) == pytest.approx(300, abs=2)
    assert delay_ms(wave(racing), limb(wave(racing + 0.1))) is Reason.LOW_QUALITY


@pytest.mark.parametrize("offset_s", [-1.6, -0.8, -0.3, 0.5, 0.8])
def test_clocks_that_differ_give_no_delay_even_by_a_whole_beat(offset_s):
    wrist = limb(wave(beats_s() + 0.2 + offset_s))
    assert delay_ms(wave(beats_s()), wrist) is Reason.NOT_SYNCHRONISED


def test_another_heart_gives_no_delay():
    assert isinstance(delay_ms(wave(beats_s()), limb(wave(beats_s(0.67)))), Reason)


def test_noise_has_no_beats_and_a_twitch_costs_only_its_own():
    assert not len(limb(0 * TIME_S).upstrokes)
    twitch = 20 * np.sin(15 * TIME_S) * np.exp(-(((TIME_S - 15) / 0.4) ** 2))
    wrist = limb(wave(beats_s() + 0.2) + twitch)
    assert np.abs(wrist.upstrokes - 1500).min() > 80
    assert delay_ms(wave(beats_s()), wrist) == pytest.approx(200, abs=2)


@cache
def recording():
    return record(replace(scene(22, pulse_per_min=90), limb=Limb()))


@cache
def plain():
    info, block = recording()
    return analyse(info, [block], path_length_m=0.9)


def test_a_scene_gives_its_transit_time_and_with_a_path_its_velocity():
    assert plain()[9].ptt_ms.reason is plain()[9].pwv_m_per_s.reason is Reason.ACQUIRING
    last = plain()[-1]
    assert last.ptt_ms.value == pytest.approx(250, abs=15)
    assert last.pwv_m_per_s.value == pytest.approx(900 / last.ptt_ms.value)


def test_chunks_and_units_change_nothing():
    info, block = recording()
    cuts = np.sort(np.random.default_rng(0).integers(0, len(block.time_s), 40))
    arrays = block.time_s, block.frames * 2.0**9, block.distal_frames * -(2.0**-14)
    parts = zip(*(np.split(array, cuts) for array in arrays), strict=True)
    readings = analyse(info, [FrameBlock(time_s=t, frames=f, distal_frames=d) for t, f, d in parts])
    assert [r.ptt_ms.value for r in readings] == pytest.approx([r.ptt_ms.value for r in plain()])
    assert readings[-1].pwv_m_per_s.reason is Reason.NOT_MEASURED


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda frames: None, Reason.NO_SITE),
        (lambda frames: frames[:, :-1], Reason.NO_SITE),
        (lambda frames: frames * np.nan, Reason.SENSOR_FAULT),
        (lambda frames: np.roll(frames, 15, axis=0), Reason.NOT_SYNCHRONISED),
    ],
)
def test_a_bad_limb_gives_a_reason_and_leaves_the_chest_alone(spoil, reason):
    info, block = recording()
    readings = analyse(info, [replace(block, distal_frames=spoil(block.distal_frames))])
    assert readings[-1].ptt_ms.reason is reason
    for got, usual in zip(readings, plain(), strict=True):
        assert got.ptt_ms.value is None
        assert replace(got, ptt_ms=usual.ptt_ms, pwv_m_per_s=usual.pwv_m_per_s) == usual


def test_one_radar_measures_none_and_the_published_method_says_what_it_lacks():
    info, block = record(scene(3))
    assert analyse(info, [block])[-1].ptt_ms.reason is Reason.NOT_MEASURED
    assert analyse(info, [block], method=Method.TWO_SITE)[-1].ptt_ms.reason is Reason.NO_SITE


def test_the_published_method_times_two_clean_waves_and_starts_again_after_a_fault():
    method = TwoSite(recording()[0])
    for distal in (False, True):
        frames = np.outer(wave(beats_s() + 0.26 * distal), np.hanning(256))
        method.push(TIME_S, frames, distal=distal)
    assert method.transit_ms().value == pytest.approx(260, abs=10)
    method.interrupt(31)
    assert method.transit_ms().reason is Reason.ACQUIRING


def test_the_published_pairing_follows_the_intervals():
    chest_s = beats_s()[:12]
    assert mean_delay_ms(chest_s[1:], chest_s + 0.27).value == pytest.approx(270)
    assert mean_delay_ms(chest_s, chest_s - 0.1).reason is Reason.NOT_SYNCHRONISED
    assert mean_delay_ms(chest_s, chest_s[:3]).reason is Reason.TOO_FEW_BEATS
