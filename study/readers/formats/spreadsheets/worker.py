"""The process that parses a workbook: one request on its input, one answer on its output.

Both are JSON, so that a parser which a file has led astray can hand back nothing but data. The
request is one line, and the workbook's bytes follow it.
"""

import json
import sys
from contextlib import suppress
from typing import Any

from .sheet import RefusalError, check_limit

MOST_SHEETS = 500


def main() -> None:
    """Answer a request. Running out of memory ends the process without an answer."""
    kind, name, most_memory = json.loads(sys.stdin.buffer.readline())
    content = sys.stdin.buffer.read()
    if sys.platform != "win32":
        import resource

        for limit, size in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, most_memory)):
            with suppress(ValueError, OSError):  # a lower limit is in force, or macOS has none
                resource.setrlimit(limit, (size, size))
    try:
        answer = _answer(kind, name, content)
    except RefusalError as error:
        answer = {"refusal": str(error)}
    except ImportError as error:
        answer = {"refusal": _unloadable(kind, error)}
    except MemoryError:
        raise
    except BaseException:  # a panic in calamine is no Exception
        answer = {"refusal": ""}
    text = json.dumps(answer, ensure_ascii=False, default=lambda day: {"date": day.isoformat()})
    sys.stdout.buffer.write(text.encode(errors="surrogatepass"))


def _unloadable(kind: str, error: ImportError) -> str:
    """The message for a parser that is missing or broken, which is no fault of the file."""
    library = (error.name or "a library").partition(".")[0].replace("_", "-")
    return (
        f"Reading .{kind} files needs {library}, which cannot be loaded ({error}). "
        "Install Ballast's requirements again, or save the table as CSV."
    )


def _answer(kind: str, name: str | None, content: bytes) -> dict[str, Any]:
    """The sheets, and the lines of the one named or else of the only visible one."""
    book: Any
    if kind == "xls":
        from .xls import Xls

        book = Xls(content)
    elif kind == "ods":
        from .ods import Ods

        book = Ods(content)
    else:
        from .xlsx import Xlsx

        book = Xlsx(content)
    check_limit(len(book.sheets), MOST_SHEETS, "sheets")
    check_limit(max(map(len, book.sheets), default=0), 1000, "characters in a sheet's name")
    names = [name] if name is not None else [key for key, shown in book.sheets.items() if shown]
    lines = {names[0]: book.sheet(names[0]).lines()} if len(names) == 1 else {}
    return {"sheets": book.sheets, "lines": lines}
