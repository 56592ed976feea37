"""What a profile asks of the system. Standard library only: it runs before any release is there."""

import argparse
import codecs
import sys
import tomllib
from pathlib import Path
from typing import Any

MAX_BYTES = 65_536
ACCELEROMETER_SELECT = 1
NOISE_PORTS = {
    "fpga_spi": [0, 0],
    "adf4356_spi": [1, 0],
    "adf4351_spi": [1, 1],
    "ad9508_spi": [1, 2],
    "adc_spi": [5, 0],
}
_SELECTS = {0: 2, 1: 3, 2: 3, 3: 2, 4: 2, 5: 2, 6: 2}

Profile = dict[str, Any]


def read(path: Path) -> Profile:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is over {MAX_BYTES} bytes")
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    profile = tomllib.loads(
        "\n".join(data.decode("utf-16" if is_wide else "utf-8-sig").splitlines())
    )
    if not isinstance(profile.get("sensor"), dict):
        raise ValueError("it has no [sensor] table")
    return profile


def needs_fpga(profile: Profile) -> bool:
    return bool(profile["sensor"].get("kind") == "noise")


def overlays(profile: Profile) -> list[str]:
    """For each SPI bus but 0, which needs none."""
    sensor = profile["sensor"]
    parts = (
        (sensor.get("chest"), 0),
        (sensor.get("distal"), 0),
        (profile.get("accelerometer"), ACCELEROMETER_SELECT),
    )
    ports = [
        [part.get("spi_bus", 0), part.get("chip_select", usual_select)]
        for part, usual_select in parts
        if isinstance(part, dict)
    ]
    if needs_fpga(profile):
        ports += [sensor.get(key, default) for key, default in NOISE_PORTS.items()]
    counts: dict[int, int] = {}
    for port in ports:
        match port:
            case [int(bus), int(select)] if 0 <= select < _SELECTS.get(bus, 0):
                counts[bus] = max(counts.get(bus, 0), select + 1)
            case _:
                raise ValueError(f"a Pi has no SPI bus and chip select {port!r}")
    return [f"spi{bus}-{count}cs" for bus, count in sorted(counts.items()) if bus]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("question", choices=["overlays", "needs-fpga", "device-id"])
    parser.add_argument("profile", type=Path)
    args = parser.parse_args()
    try:
        profile = read(args.profile)
        if args.question == "needs-fpga":
            return 0 if needs_fpga(profile) else 1
        if args.question == "overlays":
            print(*overlays(profile))
        elif isinstance(device := profile.get("device"), dict):
            print(device.get("id", ""))
    except (OSError, ValueError, RecursionError) as error:
        print(f"cannot use the profile: {error}; see docs/configuration.md", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
