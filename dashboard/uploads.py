"""Files that arrive through the browser. They wait in the cache while the user makes choices."""

import base64
import binascii
import hashlib
from typing import Any

from dash import dcc, html

from dashboard import access, disk
from study import InputError
from study.readers.uploads import within_limit

_KEPT_SECONDS = 6 * 3600


def upload_button(id: str, label: str, **options: Any) -> dcc.Upload:
    """A button that uploads a file, which only editors see."""
    return dcc.Upload(html.Button(label), id=id, className="upload for-editors", **options)


def decoded(contents: str) -> bytes:
    """The bytes of an upload, from the data URL that Dash gives. Every upload passes here."""
    access.require_editor("upload files")
    try:
        return within_limit(base64.b64decode(contents.partition("base64,")[2]))
    except binascii.Error:
        raise InputError("The upload was damaged on the way. Try it again.") from None


def keep(content: bytes) -> str:
    """Put a file in the shared cache for a while, and return its key."""
    key = hashlib.sha256(content).hexdigest()
    disk.results().set(f"upload:{key}", content, expire=_KEPT_SECONDS)
    return key


def kept(key: str) -> bytes:
    """The file under a key that `keep` gave. Raises InputError once it has expired."""
    content = disk.results().get(f"upload:{key}")
    if content is None:
        raise InputError("The upload has expired. Upload the file again.")
    return bytes(content)
