"""The register-map file: TOML, checked whole, so that one refusal lists all that is wrong."""

import tomllib
from collections.abc import Iterator
from importlib.resources import files
from itertools import islice
from typing import Any

from drivers.frames import InputError
from drivers.novelda.chips import Chip
from drivers.novelda.register_map import (
    DELAY_LINES,
    FIELDS,
    STROBES,
    DelayLine,
    Field,
    RegisterMap,
    Write,
)

FORMAT_VERSION = 1
MAX_MAP_BYTES = 100_000
_MAX_CONFLICTS = 20  # they come in pairs, so a long list of writes can have millions


def shipped_text(chip: Chip) -> str:
    """The X1's complete map, or the X2's blank."""
    return (files("drivers.novelda") / "maps" / f"{chip}.toml").read_text("utf-8")


def shipped_map(chip: Chip) -> RegisterMap:
    return parse_map(shipped_text(chip), f"the shipped {chip}.toml")


def parse_map(text: str, name: str) -> RegisterMap:
    """Take `text` from `edge.text.read_text`, which settles encodings and line endings."""
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}") from None
    version = document.get("format_version", FORMAT_VERSION)
    if type(version) is int and version != FORMAT_VERSION:
        raise InputError(
            f"{name} has format_version {version!r}, and this release reads {FORMAT_VERSION}; "
            "it was probably written for another release"
        )
    missing: list[str] = []
    wrong: list[str] = []
    root = _Table(document, "", missing, wrong)
    register_map = _build(root, name)
    wrong.extend(root.unknown_keys())
    if not missing and not wrong:
        wrong.extend(islice(_conflicts(register_map), _MAX_CONFLICTS))
    if missing or wrong:
        lines = [f"{name} cannot be used."]
        if missing:
            lines.append(f"Missing ({len(missing)}): {', '.join(missing)}.")
        lines += [f"{problem}." for problem in wrong]
        lines.append("Fill in a copy from the chip's datasheet; see docs/impulse-radars.md.")
        raise InputError(" ".join(lines))
    return register_map


class _Table:
    """Notes each problem and returns a harmless value, so that checking can go on."""

    def __init__(self, data: dict[str, Any], path: str, missing: list[str], wrong: list[str]):
        self._unread = dict(data)
        self._path = path
        self._missing = missing
        self._wrong = wrong
        self._children: list[_Table] = []

    def integer(self, key: str, low: int, high: int) -> int:
        value = self._take(key)
        if type(value) is int and low <= value <= high:
            return value
        self._refuse(key, value, f"a whole number from {low} to {high}")
        return high

    def positive(self, key: str) -> float:
        value = self._take(key)
        if type(value) in (int, float) and 1e-6 <= value <= 1e3:
            return float(value)
        self._refuse(key, value, "a number from 0.000001 to 1000")
        return 1.0

    def flag(self, key: str, default: bool) -> bool:
        value = self._unread.pop(key, default)
        if not isinstance(value, bool):
            self._refuse(key, value, "true or false")
        return bool(value)

    def chip(self) -> Chip:
        value = self._take("chip")
        if value in list(Chip):
            return Chip(value)
        self._refuse("chip", value, '"x1" or "x2"')
        return Chip.X2

    def codes(self, high: int) -> dict[int, int] | None:
        if "codes" not in self._unread:
            return None
        table = self.table("codes")
        # Any other key is left unread, and so is reported.
        keys = [key for key in table._unread if key.isdecimal() and len(key) < 10]
        return {int(key): table.integer(key, 0, high) for key in keys}

    def table(self, key: str) -> "_Table":
        return self._child(key, self._unread.pop(key, {}))

    def tables(self, key: str) -> list["_Table"]:
        value = self._take(key)
        if isinstance(value, list):
            return [self._child(f"{key}[{n}]", item) for n, item in enumerate(value)]
        self._refuse(key, value, "a list of writes, or []")
        return []

    def unknown_keys(self) -> Iterator[str]:
        for key in self._unread:
            yield f"{self._path + key!r} is not a key of this format"
        for child in self._children:
            yield from child.unknown_keys()

    def _child(self, key: str, value: Any) -> "_Table":
        if not isinstance(value, dict):
            self._refuse(key, value, "a table")
            value = {}
        self._children.append(_Table(value, f"{self._path}{key}.", self._missing, self._wrong))
        return self._children[-1]

    def _take(self, key: str) -> Any:
        value = self._unread.pop(key, "?")
        return None if value == "?" else value

    def _refuse(self, key: str, value: Any, wanted: str) -> None:
        if value is None:
            self._missing.append(self._path + key)
        else:
            self._wrong.append(f"{self._path}{key} is {value!r:.40}; it must be {wanted}")


def _build(root: _Table, name: str) -> RegisterMap:
    root.integer("format_version", FORMAT_VERSION, FORMAT_VERSION)
    spi, buffer, strobes, fields = map(root.table, ("spi", "buffer", "strobes", "fields"))
    tables = {key: fields.table(key) for key in FIELDS}
    return RegisterMap(
        name=name,
        chip=root.chip(),
        expected_id=root.integer("expected_id", 1, 0xFFFF_FFFF),
        setup=tuple(map(_write, root.tables("setup"))),
        shutdown=tuple(map(_write, root.tables("shutdown"))),
        spi_mode=spi.integer("mode", 0, 3),
        write_flag=spi.integer("write_flag", 1, 0xFF),
        continue_flag=spi.integer("continue_flag", 1, 0xFF),
        max_read_bytes=spi.integer("max_read_bytes", 4, 0xFF),
        buffer_address=buffer.integer("address", 0, 0xFF),
        counter_bytes=buffer.integer("counter_bytes", 1, 4),
        strobes={key: strobes.integer(key, 0, 0xFF) for key in STROBES},
        fields={key: _field(table) for key, table in tables.items()},
        delay_lines={
            key: DelayLine(
                step_ns=tables[key].positive("step_ns"),
                max_steps=tables[key].integer("max_steps", 1, 1023),
            )
            for key in DELAY_LINES
        },
    )


def _field(table: _Table) -> Field:
    address, size = table.integer("address", 0, 0xFF), table.integer("bytes", 1, 4)
    high = table.integer("high_bit", 0, 8 * size - 1)
    low = table.integer("low_bit", 0, high)
    codes = table.codes((1 << high - low + 1) - 1)
    return Field(address=address, size_bytes=size, high_bit=high, low_bit=low, codes=codes)


def _write(table: _Table) -> Write:
    address, size = table.integer("address", 0, 0xFF), table.integer("bytes", 1, 4)
    value = table.integer("value", 0, 256**size - 1)
    read_back = table.flag("read_back", default=True)
    return Write(address=address, size_bytes=size, value=value, read_back=read_back)


def _conflicts(chip: RegisterMap) -> Iterator[str]:
    """Slips of the pen that each value alone does not show."""
    whole = {f"strobes.{key}": address for key, address in chip.strobes.items()}
    whole["buffer"] = chip.buffer_address
    uses = [(key, address, 0, -1) for key, address in whole.items()]
    uses += [(f"fields.{k}", f.address, f.size_bytes, f.mask) for k, f in chip.fields.items()]
    uses += [("a fixed write", w.address, w.size_bytes, 0) for w in chip.setup + chip.shutdown]
    for n, (key, address, size, mask) in enumerate(uses):
        if address & chip.write_flag:
            yield f"The address {address:#04x} of {key} overlaps spi.write_flag"
        for other, other_address, other_size, other_mask in uses[:n]:
            if address == other_address and (mask & other_mask or size != other_size):
                yield f"{other} and {key} disagree about address {address:#04x}"
    if chip.max_read_bytes >= chip.continue_flag:
        yield "spi.max_read_bytes must be less than spi.continue_flag"
    identity = chip.fields["chip_id"]
    if chip.expected_id >= identity.extract(identity.mask):
        yield "expected_id must fit fields.chip_id and not be all ones, as an absent chip reads"
    for key, line in chip.delay_lines.items():
        if line.max_steps > chip.fields[key].extract(chip.fields[key].mask):
            yield f"fields.{key}.max_steps does not fit its bits"
