"""The report's contact study. It is made before matplotlib loads, so their memory does not add."""

from collections.abc import Iterable

from drivers.frames import FrameBlock, InputError, RadarInfo
from edge.pulsewave.contact.study import Study, capture, study
from edge.vitals.settings import VitalsSettings


def study_contact(
    info: RadarInfo, blocks: Iterable[FrameBlock], settings: VitalsSettings
) -> Study | str:
    """The study, or why there is none. It stops reading when it has enough."""
    try:
        return study(capture(info, blocks, settings), settings)
    except InputError as error:
        return str(error)
