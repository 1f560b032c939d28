"""Telling the user that a pause is the compiler's, and will not come again."""

from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from esg.runtime.threads import Progress

STAGE = "Compiling, on the first run only"


class _Announcer(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress, self._depth, self._share, self._stage = progress, 0, 0.0, ""

    def report(self, share: float, stage: str) -> None:
        self._share, self._stage = share, stage or self._stage
        self._progress(share, STAGE if self._depth else self._stage)

    def on_start(self, event: event.Event) -> None:
        self._depth += 1
        self.report(self._share, "")

    def on_end(self, event: event.Event) -> None:
        self._depth -= 1
        self.report(self._share, "")


@contextmanager
def announcing_compilation(progress: Progress) -> Iterator[Progress]:
    """The same progress, with its stage replaced while a kernel compiles."""
    announcer = _Announcer(progress)
    with event.install_listener("numba:compile", announcer):
        yield announcer.report
