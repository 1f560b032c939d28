"""A polynomial's coefficients, and predictions, as files for a spreadsheet."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from esg.core.errors import InputError
from proxy.regression.monomials import Term, columns
from study.fitting.points import Points
from study.fitting.saved import FittedProxy, Prediction, write_file
from study.tables.scenario_export import as_text

_PROBES, _TOLERANCE = 64, 1e-6


def coefficient_file(proxy: FittedProxy, path: Path) -> bytes:
    """The content of a coefficient table: a workbook if `path` ends in .xlsx, or else CSV.

    A row holds a term's name, its coefficient in the user's units, and each driver's power.
    """
    if not proxy.function.is_polynomial:
        raise InputError(
            f"A {proxy.method} proxy is not a polynomial, so it has no coefficient table. "
            "Save it with -o, or use another method."
        )
    terms = proxy.function.in_own_units()
    _check_digits(proxy, terms)
    if path.suffix.lower() == ".xlsx":
        return _workbook(proxy, terms)
    places = range(len(proxy.drivers))
    rows = [
        [proxy.term_name(term), coefficient, *map(term.count, places)]
        for term, coefficient in terms.items()
    ]
    return _csv([["term", "coefficient", *proxy.drivers], *rows])


def write_predictions(proxy: FittedProxy, points: Points, result: Prediction, path: Path) -> None:
    """Write a CSV file with a row a point: its drivers, the proxy, any error and its warnings."""
    table: list[tuple[str, list[object]]] = [
        ("point", [points.label(point) for point in range(result.values.size)]),
        *zip(proxy.drivers, points.drivers.tolist(), strict=True),
        ("proxy", result.values.tolist()),
    ]
    if points.values is not None:
        misses = result.values - points.values
        table += [(proxy.value, points.values.tolist()), ("error", misses.tolist())]
    table += [
        ("outside_range", result.extrapolation.is_outside.astype(int).tolist()),
        ("high_leverage", result.extrapolation.has_high_leverage.astype(int).tolist()),
    ]
    write_file(path, _csv(zip(*([name, *entries] for name, entries in table), strict=True)))


def _check_digits(proxy: FittedProxy, terms: dict[Term, float]) -> None:
    """Powers of a driver that varies little about a large level cancel each other."""
    low, high = np.array([proxy.region.low, proxy.region.high])[:, :, None]
    probes = np.random.default_rng(0).uniform(low, high, (len(low), _PROBES))
    exact = proxy.function.at(probes)
    with np.errstate(over="ignore", invalid="ignore"):
        sizes = np.abs(list(terms.values())) @ np.abs(columns(terms, probes))
    # A spreadsheet keeps 15 digits.
    if not 1e-15 * sizes.max() <= _TOLERANCE * np.abs(exact).max():
        used = sorted({driver for term in terms for driver in term})
        centre, scale = proxy.function.centre, proxy.function.scale
        worst = max(used, key=lambda driver: abs(centre[driver]) / scale[driver])
        raise InputError(
            f'In its own units the polynomial is lost to rounding, as "{proxy.drivers[worst]}" '
            f"varies little about {centre[worst]:.6g}. Subtract that from it, or save with -o."
        )


def _csv(rows: Iterable[Iterable[object]]) -> bytes:
    stream = io.StringIO()
    safe = ([as_text(entry) if isinstance(entry, str) else entry for entry in row] for row in rows)
    csv.writer(stream, lineterminator="\n").writerows(safe)
    text = stream.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # or Excel garbles the names


def _workbook(proxy: FittedProxy, terms: dict[Term, float]) -> bytes:
    """The same table, under a row of drivers to type in and a formula for the proxy there."""
    import xlsxwriter  # slow to import
    from xlsxwriter.utility import xl_rowcol_to_cell as cell

    stream, centre, top = io.BytesIO(), proxy.function.centre, 4
    settings = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(stream, settings) as book:
        sheet, bold = book.add_worksheet("Proxy"), book.add_format({"bold": True})
        headers = {0: ["", proxy.value, ""], top - 1: ["term", "coefficient", "contribution"]}
        for row, names in headers.items():
            for column, name in enumerate([*names, *proxy.drivers]):
                sheet.write_string(row, column, name, bold)
        sheet.write_string(1, 0, "The proxy at these drivers")
        sheet.write_row(1, 3, centre)
        parts = np.array(list(terms.values())) * columns(terms, np.array([centre]).T)[:, 0]
        for row, (term, part) in enumerate(zip(terms, parts.tolist(), strict=True), top):
            sheet.write_string(row, 0, proxy.term_name(term))
            sheet.write_number(row, 1, terms[term])
            factors = [cell(row, 1), *(cell(1, 3 + driver, True, True) for driver in term)]
            sheet.write_formula(row, 2, f"={'*'.join(factors)}", None, part)
            sheet.write_row(row, 3, [term.count(driver) for driver in range(len(centre))])
        total = f"=SUM({cell(top, 2)}:{cell(top + len(terms) - 1, 2)})"
        sheet.write_formula(1, 1, total, bold, float(parts.sum()))
        sheet.set_column(0, 0, 28)
        sheet.set_column(1, 2, 16)
    return stream.getvalue()
