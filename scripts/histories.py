"""The public histories behind the euro calibration, as monthly series.

Each series maps a month, such as "2008-12", to its level. Daily files are read at month ends.
"""

import csv
import io
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

import numpy as np
from python_calamine import CalamineWorkbook

from esg.core.arrays import Array

Monthly: TypeAlias = dict[str, float]

FIRST, LAST = "2006-09", "2023-12"
MONTHS = [
    month
    for year in range(2006, 2024)
    for month in (f"{year}-{number:02}" for number in range(1, 13))
    if FIRST <= month <= LAST
]
"""The months in which the twelve-month changes end."""

TENORS = {"3M": 0.25, "1Y": 1.0, "5Y": 5.0, "10Y": 10.0, "30Y": 30.0}


class Histories:
    """The series in a folder of the publishers' files. Rates and spreads are decimals."""

    def __init__(self, folder: Path) -> None:
        def rows(name: str) -> list[list[str]]:
            return list(csv.reader((folder / name).read_text("utf-8-sig").splitlines()))

        self.spot = {
            years: _monthly(rows(f"ecb_aaa_spot/SR_{tenor}.csv")[1:], 2, 0.01)
            for tenor, years in TENORS.items()
        }
        self.equity = _monthly(rows("ecb_eurostoxx50_monthly_average.csv")[1:], 1)
        self.prices = _monthly(rows("CP0000EZ19M086NEST.csv")[1:], 1)
        houses = rows("bis_house_prices_nominal_index.csv")
        self.property = _monthly((row for row in houses if row[1] == "XM"), 3)

        header, *yields = rows("euro_sovereign_10y_monthly.csv")
        german = _monthly(yields, header.index("DE"), 0.01)
        self.countries = {
            code: {
                month: level - german[month]
                for month, level in _monthly(yields, place, 0.01).items()
            }
            for place, code in enumerate(header)
            if len(code) == 2 and code != "DE"
        }

        book = CalamineWorkbook.from_path(str(folder / "gm_ea_credit_risk_indicators.xlsx"))
        names, *credit = book.get_sheet_by_name("Monthly").to_python()
        column = names.index("spr_nfc_bund_ea")
        self.corporate = {
            "{}-{:0>2}".format(*str(row[0]).split("m")): float(str(row[column])) / 100
            for row in credit
        }

        with zipfile.ZipFile(folder / "eurofxref-hist.zip") as archive:
            text = archive.read(archive.namelist()[0]).decode()
        header, *quotes = csv.reader(io.StringIO(text))
        # The ECB quotes units for a euro, and a holder cares for the price of a unit.
        self.currencies = {
            code: {month: 1 / level for month, level in _monthly(quotes, place).items()}
            for place, code in enumerate(header)
            if len(code) == 3
        }


def changes(series: Monthly, months: Iterable[str] = MONTHS) -> Array:
    """(months,): the change over the twelve months to each, or NaN where an end is missing."""
    return np.array(
        [
            series.get(month, np.nan) - series.get(f"{int(month[:4]) - 1}{month[4:]}", np.nan)
            for month in months
        ]
    )


def log_changes(series: Monthly, months: Iterable[str] = MONTHS) -> Array:
    """(months,): `changes` of the series' logarithm."""
    return changes({month: float(np.log(level)) for month, level in series.items()}, months)


def _monthly(rows: Iterable[list[str]], column: int, unit: float = 1.0) -> Monthly:
    return {
        row[0][:7]: unit * float(row[column])
        for row in sorted(rows)
        if row[column] not in ("", "N/A")
    }
