import pytest

from study import InputError
from study.imports.user_tables import imported
from study.readers.table import AmbiguityError

DATED = "Valuation date: 2025-12-31\n"


def read(text, study=None, **settings):
    data, notes = imported(study or {}, "cash_flows", text, settings)
    return data["book"]["years"], data["book"]["amounts"], " ".join(notes)


def asked(text, **settings):
    with pytest.raises(AmbiguityError) as caught:
        read(text, **settings)
    return caught.value


@pytest.mark.parametrize(
    "text",
    [
        "Time (months),Amount\n6,10\n12,20\n",
        "Quarter,Amount\n2,10\n4,20\n",
        "Half-year,Amount\n1,10\n2,20\n",
        "Days to payment,Amount\n182.5,10\n365,20\n",
        "Projektionsmonat;Betrag\n6;10\n12;20\n",
        "Halbjahr;Zahlung\n1;10\n2;20\n",
        "Trimestre;Montant\n2;10\n4;20\n",
        "Semestre;Importo\n1;10\n2;20\n",
        "Mes;Importe\n6;10\n12;20\n",
        "Kwartaal;Bedrag\n2;10\n4;20\n",
        "Månad;Belopp\n6;10\n12;20\n",
        "time_months,cash_flow\n6,10\n12,20\n",
        "Period,Amount\nQ2,10\nQ4,20\n",
        "Period,Amount\nMonth 6,10\nMonth 12,20\n",
        "Period,Amount\n6M,10\n1Y,20\n",
        "Monthly projection over 30 years\nPeriod,Amount\n6,10\n12,20\n",
        "Vierteljährliche Zahlungen\nPeriode;Betrag\n2;10\n4;20\n",
        "Time step: month\nt,Amount\n6,10\n12,20\n",
        "Monthly report\nYear,Amount\n0.5,10\n1,20\n",
        "Period,Monthly payment\n6,10\n12,20\n",
        "Time,Amount\nmonths,EUR\n6,10\n12,20\n",
        "ID,Years to payment,Amount\n1,0.5,10\n2,1,20\n",
        "Nr.,Wann,Betrag\n1,0.5,10\n2,1,20\n",
        ",Year,Amount\n0,0.5,10\n1,1,20\n",
        "Amount per year,Year\n10,0.5\n20,1\n",
        "Year,Amount\n0,0\n0.5,10\n1,20\n",
        "Year,Month,Amount\n1,6,10\n1,12,20\n",
        "Year,Month,Amount\n0.5,6,10\n1,12,20\n",
        "Year,0.5,1\nAmount,10,20\n",
        "Month,6,12,Total\nClaims,15,25,40\nPremiums,5,5,10\n",
        ",6M,12M\nCash flow,10,20\n",
        f"{DATED}Date,Amount\n2026-06-30,10\n2026-12-31,20\n",
        f"{DATED}Month,Amount\nJun 2026,10\nDec 2026,20\n",
        f"{DATED}Month,Amount\n202606,10\n202612,20\n",
        f"{DATED}Quarter,Amount\n2026Q2,10\n2026Q4,20\n",
        f"{DATED}Year,Quarter,Amount\n2026,Q2,10\n2026,Q4,20\n",
        f"{DATED}Year,Month,Amount\n2026,June,10\n2026,December,20\n",
        f"{DATED}Period,Payment date,Amount\n1,46203,10\n2,46387,20\n",
        f"{DATED}Date,2026-06-30,2026-12-31\nAmount,10,20\n",
        f"{DATED}Date,Amount\n2025-06-30,5\n2026-06-30,10\n2026-12-31,20\nTotal,35\n",
        "Stichtag;31.12.2025\nDatum;Betrag\n30.06.2026;10\n31.12.2026;20\n",
        "Cash flows as at 31 December 2025\nDate,Amount\n30/06/2026,10\n31/12/2026,20\n",
        "Flux au 31/12/2025\nÉchéance;Montant\n30/06/2026;10\n31/12/2026;20\n",
        "Valuation date,Date,Amount\n2025-12-31,2026-06-30,10\n2025-12-31,2026-12-31,20\n",
        "Year,Payments (gross),Payments (net)\n0.5,11,10\n1,22,20\n",
        "Year,Stressed,Base\n0.5,11,10\n1,22,20\n",
        "Year,Discounted cash flow,Cash flow,Discount factor\n0.5,9,10,0.9\n1,16,20,0.8\n",
        "Year,Premiums,Claims,Expenses\n0.5,5,12,3\n1,5,21,4\n",
        "Year,Inflows,Outflows\n0.5,5,-15\n1,,-20\n",
        "Year,Claims,Expenses,Outgo\n0.5,7,3,10\n1,16,4,20\n",
        "Year,Premiums,Claims,Net cash flow\n0.5,5,15,-10\n1,5,25,-20\n",
        "Jahr;Beiträge;Leistungen;Kosten\n0,5;5;12;3\n1;5;21;4\n",
        "Outflows are negative\nYear,Cash flow\n0.5,-10\n1,-20\n",
        "Year,Cash flow (+ = inflow)\n0.5,-10\n1,-20\n",
        "Einzahlungen positiv, Auszahlungen negativ\nJahr;Betrag\n0,5;-10\n1;-20\n",
    ],
)
def test_ten_after_half_a_year_and_twenty_after_one(text):
    assert read(text)[:2] == ([0.5, 1], [10, 20])


def test_calendar_years_end_on_31_december():
    assert read("As of 30 June 2026\nYear,Amount\n2026,1\n2027,2\n")[0] == [0.5, 1.5]
    assert read(f"{DATED}Jahr,2026,2027\nBetrag,1,2\n")[0] == [1, 2]


def test_the_valuation_date_is_the_files_then_the_settings_then_the_curves():
    flows, study = "Date,Amount\n2027-12-31,1\n", {"curve": {"source": "Swaps, 2026-12-31"}}
    assert read(DATED + flows, study, valuation_date="2024-12-31")[0] == [2]
    assert read(flows, study, valuation_date="2024-12-31")[0] == [3]
    years, _, notes = read(flows, study)
    assert years == [1] and "the curve's is taken: 2026-12-31" in notes
    assert asked(flows).choices[0] == "2026-12-31"
    assert asked(flows, valuation_date="soon").option == "valuation_date"


@pytest.mark.parametrize(
    ("text", "option", "answer", "expected"),
    [
        ("ID,Amount\n1,5\n", "time_unit", "quarters", ([0.25], [5])),
        ("Period,Amount\n120,5\n", "time_unit", "months", ([10], [5])),
        ("Quarterly report\nPeriod,Amount\n2,5\n", "time_unit", "years", ([2], [5])),
        ("Year,Amount\n1,2\n2,-9\n", "outflows", "negative", ([1, 2], [-2, 9])),
        ("Year,Present value\n1,5\n", "columns.amount", "Present value", ([1], [5])),
        ("Year,Claims A,Claims B\n1,5,6\n", "columns.amount", "Claims B", ([1], [6])),
        ("Start year,End year,Amount\n1,2,5\n", "columns.time", "End year", ([2], [5])),
    ],
)
def test_what_a_file_leaves_open_is_asked_and_can_be_answered(text, option, answer, expected):
    question = asked(text)
    assert question.option == option and answer in question.choices
    assert read(text, **{option: answer})[:2] == expected


def test_a_column_of_kinds_gives_the_rows_their_signs():
    assert read("Year,Type,Amount\n1,Claims,9\n1,Premiums,2\n")[1] == [-2, 9]


def test_a_payment_at_time_zero_is_kept():
    years, amounts, notes = read("Year,Amount\n0,7\n1,9\n")
    assert (years, amounts) == ([0.001, 1], [7, 9]) and "due at once" in notes


@pytest.mark.parametrize(
    ("text", "amount"),
    [
        ("Year,Amount (EUR thousands)\n1,2500\n", 2.5),
        ("Year,Amount (€'000)\n1,2500\n", 2.5),
        ("Alle Beträge in TEUR\nJahr;Betrag\n1;2500\n", 2.5),
        ("Année;Montant (k€)\n1;2500\n", 2.5),
        ("Year,Amount (bn)\n1,2.5\n", 2500),
        ("Year,Amount (EUR)\n1,2500000\n", 2.5),
        ("Jahr;Betrag in Mio. €\n1;2500\n", 2500),
        ("A book of 3 billion and 20 000 lives\nYear,Amount\n1,2500\n", 2500),
    ],
)
def test_amounts_come_in_the_studys_unit(text, amount):
    assert read(text, {"unit": "EUR m"})[1] == [amount]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Year,Scenario,Amount\n1,A,5\n1,B,6\n", "several scenarios"),
        ("Year,Currency,Amount\n1,EUR,5\n2,USD,6\n", "several currencies"),
        ("Year,Amount\n1,5\n2,#REF!\n3,5\n", "#REF!"),
        ("Year,Amount\n1,5\n#REF!,5\n3,5\n", "#REF!"),
        ("Year,Amount\n1,5\n2,5\n3-5,5\n", "3-5"),
        ("Year,Premiums\n1,5\n", "comes in"),
    ],
)
def test_what_cannot_be_read_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize("heading", ["Mês", "Hónap", "Měsíc", "月", "M"])
def test_months_in_more_languages(heading):
    assert read(f"{heading};Amount\n6;10\n18;20\n")[0] == [0.5, 1.5]


@pytest.mark.parametrize("text", ["Luna,Suma\n1,10\n2,20\n", "Period,CF\n6,1\n12,1\n24,1\n"])
def test_counts_that_may_be_months_are_asked_about(text):
    assert asked(text).option == "time_unit"
    assert read(text, time_unit="months")[0][-1] in (2 / 12, 2)


@pytest.mark.parametrize(
    ("headings", "paid"),
    [
        ("Claims,Premium refunds,Premiums", 117),
        ("Benefits,Income tax,Premium tax", 123),
        ("Claims,Reinsurance recoveries,Reinsurance premiums", 83),
        ("Claims,Investment income,Expenses", 103),
        ("Выплаты,Премии,Расходы", 83),
    ],
)
def test_each_part_goes_its_own_way(headings, paid):
    assert read(f"Year,{headings}\n1,100,20,3\n2,100,20,3\n")[1] == [paid, paid]


@pytest.mark.parametrize(
    ("headings", "paid"), [("Motor,Fire,Liability", 123), ("Claims,Premiums,Other", 83)]
)
def test_unknown_parts_are_asked_about_and_can_be_added_up(headings, paid):
    text, whole = f"Year,{headings}\n1,100,20,3\n2,100,20,3\n", headings.replace(",", " + ")
    assert whole in asked(text).choices
    assert read(text, columns={"amount": whole})[1] == [paid, paid]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Year,Type,Amount\n1,Claims,100\n2,#REF!,30\n", "#REF!"),
        ("Year,1,2,#REF!,4\nClaims,10,20,30,40\n", "#REF!"),
        ("Year,Claims,Premiums\n1,NaN,10\n2,100,10\n", "NaN"),
        ("Period,Amount\nFY2026,10\nFY2027,20\n", "FY2026"),
        ("Valuation date:,#REF!\nDate,Amount\n2026-06-30,10\n2027-06-30,20\n", "error"),
    ],
)
def test_a_broken_cell_never_becomes_a_default(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, {"curve": {"source": "EIOPA, Euro, 2024-12-31"}})


def test_a_blank_part_is_noted():
    _, amounts, notes = read("Year,Claims,Premiums\n1,100,10\n2,100,\n")
    assert amounts == [90, 100]
    assert '"Premiums" is blank, and taken as 0: line 3' in notes


def test_an_old_curves_date_is_offered_and_not_assumed():
    study = {"curve": {"source": "EIOPA, Euro, 2018-02-28"}}
    assert "2018-02-28" in asked("Date,Amount\n2026-06-30,1\n2027-06-30,2\n", study=study).choices
