"""A fit's report as tables."""

from collections.abc import Mapping

from proxy.regression.points.errors import Errors
from study.fitting.extrapolation import Extrapolation
from study.fitting.report import FitReport
from study.fitting.saved import Prediction
from study.tables.cells import Cell, Row, Table
from study.tables.formatting import DASH

_MOST_SHOWN = 40


def report_tables(report: FitReport) -> list[Table]:
    """A fit's coefficients and errors, and any extrapolation and comparison of methods."""
    errors = {
        "In sample": report.in_sample,
        f"Cross-validated ({report.folds} folds)": report.cross_validated,
    }
    tested = _with_inside("Test", report.test, report.test_inside)
    tables = [_coefficients(report)] if report.coefficients else []
    tables += [_errors(report.value, errors | tested), *_excursions(report.extrapolation)]
    return [*tables, _comparison(report)] if report.comparison else tables


def prediction_tables(value: str, labels: list[str], result: Prediction) -> list[Table]:
    """The first predictions, their errors if the points have values, and any extrapolation."""
    reach = result.extrapolation
    rows = []
    for point, label in enumerate(labels[:_MOST_SHOWN]):
        flag = "high leverage" if reach.has_high_leverage[point] else ""
        flag = "outside the range" if reach.is_outside[point] else flag
        rows.append(Row(label, [_figure(result.values[point], 8), Cell(flag)]))
    tables = [Table("Point", [value, "Warning"], rows, _more(len(labels), "--predictions"))]
    if errors := _with_inside("All points", result.errors, result.errors_inside):
        tables.append(_errors(value, errors))
    return [*tables, *_excursions(reach)]


def summary(report: FitReport) -> str:
    """What was fitted on what, and by which method, in two sentences."""
    chosen = f", chosen by {report.criterion.upper()}" if report.criterion else ""
    extra = {"spline": ", with splines", "kernel": ", with a kernel correction"}
    chosen += extra.get(report.method, "")
    return (
        f'Fitted "{report.value}" on {", ".join(report.drivers)}. Method: {report.method}; '
        f"{report.terms:,} terms up to degree {report.degree}{chosen}."
    )


def _with_inside(name: str, whole: Errors | None, inside: Errors | None) -> dict[str, Errors]:
    if whole is None:
        return {}
    if inside is None or inside.points == whole.points:
        return {name: whole}
    return {name: whole, f"{name}, not extrapolated": inside}


def _errors(value: str, errors: Mapping[str, Errors]) -> Table:
    rows = [
        Row(
            name,
            [
                Cell(f"{measured.points:,}", measured.points),
                *map(_figure, (measured.rmse, measured.mae, measured.bias, measured.worst)),
                Cell(DASH if measured.r2 is None else f"{measured.r2:.4f}", measured.r2),
            ],
        )
        for name, measured in errors.items()
    ]
    note = "An error is the proxy less the value."
    if any(measured.r2 is None for measured in errors.values()):
        note += " There is no R² where the values do not vary."
    return Table(f"Error in {value}", ["Points", "RMSE", "MAE", "Bias", "Worst", "R²"], rows, note)


def _coefficients(report: FitReport) -> Table:
    rows = [Row(entry.term, [_figure(entry.coefficient, 6)]) for entry in report.coefficients]
    return Table("Term", ["Coefficient"], rows[:_MOST_SHOWN], _more(len(rows), "--coefficients"))


def _excursions(reach: Extrapolation | None) -> list[Table]:
    rows = [
        Row(
            excursion.driver,
            [
                Cell(f"{excursion.points:,}"),
                *map(_figure, (excursion.low, excursion.high, excursion.furthest)),
            ],
        )
        for excursion in (reach.drivers if reach else ())
    ]
    columns = ["Points", "Fitted from", "Fitted to", "Furthest"]
    return [Table("Outside the fitted range", columns, rows)] if rows else []


def _comparison(report: FitReport) -> Table:
    columns = ["Terms", "In sample", "Cross-validated", *["Test"] * bool(report.test)]
    rows = []
    for rival in report.comparison:
        errors = [
            e.rmse if e else None for e in (rival.in_sample, rival.cross_validated, rival.test)
        ]
        rows.append(Row(rival.method, [*map(_figure, (rival.terms, *errors))][: len(columns)]))
    refusals = [f"{rival.method}: {rival.refused}" for rival in report.comparison if rival.refused]
    advice = "Choose by the cross-validated error: test points used to choose are no longer a test."
    return Table("RMSE by method", columns, rows, "\n".join([advice, *refusals]))


def _figure(number: float | None, digits: int = 4) -> Cell:
    if number is None:
        return Cell(DASH)
    is_long = 10 ** (digits - 1) <= abs(number) < 1e15
    return Cell(f"{number:,.0f}" if is_long else f"{number:.{digits}g}", number)


def _more(count: int, flag: str) -> str:
    return f"The first {_MOST_SHOWN} of {count:,}; {flag} writes all." * (count > _MOST_SHOWN)
