"""A checksum on cached bytes: a damaged pickle can load without error, and be wrong."""

import zlib

_WIDTH = 4


class DamagedError(Exception):
    """The bytes are not those that were sealed."""


def with_checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_WIDTH) + content


def verified(stored: bytes) -> bytes:
    content = stored[_WIDTH:]
    if not content or zlib.crc32(content).to_bytes(_WIDTH) != stored[:_WIDTH]:
        raise DamagedError
    return content
