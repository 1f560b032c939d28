"""A checksum on cached bytes: a damaged pickle can load without error, and be wrong."""

import zlib

_WIDTH = 4


class DamagedError(Exception):
    """The bytes do not match their checksum."""


def with_checksum(content: bytes) -> bytes:
    """`content` with its checksum in front."""
    return zlib.crc32(content).to_bytes(_WIDTH) + content


def verified(stored: bytes) -> bytes:
    """The content of what `with_checksum` gave. Raises `DamagedError` if it has changed."""
    content = stored[_WIDTH:]
    if not content or zlib.crc32(content).to_bytes(_WIDTH) != stored[:_WIDTH]:
        raise DamagedError
    return content
