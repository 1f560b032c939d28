"""Made-up files in publishers' manners. Each holds 2.1%, 2.4% and 2.6% at 1, 5 and 10 years."""

import math

import pytest

from study import InputError, parse_study
from study.imports.curve_sources import read_curve
from study.readers.table import AmbiguityError
from tests.helpers import tables

RATES = [0.021, 0.024, 0.026]
PLAIN = "Years,Rate\n1,2.1\n5,2.4\n10,2.6"
SPOT, CONTINUOUS, PAR = {}, {"compounding": "continuous"}, {"quotes": "par"}
HALF_YEARLY = {"quotes": "par", "coupon_frequency": 2}


def long(header, line, terms=("1Y", "5Y", "10Y"), others=()):
    rows = [
        form.format(day=day, term=term, rate=round(rate + shift + move, 2))
        for form, move in ((line, 0), *((other, 1) for other in others))
        for term, rate in zip(terms, (2.1, 2.4, 2.6), strict=True)
        for day, shift in (("2025-03-27", 0.1), ("2025-03-28", 0))
    ]
    return "\n".join([header, *rows])


def wide(*header, day="2025-03-28", more=""):
    return "\n".join([*header, f"2025-03-27,2.2,2.5,2.7{more}", f"{day},2.1,2.4,2.6{more}"])


READ = {
    "codes of Treasury yields": (wide("observation_date,DGS1,DGS5,DGS10"), HALF_YEARLY),
    "monthly codes": (wide("DATE,GS1,GS5,GS10"), HALF_YEARLY),
    "nominal and real codes": (wide("DATE,DGS1,DGS5,DGS10,DFII5,DFII10", more=",1,1"), HALF_YEARLY),
    "fitted zero codes": (wide("DATE,THREEFY1,THREEFY5,THREEFY10"), CONTINUOUS),
    "hundredths of years": (wide("Date, ZC100YR, ZC500YR, ZC1000YR"), CONTINUOUS),
    "a legend of codes": (
        wide(
            "Series,Convention,Mnemonic",
            "Zero yield,Continuously compounded,ABCZXX",
            "Par yield,Coupon-equivalent,ABCPXX",
            "",
            "Date,ABCZ01,ABCZ05,ABCZ10,ABCP01,ABCP05,ABCP10,BETA0,BETA1",
            more=",3,3.1,3.2,50,-40",
        ),
        CONTINUOUS,
    ),
    "a block of descriptions": (
        wide(
            "F17 ZERO-COUPON INTEREST RATES",
            "Title,Zero-coupon yield - 1 yr,Zero-coupon yield - 5 yrs,Zero-coupon yield - 10 yrs",
            "Frequency,Daily,Daily,Daily",
            "Units,Per cent per annum,Per cent per annum,Per cent per annum",
            "Multiplier,1,1,1",
            "",
            "Publication date,04-Apr-2025,04-Apr-2025,04-Apr-2025",
            "Series ID,AB17,AC29,QX3",
            day="28-Mar-2025",
        ),
        SPOT,
    ),
    "flags and a holiday": (
        ";A.R01XX.A;A.R01XX.A_FLAGS;A.R05XX.A;A.R05XX.A_FLAGS;A.R10XX.A;A.R10XX.A_FLAGS\n"
        ";Nullkupon 1,0 Jahre;;Nullkupon 5,0 Jahre;;Nullkupon 10,0 Jahre;\n"
        "Stand vom;01.04.2025 12:00:00;;01.04.2025 12:00:00;;01.04.2025 12:00:00;\n"
        "2025-03-28;2,1;;2,4;;2,6;\n2025-03-29;.;Kein Wert;.;Kein Wert;.;Kein Wert\n"
        ";Bemerkung: vorläufig",
        SPOT,
    ),
    "long titles with unlike codes": (
        wide(
            "Date,"
            + ",".join(
                f"Government securities {n} year nominal zero coupon [a] IUD{code}NZC"
                for n, code in ((1, "X"), (5, "S"), (10, "M"))
            )
        ),
        SPOT,
    ),
    "constant maturities in French": (
        wide(
            "Titre :," + ",".join(f"Taux de l'Echéance Constante - {n} ans" for n in (1, 5, 10)),
            "Code série :," + ",".join(f"FM.D.FR.EUR.FRMOYTEC{n}.HSTA" for n in (1, 5, 10)),
            "Unité :,Pourcentage (PC),Pourcentage (PC),Pourcentage (PC)",
        ),
        PAR,
    ),
    "spanning labels": (
        wide(",Spot,,,Forward,,", "Date,1Y,5Y,10Y,1Y,5Y,10Y", more=",3,4,5"),
        SPOT,
    ),
    "a label for each column": (
        wide(",Base,Base,Base,Up,Up,Up", "Date,1,5,10,1,5,10", more=",3,4,5"),
        SPOT,
    ),
    "words before a publisher's look": (wide("Zero rates", "Date,1 Yr,5 Yr,10 Yr"), SPOT),
    "months as dates": ("Month,1,5,10\n2025-02,3,3,3\n2025-03,2.1,2.4,2.6", SPOT),
    "months in the title": (wide("Maturity in months", "Date,12,60,120"), SPOT),
    "swap tickers": (wide("Dates,EUSA1 Curncy,EUSA5 Curncy,EUSA10 Curncy"), PAR),
    "series keys": (
        long(
            "KEY,FREQ,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,UNIT_MULT",
            "YC.B.SV_C_YM.SR_{term},B,SR_{term},{day},{rate},A,6,0",
            others=[
                "YC.B.SV_C_YM.IF_{term},B,IF_{term},{day},{rate},A,6,0",
                "YC.B.SV_C_YM.PY_{term},B,PY_{term},{day},{rate},A,6,0",
                "YC.B.SV_C_YM.BETA1,B,BETA1,{day},-30,A,6,0",
            ],
        ),
        CONTINUOUS,
    ),
    "the unit before the count": (
        long(
            "DATAFLOW,LAST UPDATE,yld_curv,maturity,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
            "ESTAT:X(1.0),01/04/25 23:00:00,SPOT_RT,{term},EA,{day},{rate},",
            ("Y1", "Y5", "Y10"),
            ["ESTAT:X(1.0),01/04/25 23:00:00,INS_FWD,{term},EA,{day},{rate},"],
        ),
        SPOT,
    ),
    "a code and its label": (
        long(
            "TENOR;Tenor;Instrument;TIME_PERIOD;OBS_VALUE",
            "{term}Y;{term} years;Zero coupon yields;{day};{rate}",
            (1, 5, 10),
        ),
        SPOT,
    ),
    "a cube": (
        long('"CubeId";"kassazins"\n\nDate;D0;Value', "{day};{term};{rate}", ("1J", "5J", "10J0")),
        SPOT,
    ),
    "scenarios by row": (
        long("Date,Scenario,Term,Rate", "{day},Base,{term},{rate}", others=["{day},Up,{term},4"]),
        SPOT,
    ),
    "scenarios along rows": ("Case,1Y,5Y,10Y\nShock up,3,4,5\nBase,2.1,2.4,2.6", SPOT),
    "the shock first": (
        "Term,Spot (shock up),Spot (base),Spot +100bp\n1,3,2.1,3.1\n5,4,2.4,3.4\n10,5,2.6,3.6",
        SPOT,
    ),
    "real first": ("Term,Real spot,Nominal spot\n1,1,2.1\n5,1,2.4\n10,1,2.6", SPOT),
    "dates along the header": (
        "Tenor,28/03/2025,27/03/2025\n1Y,2.1,3\n5Y,2.4,3\n10Y,2.6,3",
        SPOT,
    ),
    "a terminal's export": (
        "Tenor,Ticker,Maturity Date,Market Rate,Zero Rate,Discount\n"
        "1 YR,EUSA1,03/30/2026,2.2,2.1,0.98\n5 YR,EUSA5,03/28/2030,2.5,2.4,0.89\n"
        "10 YR,EUSA10,03/28/2035,2.7,2.6,0.77",
        SPOT,
    ),
    "a date for each pillar": (
        "Date,Tenor,Rate\n2026-03-30,1Y,2.1\n2030-03-28,5Y,2.4\n2035-03-28,10Y,2.6",
        SPOT,
    ),
    "maturities as dates": (
        "Date,Maturity,Rate\n2025-01-01,2026-01-01,2.1\n2025-01-01,2029-12-31,2.4\n"
        "2025-01-01,2034-12-30,2.6",
        SPOT,
    ),
    "Italian": ("Tasso zero (%);Scadenza (mesi)\n2,1;12\n2,4;60\n2,6;120", SPOT),
    "Spanish": ("Fecha;1 año;5 años;10 años\n28 de marzo de 2025;2,1;2,4;2,6", SPOT),
    "Swedish": ("Löptid;Swapränta\n1 år;2,1\n5 år;2,4\n10 år;2,6", PAR),
    "French per": ("Taux par maturité\nMaturité;Taux\n1;2,1\n5;2,4\n10;2,6", SPOT),
    "coupons at par": ("Bonds priced at 100\nMaturity,Coupon\n1,2.1\n5,2.4\n10,2.6", PAR),
    "basis points by row": (
        "Term,Value,Unit\n1Y,210,basis points\n5Y,240,basis points\n10Y,260,basis points",
        SPOT,
    ),
    "instruments of one curve": (
        "Tenor,Zero rate,From\n1Y,2.1,deposit\n5Y,2.4,swap\n10Y,2.6,swap",
        SPOT,
    ),
    "numbered rows": ("No,Maturity,Rate\n1,Year 1,2.1\n2,Year 5,2.4\n3,Year 10,2.6", SPOT),
    "dates last": (
        "Zero 1-year,Zero 5-year,Zero 10-year,Title\n1,1,1,Multiplier\nA,B,C,Code\n"
        "2.1,2.4,2.6,2025-03-28",
        SPOT,
    ),
    "two-digit years": ("Date,1Y,5Y,10Y\n12/31/65,5,5,5\n12/31/24,2.1,2.4,2.6", SPOT),
}


@pytest.mark.parametrize("name", READ)
def test_layouts_are_read_by_shape(name):
    text, meaning = READ[name]
    curve = read_curve(text)
    assert curve.maturities == [1, 5, 10]
    assert curve.spot == pytest.approx(read_curve(PLAIN, **meaning).spot, abs=1e-14)


ASKED = {
    "a ministry's interest rates": (wide("Interest Rate,,,(Unit : %)", "Date,1Y,5Y,10Y"), PAR),
    "the same in Japanese": (
        "国債金利情報,,,(単位 : %)\n基準日,1年,5年,10年\nR7.3.28,2.1,2.4,2.6",
        PAR,
    ),
    "bonds": ("Maturity,Government bond yield\n1,2.1\n5,2.4\n10,2.6", PAR),
    "German yields": ("Laufzeit;Rendite\n1;2,1\n5;2,4\n10;2,6", PAR),
    "unknown codes": (wide("Date,SEGVB1YC,SEGVB5YC,SEGVB10YC"), PAR),
    "tickers": (
        wide("Dates,GDBR1 Index,GDBR5 Index,GDBR10 Index", ",PX_LAST,PX_LAST,PX_LAST"),
        PAR,
    ),
    "series by row": (long("Datum;Serie;Värde", "{day};SE GVB {term};{rate}"), PAR),
    "both kinds in the title": ("Spot and par rates\n" + PLAIN, PAR),
    "months unsaid": ("Maturity,Rate\n12,2.1\n60,2.4\n120,2.6", {"maturity_unit": "months"}),
    "two currencies": (
        "Term,USD spot,EUR swap\n1,4,2.1\n5,4,2.4\n10,4,2.6",
        {"series": "EUR swap"},
    ),
    "two countries by row": (
        long("Date,Area,Term,Spot", "{day},DE,{term},{rate}", others=["{day},FR,{term},{rate}"]),
        {"series": "DE"},
    ),
    "two countries by column": (
        wide(
            "Date," + ",".join(f"{c} zero {n}Y" for c in ("DE", "FR") for n in (1, 5, 10)),
            more=",3,3,3",
        ),
        {"series": "DE"},
    ),
}


@pytest.mark.parametrize("name", ASKED)
def test_doubts_are_asked_about(name):
    text, answer = ASKED[name]
    with pytest.raises(AmbiguityError) as asked:
        read_curve(text)
    assert answer[asked.value.option] in asked.value.choices
    is_par = answer == PAR or "swap" in answer.get("series", "")
    frequency = {"coupon_frequency": 1} if is_par else {}
    expected = read_curve(PLAIN, **PAR).spot if is_par else RATES
    curve = read_curve(text, **answer, **frequency)
    assert (curve.maturities, curve.spot) == ([1, 5, 10], pytest.approx(expected, abs=1e-14))


def test_small_basis_points_are_asked_about():
    text = "Years,Rate\n1,21\n5,44\n10,66"
    with pytest.raises(AmbiguityError, match="basis points"):
        read_curve(text)
    assert read_curve(text, unit="basis points").spot == [0.0021, 0.0044, 0.0066]
    assert read_curve("Years,Rate\n1,45\n5,33\n10,28").spot == [0.45, 0.33, 0.28]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (wide("DATE,DFII5,DFII7,DFII10"), "real or inflation"),
        (wide("DATE,THREEFF1,THREEFF5,THREEFF10"), "forward rates"),
        (wide("DATE,IUDSNZC,IUDMNZC,IUDLNZC"), "No maturity"),
        ("Years,Rate\n1,2.1\n5,24\n10,2.6", "Line 3.*No market"),
        ("Years,Rate\n1,2.1\n5,2.4\n10,0.026", "Line 4.*No market"),
        ("Maturity,Rate\n2026-01-01,2.1\n2030-01-01,2.4", "holds dates"),
        (wide("Date,1Y,5Y,10Y", ",2,3,4"), "Line 2 has rates but no date"),
        ("Years,Rate\n1,0.021\n2,2.4\n10,2.6", "Line 2.*No market"),
    ],
)
def test_what_is_no_curve_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_curve(text)


def test_days_are_not_a_spreadsheets_dates():
    curve = read_curve("Days,Rate\n365,2\n10950,3\n14600,3\n18250,3")
    assert curve.maturities == [1, 30, 40, 50]


def test_an_encoding_that_changes_no_figure_is_not_asked_about():
    assert read_curve(f"Буза Зепоба\n{PLAIN}".encode("cp1251")).spot == RATES


def test_an_earlier_day_of_a_long_table():
    curve = read_curve(READ["series keys"][0], date="2025-03-27")
    assert curve.spot[-1] == pytest.approx(math.expm1(0.027))


def test_a_curve_files_notes_reach_the_study():
    data = tables() | {"curve": {"file": "a.csv"}}
    study = parse_study(data, lambda name: READ["the shock first"][0].encode())
    assert any('The curve is "Spot (base)"' in text for text in study.file_warnings())
