import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from esg.core.errors import InputError
from study.calibration.files.history_file import read_history
from study.calibration.files.option_file import read_options
from study.calibration.files.samples import sample
from study.calibration.files.swaption_file import read_swaptions
from study.calibration.fits import option_fit, swaption_fit
from study.calibration.fits.history_fit import fit_histories
from study.readers.table import AmbiguityError
from tests.helpers import study_with

STUDY = study_with()


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("Expiry,Tenor,Normal vol\n6M,2Y,61.5\n6M,10Y,70\n5Y,2Y,80\n5Y,10Y,", {}),
        ("Tenor;Expiry (months);Normal vol (%)\n2;60;0,8\n10;6;0,7\n2;6;0,615\n2;6;0,615", {}),
        ("Normal volatilities in bp\n,2Y,10Y\n6M,61.5,70\n5Y,80,n/a", {}),
        ("10Y,2Y,Normal vol (bp),Remarks\n70,61.5,6M,firm\n,80,5Y,stale", {}),
        ("Expiry,2,10\n0.5,0.00615,0.007\n5,0.008,", {"quoted_as": "normal"}),
        ("Tenor,6M,5Y\n2Y,0.615%,0.8%\n10Y,0.7%,", {"quoted_as": "normal", "rows": "tenors"}),
    ],
)
def test_layouts_of_swaptions_agree(text, answers):
    quotes = read_swaptions(text.encode(), answers)
    assert not quotes.is_black
    assert quotes.expiries.tolist() == [0.5, 0.5, 5]
    assert quotes.tenors.tolist() == [2, 10, 2]
    assert quotes.volatilities.tolist() == [0.00615, 0.007, 0.008]


@pytest.mark.parametrize(
    "text",
    [
        "Maturity,Strike,Implied vol\n6M,1800,25\n6M,2000,21\n2Y,1800,23\n2Y,2000,22",
        "Strike (%);Days;IV\n100;730;0,22\n90;730;0,23\n90;182,5;0,25\n100;182,5;0,21",
        "Implied volatility (%)\nStrike,6M,2Y\n90%,25,23\n100%,21,22",
        'Implied volatility\n,0.5,2\n"2,000.0",21%,22%\n"1,800.0",25%,23%',
    ],
)
def test_layouts_of_options_agree(text):
    quotes = read_options(text.encode(), {}, 2000.0, 0.0)
    assert quotes.maturities.tolist() == [0.5, 0.5, 2, 2]
    assert quotes.strikes.tolist() == [1800, 2000, 1800, 2000]
    assert quotes.figures.tolist() == [0.25, 0.21, 0.23, 0.22]


def swaptions(text):
    return read_swaptions(text.encode(), {})


def options(text):
    return read_options(text.encode(), {}, 100.0, 0.0)


@pytest.mark.parametrize(
    ("read", "text", "option"),
    [
        (swaptions, "Expiry,Tenor,Volatility\n1Y,5Y,45", "quoted_as"),
        (swaptions, "Expiry,Tenor,Black vol\n1Y,5Y,2.8", "volatility_unit"),
        (swaptions, "Expiry,Tenor,Normal vol (%)\n1Y,5Y,75", "volatility_unit"),
        (swaptions, "Tenor,1Y,2Y\n1Y,50,60\n2Y,55,65", "rows"),
        (options, "Strike,1Y,2Y\n90,21,22\n100,19,20", "quoted_as"),
        (options, "Maturity,Strike,Price\n1Y,100,8", "side"),
        (options, "Maturity,Strike,Bid vol,Ask vol\n1Y,100,20,21", "column"),
    ],
)
def test_what_a_file_leaves_open_is_asked(read, text, option):
    with pytest.raises(AmbiguityError) as asked:
        read(text)
    assert asked.value.option == option


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (swaptions, "Expiry,Tenor,Normal vol\n1Y,5Y,60\n1Y,5Y,61", "Line 3.*line 2"),
        (swaptions, "Expiry,Tenor,Normal vol\n1Y,5Y,60\n2Y,5Y,-1\n3Y,5Y,60", "Line 3.*above 0"),
        (swaptions, "Expiry,Tenor,Shifted Black vol\n1Y,5Y,20", "shift"),
        (options, "Maturity,Strike,Implied vol\n2027-03-19,100,20", "time from today"),
        (options, "Maturity,Strike,Type,Price\n1Y,100,X,8", "neither call nor put"),
        (options, "Maturity,90,100\n1Y,21,20\n2Y,21,20", "no column of strikes"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


SEEDS = [
    sample(source).splitlines()[:18] for source in ("swaptions", "options", "prices", "rates")
] + [
    ["Normal vol", "Expiry,1Y,5Y", "1Y,50,60", "5Y,55,65"],
    ["Expiry,Tenor,Strike,Black vol", "5Y,5Y,2%,30", "10Y,5Y,2.5%,28"],
    ["Type,Strike,1Y,2Y", "Call,100,8,11", "Put,100,7,10", "Call,110,4,7"],
]
CELLS = st.one_of(
    st.sampled_from(["", "0", "-1", "1e308", "1e-300", "0Y", "99Y", "5%", "1,000", "2001-01-31"]),
    st.sampled_from(["Strike", "Type", "Date", "Tenor", "Expiry", "Vol", "Price", "ATM", "Put"]),
    st.text(max_size=5),
)
ANSWERS = st.fixed_dictionaries(
    {"class": st.sampled_from(["rates", "Equity", "Corporate bonds"])},
    optional={
        "quoted_as": st.sampled_from(["normal", "black", "prices", "volatilities"]),
        "volatility_unit": st.sampled_from(["bp", "percent", "decimal"]),
        "unit": st.just("percent"),
        "side": st.just("call"),
    },
)


@st.composite
def damaged_files(draw):
    rows = [row.split(",") for row in draw(st.sampled_from(SEEDS))]
    for _ in range(draw(st.integers(0, 3))):
        row = draw(st.sampled_from(rows))
        row[draw(st.integers(0, len(row) - 1))] = draw(CELLS)
    width, start = draw(st.sampled_from([9, 9, 9, 2, 1])), draw(st.sampled_from([0, 0, 0, 1]))
    return "\n".join(",".join(row[:width]) for row in rows[start:]).encode()


@settings(max_examples=200)
@given(st.one_of(damaged_files(), damaged_files(), st.binary(max_size=60)), ANSWERS)
def test_any_file_gives_a_result_or_an_input_error(content, answers):
    with contextlib.suppress(InputError):
        swaption_fit.market_of(STUDY, read_swaptions(content, answers))
    with contextlib.suppress(InputError):
        option_fit.market_of(STUDY, read_options(content, answers, 100.0, 0.0))
    with contextlib.suppress(InputError):
        fit_histories(STUDY, [read_history(STUDY, content, answers)])
