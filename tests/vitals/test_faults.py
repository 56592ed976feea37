import numpy as np
import pytest

from edge.recordings import open_recording
from edge.vitals.faults import FaultWatch
from edge.vitals.reading import Fault
from tests.support.streams import chunks, state_size

RATE, BINS, COUPLING = 20, 256, 40
TIME_S = np.arange(4 * RATE) / RATE
SECOND_TWO = slice(RATE, 2 * RATE)


def echo(centre, moves=True):
    offset = np.arange(BINS) - centre - moves * 2 * np.sin(1.5 * TIME_S)[:, None]
    noise = np.random.default_rng(0).normal(0, 1e-3, offset.shape)
    return np.exp(-0.5 * (offset / 8) ** 2) * np.cos(0.8 * offset) + noise


def faults(frames, time_s=TIME_S, **kind):
    watch, found = FaultWatch(BINS, COUPLING, RATE, **kind), []
    for second in range(4):
        now = (time_s >= second) & (time_s < second + 1)
        watch.screen(time_s[now], frames[now])
        found.append(watch.close_second(second + 1))
    return found


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_sound_frames_pass_in_any_units(scale):
    assert faults(scale * echo(150)) == [None] * 4


def test_whole_numbers_and_padding_are_not_rails():
    frames = np.round(2000 * np.abs(echo(150)))
    frames[:, 200:] = 0
    assert faults(frames) == [None] * 4


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e200])
def test_one_bad_value_spoils_a_frame_and_many_frames_spoil_a_second(value):
    frames = echo(150)
    frames[SECOND_TWO, 7] = frames[65:67, 7] = value
    assert faults(frames) == [None, Fault.NOT_FINITE, None, None]
    good = FaultWatch(BINS, COUPLING, RATE).screen(TIME_S, frames)
    assert np.flatnonzero(~good).tolist() == [*range(20, 40), 65, 66]


@pytest.mark.parametrize("stuck", [echo(150)[RATE - 1], 0.0, 4095.0], ids=["last", "zero", "full"])
def test_repeated_or_flat_frames_are_frozen(stuck):
    frames = echo(150)
    frames[SECOND_TWO] = stuck
    assert faults(frames) == [None, Fault.FROZEN, None, None]


def test_heavy_clipping_is_a_fault_while_it_lasts():
    frames = echo(150)
    frames[SECOND_TWO] = np.clip(frames[SECOND_TWO], -0.2, 0.2)
    assert faults(frames) == [None, Fault.CLIPPED, None, None]


@pytest.mark.parametrize("moves", [True, False])
def test_an_echo_whose_crest_is_against_the_rail_is_clipped(moves):
    assert faults(np.clip(echo(150, moves), -0.6, 0.6)) == [Fault.CLIPPED] * 4


def test_a_coupling_that_clips_alone_is_tolerated():
    frames = np.clip(echo(20, moves=False) + 0.2 * echo(150), -0.6, 0.6)
    assert faults(frames) == [None] * 4


@pytest.mark.parametrize(
    ("missing", "fault"),
    [
        (range(24, 30), None),
        (range(21, 40, 2), None),
        (range(20, 40), Fault.NO_FRAMES),
        ([n for n in range(20, 40) if n % 4], Fault.NO_FRAMES),
    ],
)
def test_short_gaps_are_bridged_and_long_or_many_are_not(missing, fault):
    found = faults(np.delete(echo(150), missing, 0), np.delete(TIME_S, missing))
    assert (found[0], found[1], found[3]) == (None, fault, None)


def test_chunks_do_not_matter_and_state_is_fixed():
    frames = echo(150)
    frames[5], frames[9:14], frames[30:60] = np.nan, frames[8], np.clip(frames[30:60], -0.7, 0.7)
    whole = FaultWatch(BINS, COUPLING, RATE).screen(TIME_S, frames)
    watch = FaultWatch(BINS, COUPLING, RATE)
    size = state_size(watch)
    parts = [watch.screen(TIME_S[part], frames[part]) for part in chunks(80, longest=7)]
    assert 20 < np.sum(~whole) < 40
    assert np.array_equal(np.concatenate(parts), whole)
    assert state_size(watch) == size


def test_a_real_x2_loopback_is_clipped_from_its_first_second(shared):
    with open_recording([shared / "formats" / "salsa_x2_loopback.bin"]) as recording:
        block = recording.read()
    assert np.all(block.frames.max(axis=1) == 4904)  # the top of its DAC sweep
    watch = FaultWatch(256, 78, 200)
    watch.screen(block.time_s, block.frames.astype(float))
    assert watch.close_second(1) is Fault.CLIPPED


@pytest.mark.parametrize("size", [1e-3, 0.2, 50])
@pytest.mark.parametrize("coupled", [False, True])
def test_noise_in_place_of_a_steady_scene_is_garbled_unless_it_could_be_an_empty_one(size, coupled):
    frames = echo(150)
    frames[RATE : 3 * RATE] = np.random.default_rng(1).normal(0, size, (2 * RATE, BINS))
    fault = Fault.GARBLED if coupled or size > 0.1 else None
    assert faults(frames, coupled=coupled) == [None, fault, fault, None]


def test_noise_is_garbled_though_its_first_frame_is_half_like_the_last_good_one():
    frames = echo(150)
    noise = np.random.default_rng(1).normal(0, frames.std(), (2 * RATE, BINS))
    noise[0] += 0.65 * frames[RATE]
    frames[RATE : 3 * RATE] = noise
    assert faults(frames, coupled=True) == [None, Fault.GARBLED, Fault.GARBLED, None]


def test_an_echo_that_turns_fast_or_fades_is_not_garbled():
    offset = np.arange(BINS) - 150
    turn_rad = np.random.default_rng(1).uniform(0, 7, (len(TIME_S), 1)) * (TIME_S[:, None] > 1)
    turning = np.exp(-0.5 * (offset / 8) ** 2) * np.cos(0.8 * offset + turn_rad)
    noise = np.random.default_rng(2).normal(0, 1e-3, turning.shape)
    assert faults(turning + noise, coupled=True) == [None] * 4
    assert faults(turning * np.exp(-5 * TIME_S)[:, None] + noise, coupled=True) == [None] * 4
