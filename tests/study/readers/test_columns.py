"""Whole headings, columns by role, units by column, error cells and code pages."""

import pytest

from study import InputError
from study.readers.table import AmbiguityError, ColumnRole, ReadOptions, read_table

VALUE = ColumnRole(("value", "amount"), prefer=("market",), avoid=("book",))
UNITS = ("decimal", "percent", "basis points")


@pytest.mark.parametrize(
    ("text", "headings"),
    [
        (",Men,,Women,\nAge,qx,lx,qx,lx\n1,2,3,4,5", "Age|Men qx|Men lx|Women qx|Women lx"),
        ("Age,Men,,Women,\n,qx,lx,qx,lx\n1,2,3,4,5", "Age|Men qx|Men lx|Women qx|Women lx"),
        ("Men,,,Women\nAge,qx,,Age,qx\n1,2,,3,4", "Men Age|Men qx|Women Age|Women qx"),
        ("Name,Value,\n,Book,Market\na,1,2", "Name|Value Book|Value Market"),
        ("Rates, men\nAge,a,b\n1,2,3", "Age|a|b"),
        ("As of,2024-12-31,\nAge,a,b\n1,2,3", "Age|a|b"),
    ],
)
def test_a_heading_includes_the_labels_above_it(text, headings):
    assert read_table(text).headings == headings.split("|")


def test_totals_and_labels_above_the_table():
    top = "Summary,,,\nTotal,120,Holdings,3\nUnit: EUR,,,\n,,,\n"
    table = read_table(f"{top}Name,Kind,Amount,Vol\nCash,cash,60,\nEquity,equity,60,18\n")
    assert (table.headings, table.lines) == (["Name", "Kind", "Amount", "Vol"], [6, 7])
    assert (table.labelled("total"), table.labelled("unit")) == ("120", "EUR")


@pytest.mark.parametrize(
    "header",
    [
        "Name,Value (book),Value (market)",
        "Name,Book value,Amount",
        "Name,Amount,Market value",
        ",Book,Market\nName,Value,Value",
        "Name,Value,\n,Book,Market",
    ],
)
def test_qualifiers_choose_the_column(header):
    table = read_table(f"{header}\na,1,2\nb,3,4")
    assert table.column("amount", VALUE) == 2
    assert "The amount is" in table.read_as[-1]


@pytest.mark.parametrize("header", ["Value (2023),Value (2024)", "Value,Value", "Value,Amount"])
def test_two_columns_that_could_serve_are_asked_about(header):
    text = f"Name,{header}\na,1,2\nb,3,4"
    with pytest.raises(AmbiguityError) as raised:
        read_table(text).column("amount", VALUE)
    choice = raised.value.choices[1]
    assert f'--columns with "amount={raised.value.choices[0]}"' in str(raised.value.for_command())
    for answers in (
        {raised.value.option: choice},
        {"columns": {"amount": choice}},
        {"columns": [f"amount={choice}"]},
    ):
        assert read_table(text, ReadOptions.of(answers)).column("amount", VALUE) == 2


def test_find_takes_no_first_match():
    with pytest.raises(AmbiguityError, match=r"Spot \(up\)"):
        read_table("Term,Spot (up),Spot (down)\n1,2,3").find("spot")


def spread(text, **answers):
    table = read_table(text, ReadOptions.of(answers))
    return table.column_rates(1, (0, 0.3), (0.001, 0.1), key="spread", units=UNITS)[0]


@pytest.mark.parametrize(
    "text",
    [
        "n,s\na,35",
        "n,s\na,0.35",
        "n,s\na,0.0035",
        "n,s\na,3.5‰",
        "n,s (je 1.000)\na,3.5",
        "n,s per 100 000\na,350",
        "Figures in per mille\nn,s\na,3.5",
        ",Basispunkte\nn,s\na,35",
    ],
)
def test_a_columns_unit(text):
    assert spread(text) == 0.0035


def test_an_open_unit_is_asked_and_an_impossible_rate_refused():
    with pytest.raises(AmbiguityError, match="units.spread"):
        spread("n,s\na,10")
    assert spread("n,s\na,10", units={"spread": "basis points"}) == 0.001
    with pytest.raises(InputError, match="35%, which is outside"):
        spread("n,s (%)\na,35")


@pytest.mark.parametrize(
    "error", ["#REF!", "#NV", "#BEZUG!", "#¡VALOR!", "#ЗНАЧ!", "#N/B", "Err:502"]
)
@pytest.mark.parametrize("rows", ["1,5\n2,{0}\n3,6", "1,5\n3,6\n{0},{0}", "{0},{0}\n1,5\n3,6"])
def test_an_error_cell_never_vanishes(error, rows):
    table = read_table("Year,Amount\n" + rows.format(error))
    with pytest.raises(InputError, match="spreadsheet's error"):
        table.numbers(1)
    assert table.numbers(1, gaps=True).count(None) == 1 and error in table.read_as[-1]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Денежные средства", "Акции", "Недвижимость"], "cp1251"),
        (["Μετρητά", "Μετοχές", "Ομόλογα"], "cp1253"),
        (["Gotówka", "Obligacje rządowe", "Nieruchomości"], "cp1250"),
        (["Peníze", "Státní dluhopisy", "Podílové listy a úvěry", "Běžný účet"], "cp1250"),
        (["Nakit", "Hisse", "Yatırım"], "cp1254"),
        (["現金", "株式"], "cp932"),
        (["Liquidität", "Grundstücke"], "cp850"),
    ],
)
def test_another_code_page_is_detected_or_asked(names, encoding):
    content = "\n".join(["Name;Amount", *(f"{name};1" for name in names)]).encode(encoding)
    try:
        readings = [read_table(content).texts(0)]
    except AmbiguityError as error:
        readings = [read_table(content, ReadOptions(encoding=x)).texts(0) for x in error.choices]
    assert names in readings


def test_western_text_needs_no_answer():
    names = [
        "Größe",
        "Société créée à Genève",
        "Obligações",
        "Año (€)",
        "Säästö",
        "Særlig",
        "l’été – m²",
    ]
    content = "\n".join(["Name;Amount", *(f"{name};1" for name in names)]).encode("cp1252")
    assert read_table(content).texts(0) == names
    with pytest.raises(InputError, match="no encoding"):
        read_table(content, ReadOptions(encoding="rot13"))
