"""The board pack as a file, for the command line."""

from collections.abc import Sequence
from pathlib import Path

from dashboard.jobs.tasks import board_pack
from esg.runtime.threads import Progress
from study import InputError, Study


def write_report(
    study: Study, weights: Sequence[float] | None, path: Path, progress: Progress
) -> None:
    """Write the board pack as .html or .xlsx. `weights` are compared with the current ones."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in ("html", "xlsx"):
        raise InputError(f"output: {path.name} must end in .html or .xlsx.")
    if not path.parent.is_dir():
        raise InputError(f"output: there is no folder {path.parent}. Create it first.")
    held = study.against_current(weights) if study.assets or weights else {}
    allocations = {name: allocation.tolist() for name, allocation in held.items()}
    content = board_pack(study, {"allocations": allocations}, progress)[suffix]
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
