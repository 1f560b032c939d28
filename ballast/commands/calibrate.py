"""`ballast calibrate`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from ballast.commands.options import AsJson, StudyName
from ballast.commands.reading_options import Stated, reads
from ballast.commands.terminal import progress_on_stderr, show
from esg.core.errors import InputError
from study import files
from study.calibration.applying import applied, chosen_index
from study.calibration.files import samples
from study.calibration.files.history_file import read_history
from study.calibration.files.option_file import read_options
from study.calibration.files.swaption_file import read_swaptions
from study.calibration.files.yield_file import read_yields
from study.calibration.fits.cir_fit import CIR_SOURCES, fit_cir
from study.calibration.fits.history_fit import fit_histories
from study.calibration.fits.option_fit import fit_options
from study.calibration.fits.premium_fit import PREMIUM_SOURCES, fit_premium, read_source
from study.calibration.fits.rate_model_fit import fit_curve_history, fit_rate_model
from study.calibration.result import Calibration
from study.calibration.tables import changes_table, comparison_table
from study.readers.table import AmbiguityError
from study.readers.uploads import read_file
from study.schema.study import Study
from study.tables.formatting import typed_number

commands = typer.Typer(
    help="Fit the market models to quotes or histories.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or a workbook.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write the study with the fitted values.")
]
Shift = Annotated[str | None, typer.Option(help="Of shifted Black quotes: 0.02 or 2%.")]
Payments = Annotated[int, typer.Option(help="Fixed payments a year.")]
Asset = Annotated[str | None, typer.Option(help="The equity or property class.")]
_OF_SWAPTIONS = ("quoted_as", "volatility_unit", "rows")
_OF_YIELDS = ("series", "quotes", "maturity_unit")
_reads_histories = reads(
    "column", "monthly_rows", "date_order", "unit", repeated=True, last=("series", "splits")
)


@commands.command()
@reads(
    *_OF_SWAPTIONS,
    unit="Of strikes: percent or decimal.",
    order="study file quoted_as shift payments hold_reversion",
    last=("column",),
)
def swaptions(
    study: StudyName,
    file: File,
    *,
    shift: Shift = None,
    payments: Payments = 1,
    hold_reversion: Annotated[bool, typer.Option(help="Keep the study's mean reversion.")] = False,
    stated: Stated,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Fit Hull-White to swaption volatilities, or the study's Gaussian or CIR rates."""
    opened, content = files.open_study(study), read_file(file)
    with _reading(file):
        quotes = read_swaptions(content, stated.answers(), _number("shift", shift), payments)
    with progress_on_stderr() as progress:
        result = fit_rate_model(opened, quotes, hold_reversion, progress)
    _report(opened, result, output, as_json)


@commands.command()
@reads(
    "side",
    "volatility_unit",
    quoted_as="volatilities or prices.",
    column="The column of quotes.",
    order="study file spot dividend_yield asset model quoted_as side column",
)
def options(
    study: StudyName,
    file: File,
    spot: Annotated[str, typer.Option(help="Today's level of the index.")],
    dividend_yield: Annotated[str | None, typer.Option(help="Such as 0.03 or 3%.")] = None,
    asset: Asset = None,
    model: Annotated[str, typer.Option(help="bates or heston.")] = "bates",
    *,
    stated: Stated,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Fit Heston or Bates to option prices or implied volatilities."""
    opened, content = files.open_study(study), read_file(file)
    level, paid = _number("spot", spot), _number("dividend yield", dividend_yield)
    with _reading(file):
        quotes = read_options(content, stated.answers(), level, paid)
    with progress_on_stderr() as progress:
        result = fit_options(opened, quotes, asset, model.lower(), progress)
    _report(opened, result, output, as_json)


@commands.command()
@_reads_histories
def history(
    study: StudyName,
    sources: Annotated[
        list[str], typer.Argument(metavar="NAME=FILE...", help='NAME is a class, or "rates".')
    ],
    sampling: Annotated[str, typer.Option(help="auto, monthly or rows.")] = "auto",
    jumps: Annotated[bool, typer.Option(help="Look for jumps in prices.")] = True,
    *,
    stated: Stated,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Measure volatilities, jumps and correlations on histories.

    An option about reading holds for every file, or as NAME=VALUE for one: --column Equity=Close.
    """
    opened, histories = files.open_study(study), []
    names = [source.partition("=")[0] for source in sources]
    for source in sources:
        name, equals, path = source.partition("=")
        if not equals:
            raise InputError(f'Say what "{source}" is a history of, as in rates={source}.')
        content, answers = read_file(Path(path)), stated.answers(name, names) | {"class": name}
        with _reading(Path(path)):
            histories.append(read_history(opened, content, answers, len(sources) == 1))
    with progress_on_stderr() as progress:
        result = fit_histories(opened, histories, sampling, jumps, progress)
    _report(opened, result, output, as_json)


@commands.command()
@reads(
    "compounding",
    "date_order",
    "unit",
    order="study file compounding unit",
    last=_OF_YIELDS,
)
def yields(
    study: StudyName, file: File, *, stated: Stated, output: Output = None, as_json: AsJson = False
) -> None:
    """Estimate Diebold-Li on a history of spot curves, or the study's Gaussian rates."""
    opened, content = files.open_study(study), read_file(file)
    with _reading(file):
        curves = read_yields(content, stated.answers())
    _report(opened, fit_curve_history(opened, curves), output, as_json)


@commands.command()
@reads(
    *_OF_SWAPTIONS,
    "compounding",
    "date_order",
    "unit",
    repeated=True,
    last=("column", *_OF_YIELDS),
)
def cir(
    study: StudyName,
    *,
    swaptions: Annotated[Path | None, typer.Option(help="A file of volatilities.")] = None,
    yields: Annotated[Path | None, typer.Option(help="A history of spot curves.")] = None,
    factors: Annotated[int | None, typer.Option(help="1 to 4. The study's, or else 3.")] = None,
    floor: Annotated[
        str | None, typer.Option(help="The history's lowest possible short rate; -7% by default.")
    ] = None,
    price_error: Annotated[
        str | None,
        typer.Option(help="Of the notional; 0.05% by default. Less favours the swaptions."),
    ] = None,
    shift: Shift = None,
    payments: Payments = 1,
    stated: Stated,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Fit CIR to swaptions, to a history of spot curves, or to both at once.

    An option about reading holds for both files, or as NAME=VALUE for one: --sheet yields=Spot.
    """
    opened, quotes, curves = files.open_study(study), None, None
    lowest, error = _number("floor", floor), _number("price error", price_error)
    if swaptions:
        content, answers = read_file(swaptions), stated.answers("swaptions", CIR_SOURCES)
        with _reading(swaptions):
            quotes = read_swaptions(content, answers, _number("shift", shift), payments)
    if yields:
        content, answers = read_file(yields), stated.answers("yields", CIR_SOURCES)
        with _reading(yields):
            curves = read_yields(content, answers)
    with progress_on_stderr() as progress:
        result = fit_cir(
            opened,
            quotes,
            curves,
            factors=factors,
            floor=lowest,
            price_error=error,
            progress=progress,
        )
    _report(opened, result, output, as_json)


@commands.command()
@_reads_histories
def premium(
    study: StudyName,
    prices: Annotated[Path, typer.Argument(metavar="PRICES", help="A history of the index.")],
    *,
    dividend_yield: Annotated[
        str | None, typer.Option(help="The history's mean, or 0 for a total-return index.")
    ] = None,
    rates: Annotated[Path | None, typer.Option(help="A history of short rates.")] = None,
    cash_rate: Annotated[str | None, typer.Option(help="Their mean, in place of a file.")] = None,
    volatility: Annotated[
        Path | None, typer.Option(help="A history of a volatility index, such as VSTOXX.")
    ] = None,
    asset: Asset = None,
    stated: Stated,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Measure an index's risk premium, and its real-world variance, on a history.

    An option about reading holds for every file, or as NAME=VALUE for one: --column prices=Close.
    """
    opened, histories = files.open_study(study), {}
    name = chosen_index(opened, asset)
    paid, cash = _number("dividend yield", dividend_yield), _number("cash rate", cash_rate)
    for source, path in zip(PREMIUM_SOURCES, (prices, rates, volatility), strict=True):
        if path:
            content, answers = read_file(path), stated.answers(source, PREMIUM_SOURCES)
            with _reading(path):
                histories[source] = read_source(opened, content, answers, source, name)
    _report(opened, fit_premium(opened, histories, name, paid, cash), output, as_json)


@commands.command()
def sample(
    name: Annotated[str, typer.Argument(help=f"One of {', '.join(samples.SAMPLES)}.")],
) -> None:
    """Print a made-up file, to try a fit with or to fill in. The options' spot is 100."""
    print(samples.sample(name), end="")


def _number(name: str, text: str | None) -> float | None:
    try:
        return None if text is None else typed_number(text)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        reason = error.for_command() if isinstance(error, AmbiguityError) else error
        raise InputError(f"{path.name}: {reason}") from None


def _report(study: Study, result: Calibration, output: Path | None, as_json: bool) -> None:
    notes = [*result.read_as, result.summary]
    if output:
        try:
            output.write_text(files.to_toml(applied(study, result.fitted)), encoding="utf-8")
        except OSError as error:
            raise InputError(f"Cannot write {output}: {error.strerror}. Choose another.") from None
        notes.append(f"Wrote {output}")
    tables = [*map(comparison_table, result.comparisons), changes_table(study, result.fitted)]
    show(result, as_json, tables, notes)
