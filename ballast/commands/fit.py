"""`ballast fit`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ballast.commands import reading_options as reading
from ballast.commands.options import AsJson
from ballast.commands.terminal import progress_on_stderr, show
from esg.core.errors import InputError
from proxy.regression.points.recipe import DEGREES
from study.fitting.exports import coefficient_file, write_predictions
from study.fitting.points import Points
from study.fitting.reading import read_points
from study.fitting.report import fit_proxy
from study.fitting.saved import FittedProxy, load_proxy, write_file
from study.fitting.tables import prediction_tables, report_tables, summary

Text = str | None
Names = list[str] | None


def fit(
    file: Annotated[
        Path, typer.Argument(metavar="POINTS", help="A CSV file or workbook with a row a point.")
    ],
    values: Annotated[
        Path | None,
        typer.Argument(metavar="[VALUES]", help="The values, if in a file of their own."),
    ] = None,
    value: Annotated[Text, typer.Option(help="The column of values.")] = None,
    drivers: Annotated[Names, typer.Option(help="The columns to fit on: a,b,c.")] = None,
    ignore: Annotated[Names, typer.Option(help="Columns to leave out: a,b.")] = None,
    method: Annotated[
        Text, typer.Option(help=f"{', '.join(DEGREES)}; the first by default.")
    ] = None,
    degree: Annotated[int | None, typer.Option(help="The highest total power.")] = None,
    criterion: Annotated[Text, typer.Option(help="bic (the default) or aic.")] = None,
    max_terms: Annotated[int | None, typer.Option(help="150 by default.")] = None,
    folds: Annotated[int | None, typer.Option(help="Of the cross-validation.")] = None,
    compare: Annotated[bool, typer.Option(help="Add the errors of every other method.")] = False,
    test: Annotated[Path | None, typer.Option(help="Points to test the fit on.")] = None,
    test_values: Annotated[Path | None, typer.Option(help="Their values, if apart.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Save as JSON.")] = None,
    coefficients: Annotated[Path | None, typer.Option(help="Write a .csv or .xlsx table.")] = None,
    apply: Annotated[Path | None, typer.Option(help="Use this saved proxy on POINTS.")] = None,
    predictions: Annotated[
        Path | None, typer.Option(help="Write the proxy at the test points, or else at POINTS.")
    ] = None,
    decimal: reading.DecimalMark = None,
    separator: reading.Separator = None,
    sheet: reading.SheetName = None,
    as_json: AsJson = False,
    encoding: reading.Encoding = None,
) -> None:
    """Fit a proxy to points from your own projection model, or apply a saved one."""
    written = [path for path in (output, coefficients, predictions) if path]
    _check_outputs(written, [path for path in (file, values, test, test_values, apply) if path])
    if predictions and predictions.suffix.lower() == ".xlsx":
        raise InputError("--predictions writes CSV. Give a name that ends in .csv.")
    notes = [f"Wrote {path}" for path in written]
    read = partial(
        read_points,
        ignore=_names(ignore) or (),
        decimal=decimal and decimal.lower(),
        separator=separator and separator.lower(),
        sheet=sheet,
        encoding=encoding,
    )
    settings = _given(method=method, degree=degree, criterion=criterion, max_terms=max_terms)
    settings |= _given(folds=folds, compare=compare or None)
    if apply:
        unused = settings | _given(
            drivers=drivers, test=test, test_values=test_values, output=output
        )
        for name in unused:
            raise InputError(f"--apply fits nothing, so leave out --{name.replace('_', '-')}.")
        proxy = load_proxy(apply)
        points = read(
            file,
            values,
            value=value or proxy.value,
            drivers=proxy.drivers,
            needs_values=bool(value),
        )
        _export(proxy, points, None, coefficients, predictions)
        _show_applied(proxy, points, as_json, notes)
        return

    if test_values and not test:
        raise InputError("--test-values needs the drivers of those points. Add --test.")
    points = read(file, values, value=value, drivers=_names(drivers))
    unseen = None
    if test:
        # A file of values alone may head its one column as it likes.
        named = value if test_values else points.value
        unseen = read(test, test_values, value=named, drivers=points.names)
    with progress_on_stderr() as progress:
        report = fit_proxy(points, unseen, progress=progress, **settings)
    _export(report.proxy, unseen or points, output, coefficients, predictions)
    notes = [*report.read_as, summary(report), *notes]
    show(report, as_json, report_tables(report), notes)


def _show_applied(proxy: FittedProxy, points: Points, as_json: bool, notes: list[str]) -> None:
    result = proxy.predict(points)
    labels = [points.label(point) for point in range(result.values.size)]
    tables = prediction_tables(proxy.value, labels, result)
    show(result, as_json, tables, [*points.read_as, *notes])


def _export(
    proxy: FittedProxy,
    points: Points,
    output: Path | None,
    coefficients: Path | None,
    predictions: Path | None,
) -> None:
    if coefficients:  # first, so that a refusal leaves no file behind
        write_file(coefficients, coefficient_file(proxy, coefficients))
    if output:
        proxy.save(output)
    if predictions:
        write_predictions(proxy, points, proxy.predict(points), predictions)


def _check_outputs(written: list[Path], read: list[Path]) -> None:
    taken = {path.resolve() for path in read}
    for path in written:
        if path.resolve() in taken:
            raise InputError(
                f"{path} is named twice, and would be overwritten. Choose another path."
            )
        taken.add(path.resolve())


def _names(lists: Names) -> Names:
    """A semicolon separates names that themselves hold commas."""
    names = [
        name.strip() for text in lists or () for name in text.split(";" if ";" in text else ",")
    ]
    return list(filter(None, names)) or None


def _given(**settings: Any) -> dict[str, Any]:
    return {name: setting for name, setting in settings.items() if setting is not None}
