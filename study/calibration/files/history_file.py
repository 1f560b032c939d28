"""A history of prices, rates or spreads, from a table with a column of dates."""

import datetime
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from esg.calibration.series import LEAST_MOVES, Series
from esg.core.arrays import Array, Indices
from esg.core.errors import InputError
from esg.market import RATES
from study.calibration.applying import index_names
from study.calibration.files.history_columns import figures_column, one_series
from study.calibration.files.quotes import Answers, answer
from study.calibration.files.splits import without_splits
from study.calibration.fits.history_fit import History
from study.calibration.in_effect import driver_factors, is_calibrated
from study.calibration.wording import day_name, lines_named, listed
from study.readers.any_encoding import in_any_encoding
from study.readers.past_dates import date_column, past_dates
from study.readers.series_header import read_series
from study.readers.table import AmbiguityError, DataTable, ReadOptions
from study.schema.study import Study

STAMPS = ("that-day", "month-end")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SPARSE = 20  # days to the nearest other row


def read_history(study: Study, content: bytes, answers: Answers, alone: bool = True) -> History:
    """The history of the class that `answers` names: log prices, rates as decimals, or spreads.

    `alone` says that no other history has to be lined up with this one.
    """
    options = ReadOptions.of(answers)
    return in_any_encoding(
        lambda encoding: _history(
            study, read_series(content, replace(options, encoding=encoding)), answers, alone
        ),
        options.encoding,
        lambda history: (history.series.days.tolist(), history.series.levels.tolist()),
    )


def _history(study: Study, table: DataTable, answers: Answers, alone: bool) -> History:
    drivers = list(driver_factors(study.market_model()))
    if is_calibrated(study) and (name := answers.get("class")) in set(study.names) - set(drivers):
        raise InputError(
            f"{name} has no price index or spread to measure. Assign a history of yields to "
            '"rates". Government bonds have a spread if they have a country other than Germany.'
        )
    if (driver := answer(answers, "class", drivers)) is None:
        raise AmbiguityError("What is this a history of?", "class", drivers)
    holds = "rates" if driver == RATES else "prices" if driver in index_names(study) else "spreads"
    dated = date_column(table) or 0
    column = figures_column(table, answers, dated, holds)
    table = one_series(table, answers, dated)
    dates, figures = past_dates(table, dated), _figures(table, column, holds)
    rows = [row for row, figure in enumerate(figures) if figure is not None and dates[row]]
    if blank := set(range(len(dates))) - set(rows):
        table.note(f"Dropped as blank: {lines_named([table.lines[row] for row in blank])}.")
    days = np.array([date.toordinal() - _EPOCH for row in rows if (date := dates[row])], np.intp)
    levels, lines = np.array([figures[row] for row in rows]), np.array(table.lines)[rows]
    series = _once_a_day(table, days, np.log(levels) if holds == "prices" else levels, lines)
    if len(series.days) <= LEAST_MOVES:
        raise InputError(f"{len(series.days)} dates are too few. Give at least {LEAST_MOVES + 1}.")
    months = np.unique(_months(series.days)).astype(int)
    if len(months) > 1 and not np.any(months % 12) and np.median(np.diff(series.days)) == 1:
        raise InputError("Every date is in January. Check the order of day and month.")
    series = _restamped(table, answers, series, alone)
    series, doubts = without_splits(table, answers, series) if holds == "prices" else (series, [])
    table.note(
        f"{len(series.days):,} {holds} from {table.name(column)}, "
        f"{day_name(series.days[0])} to {day_name(series.days[-1])}."
    )
    notes, warnings = ([f"{driver}: {text}" for text in texts] for texts in (table.read_as, doubts))
    return History(driver, series, notes, warnings)


def _figures(table: DataTable, column: int, holds: str) -> list[float | None]:
    # Spreads give only correlations, so their unit does not matter.
    figures = (
        table.rates([column], gaps=True)[0]
        if holds == "rates"
        else table.numbers(column, gaps=True)
    )
    lowest, highest, fault = {
        "prices": (1e-12, 1e15, "a price. Give levels above 0, not returns"),
        "rates": (-0.2, 1.0, "a rate from -20% to 100%. Check the column and its unit"),
        "spreads": (-1e6, 1e6, "a spread. Check the column"),
    }[holds]
    for row, figure in enumerate(figures):
        if figure is not None and not lowest <= figure <= highest:
            raise InputError(f"{table.at(row, column)} is not {fault}.")
    return figures


def _once_a_day(table: DataTable, days: Indices, levels: Array, lines: Indices) -> Series:
    """In order of date. Nothing tells which of two figures for a day is right, so both go."""
    order = np.argsort(days, kind="stable")
    days, levels, lines = days[order], levels[order], lines[order]
    again = np.diff(days, prepend=days[:1] - 1) == 0
    disputed = np.unique(days[again & (np.diff(levels, prepend=levels[:1]) != 0)])
    doubtful, firsts = np.isin(days, disputed), _is_first(days)
    if len(disputed) > 2 and _is_first(disputed).all() and not firsts.all():
        # A monthly export among daily rows. On holidays it has no rival, but is as misdated.
        daily = days[~firsts]
        doubtful |= firsts & (days > daily[0]) & (days < daily[-1])
        table.note(
            f"Monthly rows dated the 1st overlap the daily ones, and {len(disputed)} dates have "
            f"two figures. All {doubtful.sum()} rows dated the 1st from {day_name(daily[0])} to "
            f"{day_name(daily[-1])} are dropped: {lines_named(lines[doubtful].tolist())}."
        )
    elif len(disputed) > max(2, len(days) / 10):
        raise InputError(
            f"{len(disputed)} dates have different figures, such as {day_name(disputed[0])}. "
            "Give one series a file, with one row a date."
        )
    elif len(disputed):
        table.note(
            f"Dropped, as their date has different figures: {lines_named(lines[doubtful].tolist())}"
            f" ({listed([day_name(day) for day in disputed])})."
        )
    if (repeats := again & ~doubtful).any():
        table.note(f"Dropped as repeats: {lines_named(lines[repeats].tolist())}.")
    return Series(days, levels).at(~again & ~doubtful)


def _restamped(table: DataTable, answers: Answers, series: Series, alone: bool) -> Series:
    """Some publishers date a month's closing price on its first day, a month before it is known."""
    gaps = np.diff(series.days)
    sparse = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]]) > _SPARSE
    stamped, stamp = sparse & _is_first(series.days), answer(answers, "monthly_rows", STAMPS)
    if stamped.sum() < max(3, 0.9 * sparse.sum()) or (stamp is None and alone and sparse.all()):
        return series
    if stamp is None:
        raise AmbiguityError(
            "The monthly rows are dated the 1st. Do they hold that day's figure, or the one at "
            "the month's end, as Investing.com's and Yahoo's do?",
            "monthly_rows",
            STAMPS,
        )
    table.note(f"Monthly rows dated the 1st hold {stamp} figures, as given.")
    if stamp == "that-day":
        return series
    ends = (_months(series.days) + 1).astype("datetime64[D]").astype(np.intp) - 1
    days, rows = np.unique(np.where(stamped, ends, series.days), return_index=True)
    return Series(days, series.levels[rows])


def _months(days: Indices) -> NDArray[np.datetime64]:
    return days.astype("datetime64[D]").astype("datetime64[M]")


def _is_first(days: Indices) -> NDArray[np.bool_]:
    return np.asarray(_months(days) != _months(days - 1))
