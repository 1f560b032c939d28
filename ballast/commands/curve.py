"""`ballast curve`."""

from pathlib import Path
from typing import Annotated

import typer

import ballast
from ballast.commands import reading_options as reading
from ballast.commands.options import AsJson
from ballast.commands.terminal import listed_weights, show
from study.imports.curve_sources import read_curve
from study.readers.table import AmbiguityError
from study.readers.uploads import read_file
from study.tables.curve import curve_table


def curve(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A table, a workbook or EIOPA's monthly zip.")],
    country: Annotated[str | None, typer.Option(help="Or the name of a column.")] = None,
    volatility_adjustment: Annotated[bool, typer.Option(help="For EIOPA's workbook.")] = False,
    date: Annotated[str | None, typer.Option(help="YYYY-MM-DD; the latest by default.")] = None,
    unit: reading.RateUnit = None,
    decimal: reading.DecimalMark = None,
    date_order: reading.DateOrder = None,
    separator: reading.Separator = None,
    sheet: reading.SheetName = None,
    quotes: Annotated[str | None, typer.Option(help="spot, par (swaps too) or discount.")] = None,
    compounding: Annotated[str | None, typer.Option(help="Such as annual or continuous.")] = None,
    coupon_frequency: Annotated[int | None, typer.Option(help="Coupons a year.")] = None,
    credit_risk_adjustment: Annotated[float | None, typer.Option(help="0.001 is 10 bp.")] = None,
    extrapolation: Annotated[str | None, typer.Option(help="smith-wilson or 2027.")] = None,
    ufr: Annotated[float | None, typer.Option(help="Ultimate forward rate, as a decimal.")] = None,
    alpha: Annotated[float | None, typer.Option(help="The speed of convergence.")] = None,
    last_liquid_point: Annotated[float | None, typer.Option(help="In years.")] = None,
    convergence_point: Annotated[float | None, typer.Option(help="In years.")] = None,
    first_smoothing_point: Annotated[float | None, typer.Option(help="In years.")] = None,
    llfr_weights: Annotated[str | None, typer.Option(help="Such as 0.4,0.6.")] = None,
    as_json: AsJson = False,
    series: reading.SeriesName = None,
    maturity_unit: reading.MaturityUnit = None,
    columns: reading.ColumnRoles = None,
    units: Annotated[list[str] | None, typer.Option(help="Such as 10Y=percent.")] = None,
    encoding: reading.Encoding = None,
) -> None:
    """Read a curve file, and print its spot rates and what was assumed."""
    settings = context.params | {"llfr_weights": listed_weights(llfr_weights)}
    try:
        built = read_curve(read_file(file), **settings)
    except AmbiguityError as error:
        raise error.for_command() from None
    except ballast.InputError as error:
        if not error.field:
            raise
        name = str(error.field[0])
        message = str(error).removeprefix(f"{name}: ")
        raise ballast.InputError(f"--{name.replace('_', '-')}: {message}") from None
    show(built, as_json, [curve_table(built)], built.read_as)
