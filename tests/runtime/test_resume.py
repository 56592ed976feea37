import asyncio
from dataclasses import replace

import pytest

from edge.alarms.settings import DEFAULT_LIMITS, AlarmSettings
from edge.alarms.system import AlarmSystem
from edge.runtime.service.resume import resume, state_folder
from edge.uplink.payloads import Origin
from edge.vitals.settings import PatientType
from tests.support.fakes import alarm_system, reading


def run(folder, *actions, alarms=None, **options):
    """One run of the monitor: its last alarm state, and any fault."""
    alarms = alarms or alarm_system()
    keeper = resume(alarms, folder, **options)
    alarms.subscribe(keeper.on_alarms)
    for action in actions:
        action(alarms)
    asyncio.run(keeper.stop())
    return alarms.state, keeper.fault


def treat_a_child(alarms):
    alarms.start_episode(PatientType.CHILD)
    alarms.set_limits(replace(alarms.state.limits, pulse_high_per_min=150))


def test_the_episode_and_settings_last_until_it_ends(tmp_path):
    before = run(tmp_path, treat_a_child)
    assert run(tmp_path, start_episode=True) == run(tmp_path) == before
    run(tmp_path, AlarmSystem.end_episode)
    assert run(tmp_path) == (alarm_system().state, None)


def test_a_pause_ends_and_an_unacknowledged_apnoea_sounds_again(tmp_path):
    run(tmp_path, lambda alarms: alarms.assess(reading(1, no_breath_s=20)), AlarmSystem.pause_audio)
    state, _ = run(tmp_path, lambda alarms: alarms.assess(reading(1)))
    assert [(alarm.id, alarm.latched) for alarm in state.alarms] == [("apnoea", True)]
    assert state.audible
    run(tmp_path, AlarmSystem.acknowledge)
    assert run(tmp_path)[0].alarms == ()


def test_flags_override_what_was_saved(tmp_path):
    run(tmp_path, treat_a_child)
    assert run(tmp_path, episode_flag=False, type_given=True)[0] == alarm_system().state


def test_an_edited_profile_takes_effect(tmp_path):
    run(tmp_path)
    limits = replace(DEFAULT_LIMITS[PatientType.INFANT], pulse_high_per_min=180)
    settings = AlarmSettings(limits=DEFAULT_LIMITS | {PatientType.INFANT: limits})
    state, _ = run(tmp_path, alarms=AlarmSystem(settings, PatientType.INFANT, lambda _: None))
    assert (state.patient_type, state.limits) == ("infant", limits)


@pytest.mark.parametrize(
    ("old", "new"), [("}", ""), ("150", "950"), ('"version":1', '"version":2')]
)
def test_damaged_settings_are_reported_and_the_profile_applies(tmp_path, old, new):
    run(tmp_path, treat_a_child)
    path = tmp_path / "settings.json"
    path.write_text(path.read_text().replace(old, new))
    state, fault = run(tmp_path)
    assert state == alarm_system().state
    assert "settings were lost" in fault
    assert run(tmp_path)[1] is None


def test_rehearsals_are_kept_from_a_live_devices_state(tmp_path):
    assert state_folder(tmp_path, Origin.REPLAY) is None
    assert state_folder(tmp_path, Origin.SIMULATED) != state_folder(tmp_path, Origin.LIVE)
