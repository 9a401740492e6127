"""Writes the smallest MaxMind DB file that can give a country."""

from pathlib import Path

METADATA_MARKER = b"\xab\xcd\xefMaxMind.com"
SEPARATOR = bytes(16)


def text(value: str) -> bytes:
    return bytes([2 << 5 | len(value)]) + value.encode()


def mapping(**fields: bytes) -> bytes:
    return bytes([7 << 5 | len(fields)]) + b"".join(text(name) + value for name, value in fields.items())


def uint16(value: int) -> bytes:
    return bytes([5 << 5 | 2]) + value.to_bytes(2)


def write_countries(file: Path, *, low: str, high: str) -> None:
    """IPv4 addresses below 128.0.0.0 are in the country `low`, and the rest in `high`."""
    records = [mapping(country=mapping(iso_code=text(code))) for code in (low, high)]
    # The tree is one node. A pointer past the count of nodes and the separator leads into the data.
    first = 1 + len(SEPARATOR)
    tree = first.to_bytes(3) + (first + len(records[0])).to_bytes(3)
    metadata = mapping(
        binary_format_major_version=uint16(2),
        binary_format_minor_version=uint16(0),
        build_epoch=b"\x01\x02\x01",  # 1, in 64 bits
        database_type=text("GeoLite2-Country"),
        description=mapping(en=text("For tests")),
        ip_version=uint16(4),
        languages=b"\x01\x04" + text("en"),  # a list of one
        node_count=b"\xc1\x01",  # 1, in 32 bits
        record_size=uint16(24),
    )
    file.write_bytes(tree + SEPARATOR + b"".join(records) + METADATA_MARKER + metadata)
