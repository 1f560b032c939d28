import datetime

import numpy as np
import pytest

from study.calibration.files.history_file import read_history
from study.calibration.files.option_file import read_options
from study.calibration.files.samples import sample
from study.calibration.files.swaption_file import read_swaptions
from study.calibration.files.yield_file import read_yields
from study.calibration.fits.history_fit import fit_histories
from study.readers.cells.dates import day_in
from study.readers.table import AmbiguityError
from tests.helpers import study_with

STUDY = study_with()
PRICES = (100 * np.exp(np.random.default_rng(0).normal(0, 0.04, 120).cumsum())).round(4)
MONTHS = [datetime.date(2010 + n // 12, n % 12 + 1, 28) for n in range(120)]


def history(header, line="{day},{price}", days=MONTHS, prices=PRICES, **answers):
    rows = [
        line.format(day=day, price=price, n=n)
        for n, (day, price) in enumerate(zip(days, prices, strict=False))
    ]
    return read_history(STUDY, "\n".join([header, *rows]).encode(), {"class": "Equity", **answers})


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("2010-Q1", "2010-03-31"),
        ("Q3 2010", "2010-09-30"),
        ("4Q10", "2010-12-31"),
        ("2. Quartal 2010", "2010-06-30"),
        ("2010-S1", "2010-06-30"),
        ("2020-W05", "2020-01-31"),
        ("1999m1", "1999-01-01"),
        ("202011", "2020-11-01"),
        ("H31.4.26", "2019-04-26"),
        ("令和元年5月7日", "2019-05-07"),
        ("28 марта 2025 г.", "2025-03-28"),
        ("1er janv. 2020", "2020-01-01"),
        ("ago-21", "2021-08-01"),
    ],
)
def test_ways_to_write_a_date(text, date):
    assert str(day_in(text, serial=True).day_first) == date


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Price,Open,Close\nTicker,X,X\nDate,,", "{day},7,{price}"),
        ("Ticker,X,X\nPrice,Close,Adj Close\nDate,,", "{day},7,{price}"),
        ("Index,Day,Level", "{n},{day},{price}"),
        ("Datum;Eröffnung;Schlusskurs", "{day:%d.%m.%Y};7;{price}"),
        ("FREQ,TIME_PERIOD,OBS_VALUE,DECIMALS", "M,{day:%Y%m},{price},4"),
    ],
)
def test_the_prices_are_found(header, line):
    assert history(header, line).series.levels == pytest.approx(np.log(PRICES))


@pytest.mark.parametrize(
    ("header", "line", "answer"),
    [
        ("Price,Close,Close\nTicker,A,B\nDate,,", "{day},7,{price}", {"column": "Close / B"}),
        ("Date,Close (USD),Close (EUR)", "{day},7,{price}", {"column": "Close (EUR)"}),
        ("Date,Area,Price", "{day},A,7\n{day},B,{price}", {"series": "B"}),
    ],
)
def test_rival_series_are_asked_about(header, line, answer):
    with pytest.raises(AmbiguityError) as asked:
        history(header, line)
    assert answer[asked.value.option] in asked.value.choices
    assert history(header, line, **answer).series.levels == pytest.approx(np.log(PRICES))


@pytest.mark.parametrize(("first", "count"), [(1955, 30), (1905, 120)])
@pytest.mark.parametrize("step", [1, -1])
def test_two_digit_years_stay_in_the_past(first, count, step):
    days = [datetime.date(first + n, 12, 31) for n in range(count)]
    read = history("Date,Close", "{day:%d/%m/%y},{price}", days[::step])
    assert read.series.days.astype("datetime64[D]").tolist() == days
    assert any(f"from {first} to {first + count - 1}" in note for note in read.read_as)


@pytest.mark.parametrize("ratio", [2, 3, 4, 7, 20, 1 / 2, 1 / 10])
def test_a_split_is_asked_about_and_adjusted(ratio):
    prices = PRICES * np.where(np.arange(120) < 60, ratio, 1)
    with pytest.raises(AmbiguityError, match=r"split.*2015-01-28"):
        history("Date,Close", prices=prices)
    adjusted = history("Date,Close", prices=prices, splits="adjust")
    assert adjusted.series.levels == pytest.approx(np.log(PRICES))
    kept = history("Date,Close", prices=prices, splits="keep")
    assert kept.series.levels == pytest.approx(np.log(prices))
    assert "split" in kept.warnings[0]


def test_a_small_split_is_a_warning():
    read = history("Date,Close", prices=PRICES * np.where(np.arange(120) < 60, 1.5, 1))
    assert any("3 for 2" in text for text in fit_histories(STUDY, [read], "auto", False).warnings)
    assert not history("Date,Close").warnings


def test_yield_histories_of_any_shape_agree():
    title, *lines = sample("yields").splitlines()[:40]
    header, *rows = (line.split(",") for line in lines)
    long = [f"{row[0]},{term},{row[n]}" for row in rows for n, term in enumerate(header) if n]
    turned = [",".join(column) for column in zip(["Tenor", *header[1:]], *rows, strict=True)]
    first, *others = (
        read_yields("\n".join([title, *body]).encode(), {})
        for body in (lines, ["Date,Tenor,Rate", *long], turned)
    )
    for other in others:
        assert other.days.tolist() == first.days.tolist()
        assert other.yields.tolist() == first.yields.tolist()


def test_a_history_of_bond_yields_is_asked_about():
    text = "\n".join(["Government bond yields", *sample("yields").splitlines()[1:40]])
    with pytest.raises(AmbiguityError, match="par yields"):
        read_yields(text.encode(), {})


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("Normal vol\nExpiry (months) / Tenor (years),2,10\n6,60,70", {}),
        ("Normal vol\nExpiry (months),2,10\n6,60,70", {}),
        ("Normal vol\nExpiry,2Y (bp),10Y (%)\n6M,60,0.7", {}),
        ("Verfall (Monate);Swaplaufzeit;Normal vol\n6;2;60\n6;10;70", {}),
        ("Expiry,Tenor,Normal bid,Normal mid\n6M,2,1,60\n6M,10,1,70", {"column": "Normal mid"}),
    ],
)
def test_swaptions_take_units_by_column(text, answers):
    quotes = read_swaptions(text.encode(), answers)
    assert (quotes.expiries.tolist(), quotes.tenors.tolist()) == ([0.5, 0.5], [2, 10])
    assert quotes.volatilities.tolist() == [0.006, 0.007]


@pytest.mark.parametrize(
    "text",
    [
        "Maturity,Moneyness,Implied vol\n1Y,0.9,25\n1Y,1,21",
        "Maturity,Moneyness,Implied vol\n1Y,90,25\n1Y,100,21",
        "Maturity,Moneyness,Strike,Implied vol\n1Y,0.8,1800,25\n1Y,0.9,2000,21",
        "Expiry,Days,Strike,IV\n2027-03-19,365,1800,25\n2027-03-19,365,2000,21",
        "Laufzeit (Monate);Basispreis;Volatilität\n12;1800;25\n12;2000;21",
    ],
)
def test_options_take_columns_by_role(text):
    quotes = read_options(text.encode(), {}, 2000.0, 0.0)
    assert (quotes.maturities.tolist(), quotes.strikes.tolist()) == ([1, 1], [1800, 2000])
    assert quotes.figures.tolist() == [0.25, 0.21]


def test_the_command_answers_a_split(ballast, tmp_path):
    path, prices = tmp_path / "prices.csv", PRICES * np.where(np.arange(120) < 60, 4, 1)
    path.write_text("\n".join(["Day,Close", *map("{},{}".format, MONTHS, prices)]))
    command = ("calibrate", "history", "insurer", f"Equity={path}", "--no-jumps")
    assert "--splits" in ballast(*command)[2]
    code, printed, _ = ballast(*command, "--splits", "adjust", "--columns", "Equity=date=Day")
    assert (code, "4 for 1" in printed) == (0, True)
