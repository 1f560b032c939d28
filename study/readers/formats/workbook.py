"""The sheets of a workbook: .xlsx, .xls or .ods.

A small file can ask a parser for any amount of memory, and a parser that cannot get it aborts its
process. So each is parsed in a child process, within limits of memory and time.
"""

import datetime
import json
import subprocess
import sys
import threading
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import psutil

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from study.readers.cells.grid import Cell, ShownAsPercent, SourceRow
from study.readers.uploads import open_zip
from study.settings import MEGABYTE

MOST_MEMORY = 1000 * MEGABYTE
MOST_SECONDS = 100

_DAMAGED = "The file is not an Excel workbook, or it is damaged. Save it as .xlsx or CSV."
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_START = "import sys; sys.path += sys.argv[1:]; from spreadsheets.worker import main; main()"


def is_zip(content: bytes | str) -> bool:
    """Whether a file is a container and not text: a workbook of any format, or a zip of files."""
    return isinstance(content, bytes) and content.startswith((_ZIP, _COMPOUND))


def is_workbook(content: bytes | str) -> bool:
    """Whether a file is itself a workbook, and neither text nor a zip of other files."""
    return isinstance(content, bytes) and is_zip(content) and _format(content) is not None


class Workbook:
    """A workbook's sheets. `visible` has the names of those that are not hidden."""

    def __init__(self, content: bytes) -> None:
        self._content, self._format = content, _format(content)
        if self._format is None:
            raise InputError(_DAMAGED)
        if self._format == "xlsb":
            raise InputError("The workbook is in the binary .xlsb format. Save it as .xlsx or CSV.")
        self._seconds_left = float(MOST_SECONDS)
        answer = self._parsed(None)
        self._sheets: dict[str, bool] = answer["sheets"]
        self._lines: dict[str, list[Any]] = answer["lines"]
        self.visible = [name for name, is_visible in self._sheets.items() if is_visible]

    @property
    def names(self) -> list[str]:
        """Every sheet's name, in order."""
        return list(self._sheets)

    def named(self, name: str) -> str:
        """A sheet's own spelling of its name."""
        for spelled in self.names:
            if spelled.strip().casefold() == name.strip().casefold():
                return spelled
        hint = nearest_hint(name[:60], self.names)
        raise InputError(f'The workbook has no sheet "{name[:60]}". {hint}', ("sheet",))

    def rows(self, name: str) -> list[SourceRow]:
        """The rows of a sheet that hold anything. A spreadsheet's error is its text, as #REF!."""
        if name not in self._lines:
            self._lines = self._parsed(name)["lines"]
        return [
            SourceRow(
                line, list(map(_cell, cells)), {int(n): _cell(value) for n, value in merged.items()}
            )
            for line, cells, merged in self._lines[name]
        ]

    def _parsed(self, name: str | None) -> dict[str, Any]:
        request = json.dumps([self._format, name, MOST_MEMORY]).encode() + b"\n" + self._content
        started = time.monotonic()
        output = _run(request, started + self._seconds_left)
        self._seconds_left -= time.monotonic() - started
        if output is None:
            memory = f"{MOST_MEMORY // MEGABYTE:,} MB of memory"
            limit = f"{MOST_SECONDS} seconds" if self._seconds_left <= 0 else memory
            raise InputError(
                f"Reading the workbook takes more than the limit of {limit}. "
                "Copy the part that you need to a new file."
            )
        answer: dict[str, Any] = json.loads(output)
        if "refusal" in answer:
            raise InputError(answer["refusal"] or _DAMAGED)
        return answer


def _format(content: bytes) -> str | None:
    if content.startswith(_COMPOUND):
        return "xls"
    names = set(open_zip(content).namelist())
    marks = {"xl/workbook.bin": "xlsb", "[Content_Types].xml": "xlsx", "xl/workbook.xml": "xlsx"}
    marks["content.xml"] = "ods"
    return next((kind for part, kind in marks.items() if part in names), None)


def _run(request: bytes, deadline: float) -> bytes | None:
    """The worker's output, or None if it passed a limit."""
    specs = filter(None, map(find_spec, ("python_calamine", "xlrd")))
    folders = [*(Path(spec.origin or "").parents[1] for spec in specs), Path(__file__).parent]
    # Isolated, so that neither the working folder nor the environment adds to what is imported.
    command = [sys.executable, "-I", "-S", "-c", _START, *map(str, folders)]
    pipe, done = subprocess.PIPE, threading.Event()
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as child:
        threading.Thread(target=_watch, args=(child.pid, deadline, done), daemon=True).start()
        try:
            output, _ = child.communicate(request)
        finally:
            done.set()
            child.kill()
    return output if child.returncode == 0 else None


def _watch(pid: int, deadline: float, done: threading.Event) -> None:
    """End the worker at a limit. Only Linux holds it to its memory by itself."""
    with suppress(psutil.Error):
        worker = psutil.Process(pid)
        while not done.wait(0.05):
            # On Windows, a virtual environment's Python starts the real one as its child.
            family = [*(worker.children() if sys.platform == "win32" else ()), worker]
            memory = sum(process.memory_info().rss for process in family)
            if memory > MOST_MEMORY or time.monotonic() > deadline:
                for process in family:
                    process.kill()


def _cell(value: str | float | list[float] | dict[str, str]) -> Cell:
    if isinstance(value, dict):
        return datetime.date.fromisoformat(value["date"])
    return ShownAsPercent(value[0]) if isinstance(value, list) else value
