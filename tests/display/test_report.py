import base64
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from edge.cli import app
from edge.display.report.columns import MAX_COLUMNS, Columns
from edge.display.report.contact import study_contact
from edge.display.report.gather import Report
from edge.display.report.site import BEAT_S, Site
from edge.display.report.trends import MAX_LISTED_ALARMS, Trends
from edge.pipeline import Pipeline
from edge.simulation import Apnoea, Limb, SimulatedRadar
from edge.simulation.array import ArrayScene, SimulatedArray
from edge.simulation.contact import ContactScene, SimulatedContact
from edge.vitals.reading import NOT_MEASURED, Estimate, Reading, State
from edge.vitals.settings import Method, VitalsSettings
from tests.recordings.vendor_files import write_npz
from tests.support.scenes import record, scene


def titles(page):
    return re.findall("<h2>(.*?)</h2>", page)


def test_the_page_holds_the_plots_and_the_alarm_and_fetches_nothing(cli, tmp_path):
    info, block = record(scene(50, Apnoea(at_s=24, seconds=60), waveform="baseband"))
    path = tmp_path / "<i>$a$ & 患者.npz"
    scalars = ("waveform", "frame_rate_hz", "carrier_hz", "bin_spacing_m", "range_start_m")
    np.savez(
        path, frames=block.frames, time_s=block.time_s, **{k: getattr(info, k) for k in scalars}
    )

    result = cli("report", path, "-o", tmp_path / "page.html")

    assert (result.returncode, result.stderr) == (0, "")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "<h1>&lt;i&gt;$a$ &amp; 患者.npz</h1>" in page
    assert titles(page)[-3:] == ["Range and time", "Spectrogram", "Averaged pulse wave"]
    assert re.search(r"<td>apnoea</td><td>0:00:4\d</td>", page)
    links = re.findall(r'(?:src|href)="([^,"]*),?([^"]*)"', page)
    assert [(kind, base64.b64decode(data)[1:4]) for kind, data in links] == 4 * [
        ("data:image/png;base64", b"PNG")
    ]


@pytest.mark.filterwarnings("error")
def test_a_dead_sensor_gets_no_plots_of_echoes_and_a_recording_is_never_overwritten(tmp_path):
    path = write_npz(tmp_path / "dead.npz", np.full((300, 16), np.nan, np.complex64))
    refused, result = (
        CliRunner().invoke(app, ["report", str(path), "-o", str(output)])
        for output in (path, tmp_path / "page.html")
    )
    assert "give --output another name" in str(refused.exception)
    assert result.exception is None
    assert titles((tmp_path / "page.html").read_text()) == [
        "Summary",
        "Trends and alarms",
        "Alarms",
    ]


def test_the_limb_is_drawn_at_its_range_rate_and_delay():
    wrist = replace(scene(30, pulse_per_min=66, snr_db=50), limb=Limb(transit_s=0.3))
    source = SimulatedRadar(wrist, block_frames=10_000)
    block, beats_s = source.read(), source.truth().beats_s
    site = Site("Limb", source.info, VitalsSettings(), 30)
    for t_s in range(1, 31):
        now = block.time_s // 1 == t_s - 1
        site.push(block.time_s[now], block.distal_frames[now], None)
        site.close_second(t_s, None, tuple(beats_s[beats_s // 1 == t_s - 1]))
    liveliest_m = site.range_m[np.nanmean(site.moving_power.mean, axis=0).argmax()]
    assert liveliest_m == pytest.approx(0.2, abs=0.03)
    spectrum = np.nanmean(site.speed_power.mean, axis=0)[site.hz < 1.6]
    assert 60 * site.hz[spectrum.argmax()] == pytest.approx(66, abs=3)
    # Ejection starts about 0.08 s after the R wave.
    assert BEAT_S[np.gradient(site.wave()[0]).argmax()] == pytest.approx(0.42, abs=0.04)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.floats(0.1, 1e7), st.sampled_from([0.01, 0.095, 1]), st.floats(0, 1))
def test_any_length_fits_the_columns_and_a_value_lands_at_its_time(duration_s, tick_s, share):
    columns = Columns(duration_s, tick_s, 1)
    columns.add(3 * [share * duration_s], [1, np.nan, 5])
    assert len(columns.mean) <= MAX_COLUMNS + 1
    (index,) = np.flatnonzero(np.isfinite(columns.mean))
    assert abs(columns.centres_s[index] - share * duration_s) <= 0.501 * columns.step_s
    assert (columns.least[index], columns.mean[index], columns.greatest[index]) == (1, 3, 5)


def test_alarms_beyond_the_list_are_still_counted():
    trends = Trends(1000)
    for t_s in range(1, 1001):
        trends.add(
            Reading(
                t_s=t_s,
                state=State.MONITORING,
                presence=Estimate(1),
                range_m=Estimate(0.6),
                resp_per_min=NOT_MEASURED,
                pulse_per_min=Estimate(140),
                alarms=("pulse_high",) if t_s % 4 else (),
            )
        )
    assert (len(trends.spells), trends.spell_count) == (MAX_LISTED_ALARMS, 250)
    assert (trends.spells[1].first_s, trends.spells[1].last_s) == (5, 7)
    assert [trend.quantity.name for trend in trends.measured] == ["Pulse", "Range"]


@pytest.mark.parametrize(
    ("make", "method", "last"),
    [
        (lambda: SimulatedArray(ArrayScene(seconds=10)), Method.AUTO, "Impulse response"),
        (
            lambda: SimulatedContact(ContactScene(seconds=16)),
            Method.CONTACT,
            "Pulse wave, averaged",
        ),
        (lambda: SimulatedContact(ContactScene(seconds=3)), Method.CONTACT, "Pulse wave"),
    ],
    ids=["array", "contact", "contact too short"],
)
def test_the_array_and_the_contact_radar_get_their_own_plots(make, method, last):
    source, chosen = make(), VitalsSettings(method=method)
    pipeline = Pipeline(source.info, chosen)
    report = Report(source.info, chosen, source.scene.seconds)
    for block in iter(source.read, None):
        report.add(block, pipeline.process(block))
    if method is Method.CONTACT:
        report.add_contact(study_contact(source.info, iter(make().read, None), chosen))
    page = report.html("a")
    assert titles(page)[-1].startswith(last)
    assert ("record for longer" in page) == (source.scene.seconds == 3)
