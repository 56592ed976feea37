"""Device IDs, broker addresses and sites, which both a profile and a flag can give."""

import ipaddress
import re

MAX_SITE_CHARS = 40
DEFAULT_PORT = 1883
DEFAULT_PAGE_PORT = 8080

_DEVICE_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
_HOST_NAME = re.compile(r"([A-Za-z0-9_-]{1,63}\.)*[A-Za-z0-9_-]{1,63}\.?")
_ADDRESS = re.compile(r"(?:\[(?P<v6>[^\]]+)\]|(?P<host>[^:\[\]]+))(?::(?P<port>[0-9]{1,5}))?")


def check_device_id(device_id: str) -> str:
    """It becomes one level of a topic, so `/`, `+`, `#` and `$` must not get through."""
    if not _DEVICE_ID.fullmatch(device_id):
        raise ValueError(
            "use 1 to 64 of the characters A-Z, a-z, 0-9, '.', '_' and '-', "
            "starting with a letter or digit"
        )
    return device_id


def check_host(host: str) -> str:
    if len(host) > 253 or not (_HOST_NAME.fullmatch(host) or _is_ipv6(host)):
        raise ValueError("give a host name or an IP address alone, with no scheme or port")
    return host


def parse_address(address: str) -> tuple[str, int]:
    match = _ADDRESS.fullmatch(address)
    if not match:
        raise ValueError("write HOST:PORT, such as 127.0.0.1:1883 or [::1]:1883")
    if match["host"] and match["host"].isdigit():
        raise ValueError(f"the host is missing; write HOST:PORT, such as 127.0.0.1:{DEFAULT_PORT}")
    port = int(match["port"] or DEFAULT_PORT)
    if not 1 <= port <= 65535:
        raise ValueError("the port must be from 1 to 65535")
    return check_host(match["v6"] or match["host"]), port


def _is_ipv6(host: str) -> bool:
    try:
        ipaddress.IPv6Address(host)
    except ValueError:
        return False
    return host.isascii() and host.isprintable()


def check_site(label: str) -> str:
    if not (0 < len(label) <= MAX_SITE_CHARS and label.isprintable()):
        raise ValueError(f"it must be a name of 1 to {MAX_SITE_CHARS} printable characters")
    return label
