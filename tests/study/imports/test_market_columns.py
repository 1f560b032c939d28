import pytest

from study import InputError, example, parse_study
from study.files import checked
from study.imports.templates import template
from study.imports.user_tables import imported
from study.readers.assets.codes import country_in, currency_in

CALIBRATED = {"format": 2, "curve": {"flat": 0.02}}
UNCALIBRATED = CALIBRATED | {"market": {"calibration": "none"}}
FOREIGN = (
    "Name,Kind,Amount,Maturity,Country,Currency,Spread (%),Inflation-linked\n"
    "Bonds,government bond,60,10,Italy,EUR,1.1,yes\nDollars,cash,40,,Various,USD,,\n"
)


def read(text, study=CALIBRATED, kind="assets", **settings):
    return imported(study, kind, text, settings)


def only(text, study=CALIBRATED):
    (entry,) = read(text, study)[0]["assets"]
    return {key: value for key, value in entry.items() if key not in ("name", "weight")}


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        ("IT", "IT|it.|ITA|Italy|Italien|Italie|Italia|Włochy"),
        ("DE", "DEU|Deutschland|Allemagne|Tyskland"),
        ("GB", "UK|GB|United Kingdom|Royaume-Uni|Großbritannien"),
        ("US", "USA|U.S.|États-Unis"),
        ("GR", "EL|Grèce"),
        ("NO", "NO|Norge"),
        (None, "Various|Eurozone|XX|380|IT/ES"),
    ],
)
def test_countries_by_name_or_code(code, spellings):
    assert {country_in(text) for text in spellings.split("|")} == {code}


def test_currencies_by_name_or_code():
    cells = ("usd.", "US-Dollar", "€", "Euro", "franc suisse", "$", "Mix")
    assert list(map(currency_in, cells)) == ["USD", "USD", "EUR", "EUR", "CHF", None, None]


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("Covered bond", {"kind": "corporate_bond", "covered": True}),
        ("Pfandbriefe", {"kind": "corporate_bond", "covered": True}),
        ("Private equity", {"kind": "equity", "market": "private"}),
        ("Actions non cotées", {"kind": "equity", "market": "private"}),
        ("Infrastructure", {"kind": "equity", "market": "infrastructure"}),
        ("Emerging markets", {"kind": "equity", "market": "emerging"}),
        ("Equities (world ex EM)", {"kind": "equity", "market": "world"}),
        ("Inflation-linked", {"kind": "government_bond", "inflation_linked": True}),
        ("Cash USD", {"kind": "cash", "currency": "USD"}),
    ],
)
def test_kinds_set_their_keys(kind, keys):
    assert only(f"Name,Kind,Amount\nA,{kind},1\n") == keys


def test_a_cell_wins_over_a_name_and_a_name_is_noted():
    data, notes = read(
        "Name,Kind,Amount,Country\nItalian bonds,govies,1,\nFrench desk,govies,1,BE\n"
        "Euro ex Italy,govies,1,\n"
    )
    assert [entry.get("country") for entry in data["assets"]] == ["IT", "BE", None]
    assert 'Italian bonds is taken as of country IT, from "Italian bonds".' in notes


def test_a_german_table():
    data, _ = read(
        "Name;Art;Marktwert;Laufzeit;Rating;Land;Währung;Abgesichert;Markt;Gedeckt;"
        "Inflationsindexiert;Spread (bp);Spreadschock (bp)\n"
        "A;Staatsanleihen;30;10;BBB;Spanien;EUR;;;nein;ja;3;\n"
        "B;Unternehmensanleihen;30;5;AA;Frankreich;USD;ja;;ja;nein;45;150\n"
        "C;Aktien;40;;;;GBP;25 %;Schwellenländer;;;;\n"
    )
    first, second, third = checked(data).assets
    assert (first.country, first.inflation_linked, first.spread) == ("ES", True, 0.0003)
    assert (second.currency, second.hedged, second.covered) == ("USD", 1, True)
    assert (second.spread, second.spread_shock) == (0.0045, 0.015)
    assert (third.currency, third.hedged, third.market) == ("GBP", 0.25, "emerging")


@pytest.mark.parametrize(("cell", "share"), [("80", 0.8), ("0.8", 0.8), ("1", 1), ("non", 0)])
def test_hedged_shares(cell, share):
    assert only(f"Name,Kind,Amount,Hedged\nA,cash,1,{cell}\n")["hedged"] == share


def test_like_headings_keep_their_roles():
    entry = only("Name,Kind,Amount,Spread shock (%)\nA,credit,1,3\n")
    assert entry == {"kind": "corporate_bond", "spread_shock": 0.03}
    assert only(",,Value,\nName,Kind,Book,Market\nA,equity,1,2\n") == {"kind": "equity"}
    entry = only("Asset class,Amount,Market\nEquity,1,Emerging markets\n")
    assert entry == {"kind": "equity", "market": "emerging"}


@pytest.mark.parametrize(
    ("column", "kind"),
    [
        ("Country", "govies"),
        ("Currency", "cash"),
        ("Market", "equity"),
        ("Covered", "credit"),
        ("Hedged", "cash"),
    ],
)
def test_a_cell_that_cannot_be_read_is_refused_or_with_no_calibration_noted(column, kind):
    text = f"Name,Kind,Amount,{column}\nA,{kind},1,Various\n"
    with pytest.raises(InputError, match=f'Line 2, "{column}": "Various" is not'):
        read(text)
    assert any('"Various" is not' in note for note in read(text, {})[1])


def test_the_calibration_completes_a_table_of_holdings_alone():
    data, notes = read("Name,Kind,Amount,Maturity,Rating\nA,equity,1,,\nB,credit,1,5,BBB\n")
    equity, bond = checked(data).assets
    assert (equity.volatility, equity.risk_premium, bond.spread) == (None, None, None)
    assert {
        "No volatility is given for A, so it is the calibration's.",
        "No risk premium is given for A, so it is the calibration's.",
        "No spread is given for B, so it is the calibration's.",
    } <= set(notes)


def test_imports_with_no_format_are_format_1_and_warn_of_what_is_left_out():
    study = parse_study({"imports": {"assets": "a.csv"}}, lambda _: FOREIGN.encode())
    bonds = study.assets[0]
    assert (study.market.calibration, bonds.spread, bonds.inflation_linked) == ("none", None, False)
    warnings = " ".join(study.market_model().warnings + study.file_warnings())
    for words in (
        "spread risk of Bonds",
        "currency risk of Dollars",
        "spread of Bonds",
        "Format 1",
    ):
        assert words in warnings


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_calibrated_templates_go_in_and_an_upload_keeps_the_calibration(suffix):
    study = checked(read(FOREIGN)[0])
    for kind in ("assets", "correlations"):
        content = template(kind, suffix, calibrated=True)
        study = checked(read(content, study.model_dump(), kind)[0])
    assert study.market.calibration == "euro" and len(study.correlations) == 2
    factors = study.market_model().factors
    assert {"Government spread IT", "Covered spreads", "Currency USD"} <= factors.keys()
    unchanged = example("unit-linked").model_dump() | UNCALIBRATED
    assert checked(read(FOREIGN, unchanged)[0]).market.calibration == "none"


def test_a_matrix_keeps_its_zeros_and_a_governments_spread():
    study = read(
        "Name,Kind,Amount,Maturity,Country\nRome,govies,5,9,IT\nBerlin,govies,2,9,DE\n"
        "Equity,equity,2,,\nOffices,property,1,,\n"
    )[0]

    def pairs(title):
        text = f"{title}\nA,B,Value\nEquity,Offices,0\nEquity,Rome,-0.4\nEquity,Berlin,0.1\n"
        found = checked(read(text, study, "correlations")[0]).correlations
        return {" ".join(pair.between): pair.value for pair in found}

    assert pairs("Spreads") == {"Equity Offices": 0, "Equity Rome": -0.4, "Equity rates": 0.1}
    assert pairs("Returns") == {"Equity Offices": 0, "Equity rates": -0.1}
