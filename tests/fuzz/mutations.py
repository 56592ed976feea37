"""Seeded damage that knows about numbers, which flipped bits seldom reach."""

import random
import re
import struct

CUT = b"\n--cut--\n"
"""Joins the pieces of an input that has several: members, messages or packets."""

_NUMBER = re.compile(rb'-?\d+(\.\d+)?|"\w*"|true|false|null|[<|>][a-zA-Z]\d+')
_WORDS = (
    *(b"0", b"1", b"-1", b"2", b"3", b"16", b"0.5", b"255", b"65536", b"1e-320", b"1e-9", b"1e9"),
    *(b"1e308", b"-1e308", b"1e999", b"9" * 20, b"9" * 400, b"nan", b"NaN", b"inf", b"Infinity"),
    *(b"", b'""', b'"x"', b"null", b"true", b"[]", b"{}", b"[[1]]", b"1,5", b"1+2i", b"\xd9\xa3"),
    *(b"<f2", b">f8", b"<f16", b"<c8", b"<i8", b"|u1", b"|b1", b"<U0", b"|V8", b"<M8"),
)
_REALS = (0.0, -1.0, 1e-38, 1e-5, 4.0, 2000.0, 1e18, 3e38, float("inf"), float("nan"))
_PACKED = (
    *(struct.pack("<I", n) for n in (0, 1, 2, 16, 1 << 15, 1 << 16, 2**31 - 1, 2**31, 2**32 - 1)),
    *(struct.pack("<f", x) for x in _REALS),
    *(struct.pack("<d", x) for x in (*_REALS, 1e308, -1e308, 5e-324)),
    b"\x01\x00\x80\x7f",  # a signalling NaN
)


def mutate(data: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.choice((1, 1, 2, 4))):
        data = _once(data, chance)
    return data


def _once(data: bytes, chance: random.Random) -> bytes:
    # Headers come first, and indexes last.
    near = chance.randrange(min(len(data), 256) + 1)
    at = chance.choice((near, len(data) - near, chance.randrange(len(data) + 1)))
    span = chance.choice((1, 4, 16, 200))
    match chance.randrange(10):
        case 0 | 1 | 2 | 3 if word := _NUMBER.search(data, at):
            return data[: word.start()] + chance.choice(_WORDS) + data[word.end() :]
        case 4 | 5:
            new = chance.choice(_PACKED)
            at -= at % chance.choice((1, 4, 8))
            return data[:at] + new + data[at + len(new) :]
        case 6:
            return data[:at] + data[chance.choice((at + span, len(data))) :]
        case 7:
            return data[: at + span] + data[at:]
    return data[:at] + chance.randbytes(1) + data[at + 1 :]
