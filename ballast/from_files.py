"""The functions of `import ballast` that take the names of files, as the commands do."""

from pathlib import Path
from typing import Any

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from esg.runtime.threads import Progress, silent
from study.files import DEFAULT_EXAMPLE, example_names, load_study, open_study
from study.fitting.points import Source, as_points
from study.fitting.reading import read_points
from study.fitting.report import FitReport, fit_proxy
from study.imports.curve_building import BuiltCurve
from study.imports.curve_sources import READING_KEYS, read_curve
from study.readers.uploads import read_file
from study.schema.study import Study, Weights


def load(source: str | Path = DEFAULT_EXAMPLE) -> Study:
    """The study in a file, or where there is no such file the built-in study of that name."""
    if not isinstance(source, str):
        return load_study(source)
    names, path = example_names(), Path(source)
    if source == path.stem and source not in names and not path.exists():
        hint = nearest_hint(source, names)
        raise InputError(f'There is no file or built-in study "{source}". {hint}')
    return open_study(source)


def report(
    study: Study,
    output: str | Path,
    weights: Weights | None = None,
    *,
    progress: Progress = silent,
    fund: str | None = None,
) -> Path:
    """Write the board pack to a .html or .xlsx file, and return its path.

    `weights` are a proposal, which the pack sets against the current allocation.
    """
    from dashboard.pack.report import write_report  # Plotly is slow to import

    proposal = None if weights is None else study.allocation(weights, fund=fund).tolist()
    write_report(study, proposal, Path(output), progress)
    return Path(output)


def curve(file: str | Path, **settings: Any) -> BuiltCurve:
    """The annually compounded spot rates in a table, a workbook or EIOPA's monthly zip.

    `settings` are the keys that a study's `[curve]` takes beside `file`, such as `country`.
    """
    for key in settings:
        if key not in READING_KEYS:
            raise InputError(f"{key}: unknown setting. {nearest_hint(key, READING_KEYS)}", (key,))
    return read_curve(read_file(Path(file)), **settings)


def fit(
    points: str | Path | Source,
    test: str | Path | Source | None = None,
    *,
    value: str | None = None,
    **settings: Any,
) -> FitReport:
    """Fit a proxy function to points from a projection model, and measure its errors.

    `points` and `test` are each a file, columns by name or the result of `read_points`, which has
    more options for files. `value` names the column of values. `settings` are those of
    `fit_proxy`, such as `method` and `degree`.
    """
    if isinstance(points, str | Path):
        points = read_points(points, value=value)
    given = as_points(points, value or "value")
    if isinstance(test, str | Path):
        test = read_points(test, value=given.value, drivers=given.names)
    return fit_proxy(given, test, value=given.value or "value", **settings)
