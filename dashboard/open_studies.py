"""The text that stands for a study in a tab's stores and in a job's request.

A small study is its own TOML. A tab holds two dozen copies, in about 5 MB of session storage, so a
large one is kept on the server, where every worker finds it, and the text is a reference to it.
"""

import contextlib
import gzip
import hashlib
import os
import re
import secrets
import time
import zlib
from functools import lru_cache
from pathlib import Path

from esg.runtime.folders import private_folder, storage_error
from study import InputError, Study, parse_study, to_toml
from study.settings import MEGABYTE

_LONGEST_IN_A_TAB = 32_000
_REFERENCE = re.compile(r"open-study:([0-9a-f]{64})")
_KEPT_SECONDS, _MOST_BYTES = 30 * 24 * 3600, 512 * MEGABYTE


class LostStudyError(InputError):
    """The server no longer has the study that `reference` stands for."""

    def __init__(self, reference: str) -> None:
        super().__init__(
            "The server no longer has a large study that was open in this tab. "
            "Upload it again, or open it from the library."
        )
        self.reference = reference


def text_of(study: Study) -> str:
    """The text to put in a store for this study. Equal studies have equal texts."""
    toml = to_toml(study)
    if len(toml) <= _LONGEST_IN_A_TAB:
        return toml
    content = toml.encode()
    reference = f"open-study:{hashlib.sha256(content).hexdigest()}"
    try:
        _used_file(reference)
    except LostStudyError:
        _keep(_file(reference), content)
    return reference


def toml_of(text: str) -> str:
    """The TOML that a store's text stands for."""
    if not isinstance(text, str):
        raise InputError("The page did not send a study. Reload it.")
    if not _REFERENCE.fullmatch(text):
        return text
    path = _used_file(text)
    try:
        return gzip.decompress(path.read_bytes()).decode()
    except (FileNotFoundError, gzip.BadGzipFile, EOFError, zlib.error):
        path.unlink(missing_ok=True)  # so that opening the study again writes it afresh
        raise LostStudyError(text) from None


def study_of(text: str) -> Study:
    """The study that a store's text stands for. No file that the study names is read."""
    if not isinstance(text, str) or len(text) > _LONGEST_IN_A_TAB:
        return parse_study(toml_of(text))  # no page sends it, so it is not worth remembering
    if _REFERENCE.fullmatch(text):
        _used_file(text)
        return _large_study(text)
    return _small_study(text)


@lru_cache(maxsize=64)
def _small_study(toml: str) -> Study:
    return parse_study(toml)


@lru_cache(maxsize=8)
def _large_study(reference: str) -> Study:
    return parse_study(toml_of(reference))


def _file(reference: str) -> Path:
    # Not in the cache, which may be deleted at any time: this can be unsaved work.
    return private_folder("open-studies") / f"{reference.partition(':')[2]}.toml.gz"


def _used_file(reference: str) -> Path:
    """The study's file, marked as used now."""
    path = _file(reference)
    try:
        os.utime(path)
    except FileNotFoundError:
        raise LostStudyError(reference) from None
    return path


def _keep(path: Path, content: bytes) -> None:
    _make_room(path.parent)
    partial = path.with_name(secrets.token_hex(8))
    try:
        partial.write_bytes(gzip.compress(content, compresslevel=1))
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise storage_error("The study could not be kept on the server", error) from error


def _make_room(folder: Path) -> None:
    """Remove the files that have long been unused, and the least recently used beyond the cap."""
    files = []
    for path in folder.iterdir():
        with contextlib.suppress(FileNotFoundError):  # another worker is doing the same
            status = path.stat()
            files.append((status.st_mtime, status.st_size, path))
    total = 0
    for used, size, path in sorted(files, reverse=True):
        total += size
        if total > _MOST_BYTES or used < time.time() - _KEPT_SECONDS:
            path.unlink(missing_ok=True)
