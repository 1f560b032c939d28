"""Getting at a user's file, within the size limits."""

import io
import zipfile
from pathlib import Path
from typing import TypeVar

from esg.core.errors import InputError
from study.settings import MEGABYTE

MOST_BYTES = 30 * MEGABYTE
MOST_UNZIPPED_BYTES = 300 * MEGABYTE
MOST_MEMBERS = 20_000

Content = TypeVar("Content", bound=bytes | str)


def read_file(path: Path) -> bytes:
    """A file's bytes. Raises InputError if it cannot be read or is too large."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {reason}. Check the path.") from None
    return within_limit(content)


def within_limit(content: Content) -> Content:
    """The content itself. Raises InputError if it is larger than a file may be."""
    if len(content) > MOST_BYTES:
        raise InputError(f"The file is larger than the limit of {MOST_BYTES // MEGABYTE} MB.")
    return content


def open_zip(content: bytes) -> zipfile.ZipFile:
    """A zip archive, which is also what a workbook is."""
    if content.count(b"PK\x01\x02") > MOST_MEMBERS:
        raise InputError(f"The file holds more than the limit of {MOST_MEMBERS:,} zipped parts.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise InputError("The file is not an Excel workbook, or it is damaged.") from None
    if sum(member.file_size for member in archive.infolist()) > MOST_UNZIPPED_BYTES:
        raise InputError(
            f"The file unzips to more than the limit of {MOST_UNZIPPED_BYTES // MEGABYTE} MB."
        )
    # The other methods cannot be stopped at a size while they unpack.
    plain = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if any(member.compress_type not in plain for member in archive.infolist()):
        raise InputError(
            "The file is damaged, or zipped by an unusual method. Unzip or save it anew."
        )
    return archive


def unzipped(archive: zipfile.ZipFile, name: str) -> bytes:
    """The bytes of an archive's member, read no further than just past its stated size."""
    try:
        with archive.open(name) as member:
            # Bounded, because an archive can understate a member's size.
            return member.read(archive.getinfo(name).file_size + 1)
    except Exception:  # each compression method has errors of its own
        raise InputError(
            "The file is not an Excel workbook, or it is damaged or has a password. "
            "Save it as .xlsx or CSV."
        ) from None
