"""Carries the crew's settings, the episode and unacknowledged alarms over a restart."""

import logging
from pathlib import Path

from edge.alarms.system import AlarmSystem
from edge.runtime.service.settings_keeper import SettingsKeeper
from edge.uplink.payloads import Origin

log = logging.getLogger(__name__)


def state_folder(state_dir: Path | None, origin: Origin) -> Path | None:
    """A rehearsal never shares a patient's files, and a replay always starts afresh."""
    if state_dir is None and origin is Origin.LIVE:
        log.warning("a restart will lose settings and unsent messages; set device.state_dir")
    return None if state_dir is None or origin is Origin.REPLAY else state_dir / origin


def resume(
    alarms: AlarmSystem,
    folder: Path | None,
    *,
    start_episode: bool = False,
    episode_flag: bool | None = None,
    type_given: bool = False,
) -> SettingsKeeper | None:
    """Set the alarms up for this run. What was saved overrides the profile, and flags do both."""
    keeper = SettingsKeeper(folder, alarms) if folder else None
    saved = keeper.load() if keeper else None
    if saved and not type_given and (saved.type_chosen or saved.in_episode):
        alarms.set_patient_type(saved.patient_type)
    if (start_episode or (saved and saved.in_episode)) if episode_flag is None else episode_flag:
        alarms.start_episode()
    if saved:
        if saved.limits and saved.patient_type is alarms.state.patient_type:
            alarms.set_limits(saved.limits)
        alarms.latch(saved.unacknowledged)
        log.info("settings restored from %s", folder)
        for alarm in saved.unacknowledged:
            log.warning("alarm %s was unacknowledged before the restart (latched)", alarm)
    return keeper
