"""Text from bytes, in the encodings that spreadsheets and editors save."""

import codecs
import re
from contextlib import suppress

from esg.core.errors import InputError
from study.readers.options import AmbiguityError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "windows-1252"
_CODE_PAGES = (
    *(f"windows-{number}" for number in (1251, 1250, 1253, 1254, 1257, 1255, 1256)),
    *("cp932", "gb18030", "big5", "cp949", "cp850", "mac-roman", "cp866", "koi8-r", _WESTERN),
)
# What other alphabets look like in Windows-1252: a run of accents, or a symbol inside a word.
_GARBLED = re.compile(
    r"[^\x00-\x7f\xa0–—…]{3}|(?<![^\W\d])[À-ÿ]{2}(?![^\W\d])|[^\W\d][ƒ„†‡ˆ‹˜›¢¤¥¦¨©¬¯±³µ¶¸¹¼½¾¿×÷ŸŽðþýÐÞÝ£][^\W\d]"
    r"|[^\W\d]{2}[³¹¾¿ý](?!\w)|(?<!\w)[£¥¯][a-z]{3}|ø[íá]|[èì][íá]"
)
_SURE_LETTERS, _SURE_LEAD = 20, 0.2


def decoded(content: bytes | str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text with plain line ends, and what was assumed. An unclear code page is asked about."""
    notes = []
    if isinstance(content, str):
        text = content
    elif encoding:
        text, notes = _as_given(content, encoding), [f"The encoding is {encoding}, as given."]
    else:
        try:
            text = content.decode(_unicode(content))
        except UnicodeDecodeError:
            encoding = _code_page(content)
            text = content.decode(encoding, errors="replace")
            notes.append(f"The text is not Unicode, and is read as {encoding.capitalize()}.")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def _as_given(content: bytes, encoding: str) -> str:
    try:
        if re.search("escape|punycode|idna", codecs.lookup(encoding).name):
            raise LookupError  # Python's own codecs, which no file is saved in
        return content.decode(encoding)
    except UnicodeError:
        message = f"The file is not in the encoding {encoding}. Give another, or save it as UTF-8."
    except (LookupError, ValueError):
        message = f'"{encoding[:40]}" is no encoding. Give one such as "utf-8" or "windows-1251".'
    raise InputError(message, ("encoding",))


def _unicode(content: bytes) -> str:
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in the zero byte beside each Latin character.
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Windows-1252 where that reads well, or else the one that the letters leave no doubt of."""
    if re.search(rb"[\x00-\x08]", content.rstrip(b"\x00")):
        return _WESTERN  # it is no text, and is refused as that
    cells = re.finditer(rb"[^\r\n,;\t\x80-\xff]{0,30}[\x80-\xff][^\r\n,;\t]*", content[:2_000_000])
    found = list(dict.fromkeys(cell[0] for cell in cells))[:200]
    odd = [
        cell
        for cell in found
        if "\ufffd" in (text := cell.decode(_WESTERN, "replace")) or _GARBLED.search(text)
    ]
    if not odd:
        return _WESTERN
    from charset_normalizer import from_bytes  # slow to import

    sample = b" ".join(found)
    readings: dict[str, str] = {}
    for name in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings.setdefault(sample.decode(name), name)
    matches = from_bytes(sample, cp_isolation=list(readings.values()), threshold=0.1)
    scores = {readings[str(match)]: match.coherence for match in matches if str(match) in readings}
    ranked = sorted(readings.values(), key=lambda name: -scores.get(name, -1))
    best, second = (scores.get(name, 0.0) for name in ranked[:2])
    if best - second >= _SURE_LEAD and sum(byte > 127 for byte in sample) >= _SURE_LETTERS:
        return ranked[0]
    choices = [name for name in readings.values() if name in ranked[:6] or name == _WESTERN]
    shown = ", ".join(f'"{odd[0].decode(name, "ignore")[:24]}" in {name}' for name in choices)
    line = content.count(b"\n", 0, content.index(odd[0])) + 1
    raise AmbiguityError(
        f"The file is not saved as UTF-8, and line {line} reads {shown}.", "encoding", choices
    )
