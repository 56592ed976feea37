"""Harnesses for references, read as `evaluate` does. The first byte chooses the flags."""

import edfio
import numpy as np

from edge.cli.flags.reference import ReferenceFlags
from edge.recordings.hints import Decimal
from edge.recordings.references.clock import TimeUnit
from edge.recordings.references.read import TableHints
from tests.fuzz.contract import Harness
from tests.support.references import beat_times_s, belt_wave, ecg_mv

_KINDS = ("ecg", "belt", "beats", "breaths", "rates")
_HINTS = (
    TableHints(),
    TableHints(start="23:59:58"),
    TableHints(start="2025-03-01 14:05:00"),
    TableHints(start="2025-03-01T14:05:00Z"),
    TableHints(time_unit=TimeUnit.MIN, decimal=Decimal.COMMA, skip_rows=1, time_column="1"),
)
_NOTHING = dict.fromkeys((*_KINDS, "ecg_rate_hz", "belt_rate_hz", "pulse_column", "resp_column"))
_BEATS_S = beat_times_s(70, 4)


def flagged(kind, data, hints=0):
    return bytes([_KINDS.index(kind) + len(_KINDS) * hints]) + data


def _parser(name):
    def parse(data, folder):
        (folder / name).write_bytes(data[1:])
        hints, kind = divmod(sum(data[:1]), len(_KINDS))
        given = _NOTHING | {_KINDS[kind]: folder / name}
        flags = ReferenceFlags(**given, offset_s=0.0, table=_HINTS[hints % len(_HINTS)])
        for vital, reference in flags.read().items():
            assert not np.isinf(reference.rate_per_min(np.arange(1.0, 40), vital)).any()

    return parse


def _timed(name, values, rate_hz):
    rows = (f"{n / rate_hz:.2f},{value:.2f}\n" for n, value in enumerate(values))
    return f"time_s,{name}\n{''.join(rows)}".encode()


def _tables(_):
    return [
        flagged("ecg", _timed("ecg", ecg_mv(_BEATS_S, 4, 100), 100)),
        flagged("belt", _timed("belt", belt_wave(15, 20, 5), 5)),
        flagged("beats", "\n".join(["beat_ms", *(f"{1e3 * s:.0f}" for s in _BEATS_S)]).encode()),
        flagged("breaths", b"time\n23:59:59\n00:00:03\n00:00:07\n", 1),
        flagged("rates", b'Bed 3;;\nTime (s);HR;Resp;note\n1;60,5;12;"a\nb"\n2;--;13;\n3;62;0;\n'),
        flagged("rates", b"time,pulse\n2025-03-01 14:05:01,60\n2025-03-01 14:05:02,61\n", 2),
        flagged("rates", b"time\thr\n2025-03-01T14:05:01Z\t60\n2025-03-01T15:05:02+01:00\t61", 3),
    ]


def _edfs(folder):
    signals = [
        edfio.EdfSignal(ecg_mv(_BEATS_S, 4, 100), 100, label="ECG"),
        edfio.EdfSignal(belt_wave(30, 4, 10), 10, label="Resp"),
    ]
    found = []
    for kind, annotations in (("ecg", [edfio.EdfAnnotation(0, None, "x")]), ("belt", None)):
        edfio.Edf(signals, annotations=annotations).write(folder / "seed.edf")
        found.append(flagged(kind, (folder / "seed.edf").read_bytes()))
    return found


HARNESSES = {
    "reference-csv": Harness(_tables, _parser("reference.csv")),
    "reference-edf": Harness(_edfs, _parser("reference.edf")),
}
