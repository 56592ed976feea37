"""Takes a recording's blocks and readings as they pass, and makes the page from what it kept.

The array's and the contact radar's parts are imported on use, as they need much memory.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from drivers.frames import FrameBlock, RadarInfo, Waveform
from edge.display.report import page, plots, tables
from edge.display.report.site import Site
from edge.display.report.trends import Trends
from edge.vitals.reading import Reading
from edge.vitals.settings import Method, VitalsSettings

if TYPE_CHECKING:
    from edge.pulsewave.array.best import BestStretch
    from edge.pulsewave.contact.study import Study


class Report:
    def __init__(self, info: RadarInfo, settings: VitalsSettings, duration_s: float) -> None:
        self._info = info
        self._settings = settings
        self._trends = Trends(duration_s)
        self._array: BestStretch | None = None
        self._contact: list[page.Panel | page.Table] = []
        self._sites: list[Site] = []
        if info.waveform is Waveform.ARRAY:
            from edge.pulsewave.array import best

            self._array = best.BestStretch(info, settings)
            self._sites = [Site("One element", self._array.beam_info, settings, duration_s)]
        elif settings.method is not Method.CONTACT:
            self._sites = [Site("Chest", info, settings, duration_s)]
            if info.has_distal:
                self._sites.append(Site("Limb", info, VitalsSettings(), duration_s))

    @property
    def seconds(self) -> int:
        return self._trends.seconds

    def add(self, block: FrameBlock | None, readings: Sequence[Reading]) -> None:
        """A block with the readings that it completed. The last readings come without one."""
        if block is not None and self._array:
            block = self._array.push(block)
        start = 0
        for reading in readings:
            if block is not None:
                stop = int(np.searchsorted(block.time_s, reading.t_s))
                self._push(block, start, stop)
                start = stop
            self._trends.add(reading)
            for site, range_m in zip(self._sites, (reading.range_m.value, None), strict=False):
                site.close_second(reading.t_s, range_m, reading.beats_s)
        if block is not None:
            self._push(block, start, len(block.time_s))

    def add_contact(self, found: "Study | str") -> None:
        """Takes what `study_contact` gave."""
        from edge.display.report.contact_panels import contact_panels

        if isinstance(found, str):
            self._contact = [page.Table("Pulse wave", f"No plots: {found}.", (), ())]
            return
        first, last = (page.clock(round(at_s)) for at_s in found.time_s[[0, -1]])
        self._contact = _panels(contact_panels(found), f"From {first} to {last}.")

    def html(self, title: str) -> str:
        info, settings = self._info, self._settings
        notes = [
            f"{page.clock(self.seconds)} of {info.waveform} frames, {info.frame_rate_hz:.4g} a "
            f"second, at {info.carrier_hz / 1e9:.3g} GHz. Method: {settings.method}. "
            f"Patient: {settings.patient_type}."
            + (f" Site: {settings.site}." if settings.site else ""),
            "Made by vitaledge, which is not a certified medical device.",
        ]
        return page.render(title, notes, filter(None, self._sections()))

    def _sections(self) -> Iterator[page.Panel | page.Table | None]:
        yield tables.summary(self._trends)
        yield plots.trends(self._trends)
        yield tables.alarms(self._trends)
        yield plots.range_time(self._sites, self.seconds)
        yield plots.spectrogram(self._sites, self.seconds)
        yield from self._contact
        if self._array is None:
            yield plots.pulse_wave(self._sites)
        elif result := self._array.result():
            from edge.display.report import array_plots

            yield from _panels(array_plots.figures(result), "In the clearest stretch.")

    def _push(self, block: FrameBlock, start: int, stop: int) -> None:
        if stop <= start:
            return
        accel = block.accel_mps2 if start == 0 else None
        feeds = (block.frames, accel), (block.distal_frames, None)
        for site, (frames, shake) in zip(self._sites, feeds, strict=False):
            if frames is not None:
                site.push(block.time_s[start:stop], frames[start:stop], shake)


def _panels(figures: Iterable[Figure], caption: str) -> list[page.Panel | page.Table]:
    """Each figure's title becomes its heading."""
    panels: list[page.Panel | page.Table] = []
    for figure in figures:
        panels.append(page.Panel(figure.get_suptitle(), caption, figure))
        figure.suptitle("", visible=False, in_layout=False)
        figure.set_figwidth(plots.WIDTH_IN)
    return panels
