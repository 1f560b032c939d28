"""The real-world scenarios as a CSV file."""

import csv
from pathlib import Path

import numpy as np

from esg.core.errors import InputError
from study.analyses.model import model_of
from study.schema.study import Study, Weights


def as_text(cell: str) -> str:
    """Stop a spreadsheet from taking a user's text for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_scenarios(study: Study, weights: Weights | None, path: Path) -> None:
    """Write a CSV row a scenario: the value of 100 in each class, the risk drivers, and NAV."""
    valuer = model_of(study).valuer
    drivers = valuer.real_world.state.drivers()
    nav = valuer.value(study.allocation(weights)).nav
    table = np.vstack([100 * valuer.real_world.values, *drivers.values(), nav]).T
    try:
        with path.open("w", encoding="utf-8", newline="") as stream:
            header = [as_text(name) for name in (*study.names, *drivers, "nav")]
            csv.writer(stream, lineterminator="\n").writerow(header)
            np.savetxt(stream, table, fmt="%.15g", delimiter=",")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
