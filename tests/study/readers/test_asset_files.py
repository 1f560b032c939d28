import io

import pytest
import xlsxwriter

from esg.factors.ratings import rating_in
from study import InputError
from study.imports.user_tables import imported
from study.readers.table import AmbiguityError

BOND = "Name,Kind,Amount,Maturity,Rating,Spread\n"
CLASSES = [
    {"name": "Credit", "kind": "corporate_bond", "rating": "BBB", "weight": 0.3},
    {"name": "Bonds", "kind": "government_bond", "weight": 0.4},
    {"name": "Equity", "kind": "equity", "weight": 0.2},
    {"name": "Asia", "kind": "equity", "weight": 0.1},
]


def assets(text, study=None, **settings):
    return imported(study or {}, "assets", text, settings)[0]


def read(kind, text, **settings):
    return imported({"assets": CLASSES}, kind, text, settings)[0]


def pairs(text, **settings):
    found = read("correlations", text, **settings)["correlations"]
    return {" ".join(pair["between"]): pair["value"] for pair in found}


@pytest.mark.parametrize(
    ("grade", "spellings"),
    [
        ("AAA", "Aaa|aaa|AAA (sf)|CQS 0"),
        ("AA", "AA+|Aa3|AA (low)|AAH|aa-|AA−"),
        ("A", "A1|A-|A (high)|A+ *-|AA/A+/BBB"),
        ("BBB", "BBB+|Baa2|BAA3|(P)Baa1|A-/Baa1|BBBu|Step 3|BBB stable"),
        ("BB", "Ba1|BB-|Ba"),
        ("B", "B3|B+"),
        ("CCC", "Caa1|CCC/C|Ca-C|CC|CCC and below"),
        (None, "NR|D|3|A-1|P-1|Cash|AB|"),
    ],
)
def test_every_agencys_ratings(grade, spellings):
    assert {rating_in(text) for text in spellings.split("|")} == {grade}


@pytest.mark.parametrize(
    "text",
    [
        "Name,Kind,Value (book),Value (market)\nC,cash,30,30\nE,equity,5,10\n",
        "Name,Kind,Book value EUR,Fair value EUR\nC,cash,30,30\nE,equity,5,10\n",
        "Name,Kind,Value (%),Value\nC,cash,75,30\nE,equity,25,10\n",
        "Name,Kind,Allocation (EUR m)\nC,cash,30\nE,equity,10\n",
        "Name,Asset class,Market value 31.12.2025\nC,Cash,30\nE,Equities,10\n",
        "Asset class,Market value\nCash,30\nEquities,10\nTotal assets,40\n",
        "Bezeichnung;Art;Buchwert;Marktwert in Mio. €\nC;Kasse;30;30\nE;Aktien;5;10\n",
        "Nom;Type;Valeur comptable;Valeur de marché\nC;Trésorerie;30;30\nE;Actions;5;10\n",
        "Namn;Typ;Bokfört värde;Marknadsvärde\nC;Kassa;30;30\nE;Aktier;5;10\n",
        "Name,Kind,Amount\nLiquid,,\nC,cash,30\nTotal cash,cash,30\nTotal return,equity,10\n,,40\n",
        "Summary,,\nTotal assets,40,EUR\nHoldings,2,lines\n,,\nName,Kind,Amount\nC,cash,30\n"
        "E,equity,10\n",
    ],
)
def test_thirty_in_cash_and_ten_in_equity(text):
    data = assets(text)
    assert data["book"]["assets"] == 40
    assert [(entry["kind"], entry["weight"]) for entry in data["assets"]] == [
        ("cash", 0.75),
        ("equity", 0.25),
    ]


def test_shares_are_weights_whatever_their_heading():
    assert "book" not in assets("Name,Kind,Amount (%)\nC,cash,100\n")
    data = assets("Name,Kind,Target weight,Current weight\nC,cash,50,75\nE,equity,50,25\n")
    assert data["assets"][0]["weight"] == 0.75


def test_each_column_has_its_unit():
    (entry,) = assets("Name,Kind,Amount,Risk premium,Volatility,Max\nE,equity,1,0.04,18,1\n")[
        "assets"
    ]
    assert (entry["risk_premium"], entry["volatility"], entry["max"]) == (0.04, 0.18, 1)


@pytest.mark.parametrize(
    ("rating", "figure", "spread"),
    [
        ("AA", 35, 0.0035),
        ("Aaa", 8, 0.0008),
        ("BBB", 1.2, 0.012),
        ("A", 0.009, 0.009),
        ("B", 9, 0.09),
    ],
)
def test_a_spreads_unit_follows_from_its_rating(rating, figure, spread):
    assert assets(f"{BOND}B,credit,1,5,{rating},{figure}\n")["assets"][0]["spread"] == spread


@pytest.mark.parametrize(
    ("heading", "cell"), [("Maturity (months)", "30"), ("Term", "30M"), ("Maturity", "2028-06-30")]
)
def test_maturities_in_any_unit(heading, cell):
    data = assets(f"Name,Kind,Amount,{heading}\nB,gilts,1,{cell}\n", valuation_date="2025-12-31")
    assert data["assets"][0]["maturity"] == 2.5


def test_defaults_are_noted_and_two_files_share_a_money_unit():
    data = assets("Name,Kind,Amount (EUR m),Maturity,Coupon\nB,gilts,9,5,n/a\n")
    assert "No coupon is given for B, so it is 0." in data["notes"]["assets"]
    data, _ = imported(data, "cash_flows", "Year,Amount (kEUR)\n1,2000\n", {})
    assert (data["unit"], data["book"]["amounts"]) == ("EUR m", [2])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Name,Kind,Amount,Volatility\nE,equity,1,0.18\nP,property,1,11\n", "too small"),
        (f"{BOND}B,credit,1,5,AA,35%\n", "no AA bond"),
        (f"{BOND}B,credit,1,5,A,0.012\nC,credit,1,5,BB,250\n", "one unit"),
        (f"{BOND}B,credit,1,5,NR,1%\n", "not a rating"),
        (f"{BOND}B,credit,1,5,#N/A,1%\n", "#N/A"),
        ("Name,Kind,Value 2024,Value 2025\nC,cash,1,2\n", "columns.amount"),
        ("Name,Kind,Amount\nC,cash,1\n,,5\nD,cash,1\n", "not a kind"),
    ],
)
def test_asset_tables_that_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        assets(text)


def test_correlations_of_bond_returns_change_sign():
    matrix = "Name,Bonds,Credit,Equity\nBonds,1,0.7,0.2\nCredit,0.7,1,0.5\nEquity,0.2,0.5,1\n"
    expected = {"Credit Equity": -0.5, "Equity rates": -0.2}
    assert pairs(f"Correlations of yearly returns\n{matrix}") == expected
    assert pairs(f"Korrelation der Renditen\n{matrix}") == expected
    assert pairs(matrix, bonds="returns") == expected
    with pytest.raises(AmbiguityError, match="opposite sign"):
        pairs(matrix)


def test_correlations_of_spreads_keep_their_sign_and_a_stated_zero_stays():
    text = (
        "A,B,Stressed,Base\nCredit spread,Equity,-0.9,-0.5\nZinsen,Equity,0,0.1\nAsia,Equity,0,0\n"
    )
    assert pairs(text) == {"Credit Equity": -0.5, "Equity rates": 0.1, "Asia Equity": 0}


@pytest.mark.parametrize(
    "text",
    [
        "Year,A (%),Baa (%)\n0,0,0\n1,0.1,0.2\n2,0.3,0.5\n",
        "Year,BBB+ (%),BBB (%),BBB- (%)\n1,0.1,0.2,0.3\n2,0.3,0.5,0.8\n",
        "Rating,1,2\nBaa1,0.1,0.3\nBaa2,0.2,0.5\nB2,3,8\n",
        "Year,1,2\nBBB,0.2%,0.5%\nBB,1%,2%\n",
        "Rating,Year 1,Year 2\nBBB,0.2%,0.5%\nBB,1%,2%\n",
        "CQS,1Y,2Y\n2,0.1%,0.3%\n3,0.2%,0.5%\n",
        "Horizon (months),Issuers,PD BBB (bp)\n12,800,20\n24,700,50\n",
        "Rating,Year,Default rate (%)\nA,1,0.1\nA,2,0.3\nBBB,1,0.2\nBBB,2,0.5\n",
        "Survival probabilities\nYear,BBB\n1,99.8\n2,99.5\n",
    ],
)
def test_default_tables_in_any_layout(text):
    table = read("default_table", text)["assets"][0]["default_table"]
    assert table == {"years": [1, 2], "cumulative": [0.002, 0.005]}


def test_marginal_default_rates_are_asked_about_and_compounded():
    text = "Marginal default rates\nYear,BBB (%)\n1,1\n2,2\n"
    with pytest.raises(AmbiguityError, match="marginal"):
        read("default_table", text)
    bond = read("default_table", text, defaults="marginal")["assets"][0]
    assert bond["default_table"]["cumulative"] == [0.01, 0.0298]
    with pytest.raises(InputError, match="basis points"):
        read("default_table", "Year,BBB\n1,18\n2,52\n")


@pytest.mark.parametrize(
    "text",
    [
        "Maturity,Baa\n1,25\n5,35\n",
        "Monthly averages\nMaturity,BBB\n1,0.25\n5,0.35\n",
        "Laufzeit (Monate);Spread\n12;0,0025\n60;0,0035\n",
        "Rating (bp),1Y,5Y\nA,10,20\nBBB,25,35\n",
        "Maturity,BBB stressed,BBB base\n1,50,25\n5,70,35\n",
    ],
)
def test_spread_tables_in_any_layout(text):
    curve = read("spread_curve", text)["assets"][0]["spread_curve"]
    assert curve == {"maturities": [1, 5], "spreads": [0.0025, 0.0035]}


def test_eiopas_workbook_is_known_by_its_shape():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as workbook:
        sheet = workbook.add_worksheet("SEK")
        sheet.write(0, 1, "Non-financial. Probability of default (probability)")
        sheet.write_row(1, 0, ["SEK", *range(7)])
        sheet.write_row(2, 0, [1, *(step / 1000 for step in range(7))])
    data = read("default_table", stream.getvalue(), sheet="SEK", sector="non-financial")
    assert data["assets"][0]["default_table"] == {"years": [1], "cumulative": [0.003]}


@pytest.mark.parametrize(
    "text",
    [
        "Name,Cash,Shares\nKind,cash,equity\nAmount,40,60\n",
        "Nazwa;Rodzaj;Wartość księgowa;Wartość rynkowa\nA;gotówka;1;40\nB;akcje;1;60\n",
        "Name,Bucket,Amount\nA,cash,40\nB,equity,60\n",
        "Asset class,Market value\nCash EUR,40\nGlobal equities,60\n",
        "Name,Kind,Amount\nA,cash,40\nof which overnight,cash,10\nB,equity,60\n",
    ],
)
def test_other_layouts_of_one_portfolio(text):
    found = [(entry["kind"], entry["weight"]) for entry in assets(text)["assets"]]
    assert found == [("cash", 0.4), ("equity", 0.6)]


def test_an_unknown_column_of_sizes_is_asked_about():
    text = "Asset class,Exposure\nCorporate bonds BBB,40\n"
    with pytest.raises(AmbiguityError, match="Exposure"):
        assets(text)
    data = assets(text, columns={"amount": "Exposure"})
    assert (data["book"]["assets"], data["assets"][0]["rating"]) == (40, "BBB")


@pytest.mark.parametrize(
    "text",
    [
        ",1,2\nAsia,1,\nEquity,0.4,1\n",
        "Asia,Equity\n1,0.4\n0.4,1\n",
        ",Volatility,Asia,Equity\nAsia,18,1,0.4\nEquity,10,0.4,1\n",
    ],
)
def test_other_layouts_of_one_matrix(text):
    assert pairs(text) == {"Asia Equity": 0.4}


@pytest.mark.parametrize(
    "text",
    [
        "Maturity,BBB yield (%),BBB spread (bp)\n1,3.5,80\n5,4,120\n",
        "5Y,1Y,Rating\n75,45,A\n120,80,BBB\n",
    ],
)
def test_other_layouts_of_one_spread_curve(text):
    curve = read("spread_curve", text)["assets"][0]["spread_curve"]
    assert curve == {"maturities": [1, 5], "spreads": [0.008, 0.012]}


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("spread_curve", "Bond yields (%)\nMaturity,A,BBB\n1,3.1,3.5\n5,3.6,4\n", "holds yields"),
        ("default_table", "Rating,Year,PD (%)\nBBB,1,0.2\n#REF!,2,0.5\n", "#REF!"),
        ("default_table", "Rating,Year,PD (%)\nA,1,0.05\nAll,3,0.9\n", "has nothing"),
        ("default_table", "Year,BBB (%)\n1,0.2\n1,0.3\n", "twice"),
        ("default_table", "From,A,BBB,D\nA,95,5,0\nBBB,4,95,1\n", "migration"),
        ("assets", BOND + "A,credit,1,5,AA,35\nB,credit,1,5,BB,3.5\n", "no BB bond"),
    ],
)
def test_figures_of_another_kind_are_refused(kind, text, cause):
    with pytest.raises(InputError, match=cause):
        read(kind, text)
