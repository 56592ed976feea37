import edfio
import numpy as np
import pytest

from drivers.frames import InputError
from edge.recordings.hints import Decimal
from edge.recordings.references import names
from edge.recordings.references.clock import TimeUnit
from edge.recordings.references.names import Wanted
from edge.recordings.references.read import TableHints, read_events, read_rates, read_wave

RATES = [
    Wanted("the pulse", names.PULSE_RATE, "--pulse-column"),
    Wanted("the breathing", names.RESP_RATE, "--resp-column"),
]
BEATS = Wanted("the beats", names.BEAT_TIME, "--pulse-column")


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "reference.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return write


def ecg(path, column=None, rate_hz=None, **hints):
    wanted = Wanted("the ECG", names.ECG, "--pulse-column", column)
    return read_wave(path, wanted, rate_hz, "--ecg-rate", TableHints(**hints))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time_s,hr\n1,60.5\n2,\n3,62\n", "utf-8"),
        ("Time (s);Heart Rate (bpm)\r\n1;60,5\r\n2;--\r\n3;62\r\n;\r\n", "utf-16"),
        (
            "Bett 3 \u00fc,,\nRate,1,\n\nnote,Pulse,time_ms\na,60.5,1000\n,0,2000\nb,62,3000",
            "cp1252",
        ),
        (',"time_s","HR"\n0,"3","62"\n1,"1","60,5"\n2,"2",#N/A\n', "utf-8-sig"),
        ('time_s,hr,note\n1,60.5,"moved\n9,99"\n2,,5" pad\n3,62,\n', "utf-8"),
        ("# time_s hr\n1 60.5\n2 nan\n3 62\n", "utf-8"),
        ("time_s\thr\ns\tbpm\n1\t60.5\n2\ntime_s\thr\n3\t62\nEnd of export\n", "utf-8"),
    ],
)
def test_rates_read_the_same_however_they_were_saved(write, text, encoding):
    pulse, resp = read_rates(write(text, encoding), RATES, TableHints())
    assert resp is None
    assert pulse.time_s.tolist() == [1, 2, 3]
    assert pulse.per_min == pytest.approx([60.5, np.nan, 62], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "hints"),
    [
        ("time_s\n0,5\n1,25\n", {}),
        ("Beat time (ms)\n500\n1250\n", {}),
        ("0.5\n1.25\n", {"time_unit": TimeUnit.S}),
        ("0,5\n1,25\n", {"time_unit": TimeUnit.S, "decimal": Decimal.COMMA}),
        ("label,beats_s\nN,0.5\nV,1.25\n", {}),
        ("time\n23:59:59.5\n00:00:00.25\n", {"start": "23:59:59"}),
        ("2025-03-01 14:00:00.5\n2025-03-01 14:00:01.25\n", {"start": "2025-03-01T14:00:00"}),
        ("3/1/2025 12:00:00.5 AM\n3/1/2025 12:00:01.25 AM\n", {"start": "00:00:00"}),
        ("2025-03-01T14:00:00.5Z\n2025-03-01T14:00:01.25Z\n", {"start": "2025-03-01 15:00+01:00"}),
    ],
)
def test_event_times_become_seconds(write, text, hints):
    assert read_events(write(text), BEATS, TableHints(**hints))[1].tolist() == [0.5, 1.25]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of numbers"),
        ("time\n1\n2\n", "--time-unit"),
        ("0,5\n1,25\n", "--reference-decimal"),
        ("time_s;label\n1,250;N\n2,500;N\n", "--reference-decimal"),
        ("time\n14:00:01\n14:00:02\n", "--start"),
        ("a,b\n1.0,2.0\n", "--pulse-column a name or number from: 1 'a', 2 'b'"),
        ("time_s\n0.8\n0.9\n0.7\n", "not intervals"),
        ("time_s\n1\n2 s!\n3\n4\n5\n", "line 3"),
        ("PK\x03\x04\x14\x00", "export it as CSV"),
    ],
)
def test_what_a_file_does_not_say_is_asked_for(write, text, message):
    with pytest.raises(InputError, match=message):
        read_events(write(text), BEATS, TableHints())


def test_rows_that_are_left_out_are_warned_of(write, caplog):
    path = write("time_s\nabout 0.4\n1\n#N/A\n3\n")
    assert read_events(path, BEATS, TableHints())[1].tolist() == [1, 3]
    assert "line 2 is left out" in caplog.text
    assert "for want of a time: 1" in caplog.text


def test_rr_is_not_taken_for_a_breathing_rate(write):
    with pytest.raises(InputError, match="--pulse-column or --resp-column"):
        read_rates(write("time_s,RR\n1,15\n"), RATES, TableHints())


def test_a_waveform_without_times_needs_its_rate(write):
    path = write('0.5\n""\n-0.25\n')
    with pytest.raises(InputError, match="--ecg-rate"):
        ecg(path)
    assert ecg(path, rate_hz=250).samples == pytest.approx([0.5, np.nan, -0.25], nan_ok=True)


def test_rounded_times_give_the_rate_and_the_start(write):
    wave = ecg(write("time_s,II\n" + "".join(f"{5 + n / 360:.2f},{n}\n" for n in range(3601))))
    assert (wave.rate_hz, wave.start_s) == (360, 5)
    assert wave.samples.tolist() == list(range(3601))


def test_missing_rows_are_lost_samples(write):
    rows = [f"{4 * n},{n},0\n" for n in range(300) if not 100 <= n < 150]
    wave = ecg(write("time_ms,ECG II,Resp\n" + "".join(rows)))
    assert wave.rate_hz == pytest.approx(250)
    assert np.isnan(wave.samples[100:150]).all()
    assert wave.samples[151:290] == pytest.approx(range(151, 290))


@pytest.fixture
def edf(tmp_path):
    ramp = np.linspace(-1, 1, 1000)
    channels = [("Resp", ramp[:100], 25), ("ECG I", ramp, 250), ("ECG II", -ramp, 250)]
    signals = [edfio.EdfSignal(data, rate, label=label) for label, data, rate in channels]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(0, None, "x")]).write(tmp_path / "a.edf")
    return tmp_path / "a.edf"


def test_an_edf_channel_is_chosen_by_name_or_number(edf):
    with pytest.raises(InputError, match="2 that may be the ECG; give --pulse-column"):
        ecg(edf)
    for column in ("ecg ii", "3"):
        wave = ecg(edf, column)
        assert wave.rate_hz == 250
        assert np.corrcoef(wave.samples, np.arange(1000))[0, 1] == pytest.approx(-1)


def test_a_cut_edf_gives_its_whole_records_and_a_warning(edf, caplog):
    edf.write_bytes(edf.read_bytes()[:-100])
    assert ecg(edf, "2").samples.size == 750
    assert "Incomplete data record" in caplog.text


def test_an_edf_with_breaks_in_time_is_refused(edf):
    edf.write_bytes(edf.read_bytes().replace(b"+3\x14\x14", b"+9\x14\x14"))
    with pytest.raises(InputError, match="breaks in time"):
        ecg(edf, "2")


def test_a_damaged_edf_header_never_gives_a_traceback(edf):
    whole, refused = edf.read_bytes(), 0
    spoilt = [whole[:size] for size in (8, 100, 256, 700, 1280)]
    for at in (184, 236, 244, 252, *range(640, 800, 8), *range(1120, 1152, 8)):
        spoilt += [whole[:at] + junk.ljust(8) + whole[at + 8 :] for junk in (b"0", b"-1", b"x")]
    for data in spoilt:
        edf.write_bytes(data)
        try:
            ecg(edf, "2")
        except InputError:
            refused += 1
    assert refused >= 20
