"""Reading S.25.01 and S.23.01 as companies lay them out."""

import csv
import io
import math

import pytest

from study import InputError, parse_study
from study.analyses.solvency import solvency
from study.imports.user_tables import IMPORTS, imported
from study.readers.table import AmbiguityError
from tests.helpers import tables
from tests.workbooks import workbook

MARKET, DEFAULT, LIFE = 141_200, 33_000, 157_700
BSCR = round(
    math.sqrt(MARKET**2 + DEFAULT**2 + LIFE**2 + (MARKET * (DEFAULT + LIFE) + DEFAULT * LIFE) / 2)
)
SCR = BSCR + 22_700 - 61_600 - 9_250
ELIGIBLE = round(283_700 + 12_000 + SCR / 2)
EXPECTED = {"market": MARKET, "default": DEFAULT, "life": LIFE, "health": 0, "non_life": 0}
EXPECTED |= {"intangible": 0, "operational": 22_700, "lac_tp": -61_600, "lac_dt": -9_250}
EXPECTED |= {"add_on": 0, "tier1": 283_700, "tier1_restricted": 12_000, "tier2": 81_900}
EXPECTED |= {"tier3": 49_100, "mcr": 90_300}
MODULES = [
    ["Marktrisiko", "R0010", 89_200, MARKET],
    ["Gegenparteiausfallrisiko", "R0020", 24_400, DEFAULT],
    ["Leben", "R0030", 133_500, LIFE],
    ["Kranken", "R0040", "-", "-"],
    ["Diversifikation", "R0060", -59_800, BSCR - MARKET - DEFAULT - LIFE],
    ["Basis", "R0100", BSCR - 61_600, BSCR],
]
TOTALS = [
    ["Operationelles Risiko", "R0130", 22_700],
    ["Rückstellungen", "R0140", -61_600],
    ["Latente Steuern", "R0150", -9_250],
    ["Solvenzkapital", "R0220", SCR],
    ["Steuerschulden", "R0640", -9_250],
]
FUNDS = [
    ["Grundkapital", "R0010", 50_000, 50_000, "", 0, ""],
    ["Agio", "R0030", 7_000, 7_000, "", 0, ""],
    ["Ausgleichsrücklage", "R0130", 226_700, 226_700, "", "", ""],
    ["Nachrangig", "R0140", 93_900, "", 12_000, 81_900, 0],
    ["Verfügbar", "R0500", 426_700, 283_700, 12_000, 81_900, 49_100],
    ["Anrechenbar", "R0540", ELIGIBLE, 283_700, 12_000, 81_900, ELIGIBLE - 377_600],
    ["SCR", "R0580", SCR],
    ["MCR", "R0600", 90_300],
    ["Quote", "R0620", f"{ELIGIBLE / SCR:.0%}"],
]
TIER_CODES = ["C0010", "C0020", "C0030", "C0040", "C0050"]
S25 = [["", "", "C0030", "C0040"], *MODULES, ["", "", "C0100"], *TOTALS]
S23 = [["", "", *TIER_CODES], *FUNDS]
S02 = [["", "", "C0010"], *(["Posten", f"R{row:04}", 5 * row] for row in range(10, 1001, 10))]
STACKED = [["S.25.01.01"], *S25, [], ["S.23.01.01"], *S23]


def text(rows, separator=",", written=str):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(
        [written(cell) if isinstance(cell, int) else cell for cell in row] for row in rows
    )
    return stream.getvalue().encode()


def long(name, rows, codes):
    return [
        [name, row[1], code, value]
        for row in rows
        for code, value in zip(codes, row[2:], strict=False)
    ]


def accounting(amount):
    digits = f"{abs(amount):,.2f}".translate(str.maketrans(",.", ".,"))
    return f"({digits})" if amount < 0 else digits


def read(*files, base=None, **settings):
    contents = {f"{place}.csv": content for place, content in enumerate(files)}
    named = {"reported": {"file": list(contents), **settings}}
    return parse_study((base or {"format": 2}) | {"imports": named}, contents.__getitem__)


def changed(code, value, rows=STACKED):
    return text([[*row[:-1], value] if code in row else row for row in rows])


def notes(study):
    return " ".join(solvency(study).warnings)


LONG = long("S.23.01.01.01", FUNDS, TIER_CODES) + long("S.25.01.01.01", MODULES, ["C0030", "C0040"])
LONG += long("S.25.01.01.02", TOTALS, ["C0100"])
WORDS = ["", "", "Totale", "Classe 1 illimitati", "Classe 1 limitati", "Classe 2", "Classe 3"]
LAYOUTS = {
    "stacked": lambda: [text(STACKED)],
    "untitled": lambda: [text(S23 + S25)],
    "untitled beside another template": lambda: [text(S02 + S25 + S23)],
    "after another template": lambda: [text([["S.02.01.02"], *S02, *STACKED])],
    "one title for both": lambda: [text([["S.25.01 and S.23.01"], *S25, *S23])],
    "two files": lambda: [text(S23), text(S25, ";")],
    "sheets": lambda: [workbook({"S.02.01": S02, "S.23.01.01": S23, "S2501": S25})],
    "unnamed sheets": lambda: [workbook({"Bilanz": S02, "Eigenmittel": S23, "SCR": S25})],
    "long": lambda: [text([["Template", "Row", "Column", "Value"], *LONG])],
    "long and sorted": lambda: [text(sorted(LONG, key=lambda row: row[1:3]))],
    "long with one key": lambda: [text([["/".join(row[:3]), row[3]] for row in LONG])],
    "long without templates": lambda: [text([row[1:] for row in LONG])],
    "accounting": lambda: [text(STACKED, ";", accounting)],
    "no column codes": lambda: [text(MODULES + TOTALS + FUNDS)],
    "only what is read": lambda: [text(MODULES + TOTALS[:-1] + FUNDS[4:])],
    "headings": lambda: [text([["", "", "Netto", "Lordo"], *MODULES, *TOTALS, WORDS, *FUNDS])],
    "codes last": lambda: [text([[*(row + [""] * 7)[2:7], *row[:2]] for row in S25 + S23])],
    "numbered": lambda: [text([[n if row[1] else "", *row] for n, row in enumerate(S25 + S23)])],
    "codes in labels": lambda: [text([[f"{row[0]} {row[1]}", *row[2:]] for row in S25 + S23])],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_figures_and_no_gap(layout):
    study = read(*LAYOUTS[layout]())
    assert study.reported.model_dump() == EXPECTED
    assert solvency(study).solvency_ratio == pytest.approx(ELIGIBLE / SCR, rel=1e-5)
    assert not any(word in notes(study) for word in ("follows", "modules give", "parts give"))


def test_the_sample_agrees_with_itself():
    study = read(IMPORTS["reported"].template)
    assert solvency(study).solvency_ratio == pytest.approx(160 / 85.13, rel=1e-4)
    assert len(study.notes["reported"]) == 2 and "as they stand" in notes(study)


def test_thousands_become_the_studys_millions_and_the_result_says_so():
    titled = text([["Beträge in TEUR"], *STACKED])
    study = read(titled, base={"unit": "EUR m"})
    assert (study.reported.market, study.reported.tier3) == (141.2, 49.1)
    assert "in thousands, as the file says, and are converted to EUR m" in notes(study)
    alone = read(titled)
    assert (alone.unit, alone.reported.market) == ("EUR k", MARKET)


def test_a_unit_that_cannot_be_the_studys_is_asked_for():
    base = tables("insurer") | {"unit": "EUR m"}
    with pytest.raises(InputError, match='unlikely in EUR m beside.*Set amounts to "units"'):
        read(text(STACKED), base=base)
    assert read(text(STACKED), base=base, amounts="thousands").reported.life == 157.7
    in_euros = text([["Currency: EUR"], *STACKED], written=lambda amount: 1000 * amount)
    study = read(in_euros, base=base)
    assert study.reported.life == 157.7 and "whole units" in " ".join(study.file_warnings())


def test_each_template_has_its_own_unit():
    in_euros = text(S23, written=lambda amount: 1000 * amount)
    with pytest.raises(InputError, match="not in one unit"):
        read(text(S25), in_euros)
    files = text([["EUR thousand"], *S25]), b"in EUR\n" + in_euros
    stated = read(*files, base={"unit": "EUR m"}).reported
    assert (stated.market, stated.tier1) == (141.2, 283.7)


def test_an_scr_above_its_parts_becomes_an_add_on():
    study = read(changed("R0220", SCR + 1905))
    assert solvency(study).scr == pytest.approx(SCR + 1905)
    assert "kept as an add-on" in notes(study) and "in R0580" in notes(study)


@pytest.mark.parametrize(
    ("code", "value", "said"),
    [
        ("R0220", SCR - 5000, "The parts are used"),
        ("R0100", BSCR + 5000, "in R0100, and the modules give"),
        ("R0620", "2.5", "The ratio is 250.0% in R0620"),
        ("R0500", 0, "in R0540"),
    ],
)
def test_a_figure_that_does_not_follow_is_noted(code, value, said):
    study = read(changed(code, value))
    assert said in notes(study) and study.reported.add_on == 0


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (changed("R0020", "#REF!"), "R0020 at line 4.* is not a number"),
        (changed("R0130", "tbd"), "R0130.* is not a number"),
        (changed("R0020", -5), "R0020 is negative"),
        (text([row[:3] for row in S25]), "only net"),
        (text(STACKED) + changed("R0020", 1), "differs from R0020 at line 4"),
        (text([["S.02.01"], *S02]), "Neither S.25.01 nor S.23.01"),
        (text([["SR.25.01"], *S25]), "Neither S.25.01 nor S.23.01"),
        (text([["S.23.01"], *FUNDS[:4]]), "no figures in row R0500"),
        (text([["R0500", 9, 5, 3], ["R0580", 4]]), "not a total and then its four tiers"),
        (text(STACKED, ";", lambda amount: f"{amount:,}"), 'Set decimal to "point"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_trusted_is_refused_with_its_cause(content, said):
    with pytest.raises(InputError, match=said):
        read(content)


def test_two_years_side_by_side_are_asked_about():
    both = [[row[1], row[-1], 2 * row[-1]] for row in MODULES + TOTALS if row[-1] != "-"]
    content = text([["Row", "2024", "2025"], *both])
    with pytest.raises(AmbiguityError) as asked:
        imported({}, "reported", content, {})
    assert (asked.value.option, asked.value.choices) == ("columns.amount", ("2024", "2025"))
    stated = read(content, columns={"amount": "2025"}).reported
    assert (stated.market, stated.operational) == (2 * MARKET, 45_400)


def test_one_template_after_the_other_keeps_the_figures_and_notes_of_both():
    first, said = imported({}, "reported", text(MODULES + TOTALS), {})
    assert "the own funds are 0" in said[-1]
    study = parse_study(imported(first, "reported", text(S23), {})[0])
    assert study.reported.model_dump() == EXPECTED
    assert "gross modules are in column 4" in notes(study) and "are 0" not in notes(study)


def test_a_total_without_tiers_is_tier_1_and_says_so():
    study = read(text(S25 + [row[:3] for row in S23]))
    assert (study.reported.tier1, study.reported.tier2) == (ELIGIBLE, 0)
    assert "No tiers are given" in notes(study)


def test_a_column_shows_its_own_decimal_mark():
    content = "Row;C0010;C0020;C0040\nR0500;12.5;10,5;2,0\nR0540;12.250;10,5;1,750\nR0600;1.125\n"
    assert read(content).reported.mcr == 1.125


def test_a_blank_market_module_is_noted():
    assert "no figure for market risk" in notes(read(changed("R0010", "n/a", S25)))


def test_other_tables_take_one_file():
    with pytest.raises(InputError, match="one file"):
        imported(tables(), "assets", [IMPORTS["assets"].template] * 2, {})
