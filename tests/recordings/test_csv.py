from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from drivers.frames import InputError
from edge.recordings.hints import Decimal
from edge.recordings.tables import cells
from tests.recordings.vendor_files import RF, play, rf

FRAMES = np.round(rf(20).astype(float), 4)
ROWS = [",".join(map(str, row)) for row in FRAMES]
PLAIN = "\n".join(ROWS) + "\n"
NAMES = ",".join(f"bin {n}" for n in range(18))


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **hints):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return play(tmp_path / "a.csv", replace(RF, **hints))

    return read


def with_first_column(values):
    return "".join(f"{value},{row}\n" for value, row in zip(values, ROWS, strict=True))


SAME = {
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last newline": PLAIN.rstrip(),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "decimal commas": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
    "quoted commas": "".join(
        ",".join(f'"{value}"'.replace(".", ",") for value in row) + "\n" for row in FRAMES
    ),
    "trailing delimiter": PLAIN.replace("\n", ",\n"),
    "title and header": f"Ward 3\nrate,20\n\n{NAMES}\n{PLAIN}",
    "comments": f"# X4\n{PLAIN}% end\n",
    "blank lines": PLAIN.replace("\n", "\n\n") + "," * 17,
    "columns out of order, and notes": "".join(
        ",".join([*line.split(",")[::-1], "note"]) + "\n" for line in [NAMES, *ROWS]
    ),
    "typeset minus": PLAIN.replace("-", "\u2212"),
    "pandas": "," + ",".join(map(str, range(18))) + "\n" + with_first_column(range(20)),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_spellings_of_one_table(read, caplog, text):
    assert_array_equal(read(text)[2], FRAMES)
    assert not caplog.text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert_array_equal(read(f"Salle d'été\n{PLAIN}", encoding)[2], FRAMES)


def test_a_time_column_gives_times_rate_and_axis(read):
    time_ms = np.delete(5000 + 40 * np.arange(21), 9)
    text = f"Time (ms),{NAMES}\n{with_first_column(time_ms)}"
    info, time_s, frames = read(text, frame_rate_hz=None, frames_in=None)
    assert info.frame_rate_hz == pytest.approx(25)
    assert_allclose(time_s, (time_ms - 5000) / 1000)
    assert_array_equal(frames, FRAMES)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (with_first_column(np.arange(20) / 20), "skip_columns"),
        (with_first_column(["2024-01-01T10:00"] * 20), "skip_columns"),
        (",".join(str(0.3 + n / 20) for n in range(18)) + "\n" + PLAIN, "skip_rows"),
    ],
    ids=["times", "dates", "ranges"],
)
def test_an_unnamed_axis_is_not_taken_for_radar_data(read, text, flag):
    with pytest.raises(InputError, match="--" + flag.replace("_", "-")):
        read(text)
    assert_array_equal(read(text, **{flag: 1})[2], FRAMES)


def test_an_ambiguous_mark_needs_the_flag(read):
    text = (";".join(["1,234"] * 18) + "\n") * 5
    with pytest.raises(InputError, match=r"1,234 .*--decimal"):
        read(text)
    assert read(text, decimal=Decimal.COMMA)[2][0, 0] == 1.234
    assert read(text, decimal=Decimal.POINT)[2][0, 0] == 1234


def test_empty_cells_keep_their_place_as_nan(read):
    holed = "#DIV/0!," + ROWS[4].split(",", 1)[1]
    frames = read("\n".join([*ROWS[:3], "," * 17, holed, *ROWS[5:]]))[2]
    expected = FRAMES.copy()
    expected[3] = expected[4, 0] = np.nan
    assert_array_equal(frames, expected)


def test_a_cut_last_line_is_dropped_but_a_short_middle_one_is_refused(read, caplog):
    assert_array_equal(read(PLAIN[:-30])[2], FRAMES[:19])
    assert "cut off" in caplog.text
    with pytest.raises(InputError, match="line 21 has 2 cells"):
        read(PLAIN + "1,2\n" + PLAIN)


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(allow_nan=False), st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_written_numbers_parse_back(real, z):
    assert cells.parse(repr(real), Decimal.POINT) == real
    assert cells.parse(repr(real).replace(".", ","), Decimal.COMMA) == real
    assert cells.parse(f"{z.real!r}{z.imag:+}i", Decimal.POINT) == z
