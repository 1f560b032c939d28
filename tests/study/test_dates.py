import copy
import json
import pickle
import tomllib
from datetime import date

import pytest

import ballast
from dashboard.pack.document import provenance
from solvency.standard_formula.rules import StandardFormula, rules_in_force
from study import InputError, Study, parse_study
from study.files import checked, to_toml
from study.imports.user_tables import imported
from study.result import plain
from study.schema.dates import with_dates
from study.tables.listing import assumptions

JUNE = date(2026, 6, 30)
BOND = {"name": "Bonds", "kind": "government_bond", "weight": 1.0, "maturity": date(2031, 12, 31)}
FLOWS = {"kind": "cash_flows", "assets": 100.0, "amounts": [40.0, 50.0]}
DATES = [date(2027, 6, 30), date(2029, 3, 31)]
CASH = [{"name": "Cash", "kind": "cash", "weight": 1.0}]
FILE = "Date,Amount\n2027-06-30,40\n2029-03-31,50\n"
HISTORY = "Date,Spot 1Y (%),Spot 5Y (%)\n2025-03-28,1,1\n2025-03-31,2,2\n2025-04-30,3,3\n"


def tables(**changes):
    dated = {"valuation_date": JUNE, "assets": [BOND], "book": FLOWS | {"dates": DATES}}
    return {"format": 1, "curve": {"flat": 0.03}} | dated | changes


def undated(**changes):
    return parse_study(tables(assets=CASH, book={}, **changes))


def reading(content, **changes):
    return parse_study(tables(assets=CASH, book={}, **changes), lambda _: content.encode())


def through_toml(study):
    return tomllib.loads(to_toml(study))


def through_json(study):
    return json.loads(json.dumps(study.model_dump()))


ROUTES = pytest.mark.parametrize("route", [through_toml, through_json, dict])


def test_dated_payments_are_discounted_from_the_valuation_date():
    study = parse_study(tables(assets=CASH, simulation={"real_world": 4096, "outer": 512}))
    assert ballast.evaluate(study).nav0 == pytest.approx(100 - 40 / 1.03 - 50 / 1.03**2.75)


def test_dates_and_their_text_become_times_and_the_tables_are_left_alone():
    given = tables(valuation_date="2026-06-30", book=FLOWS | {"years": ["2027-06-30", DATES[1]]})
    before = copy.deepcopy(given)
    study = parse_study(given)
    assert (study.assets[0].maturity, study.book.years) == (5.5, [1, 2.75])
    assert study == parse_study(tables())
    assert given == before
    assert parse_study(tables(book={"maturity": date(2034, 9, 30)})).book.maturity == 8.25
    assert assumptions(study)["Dates"]["Maturity of Bonds › Date at year 5.5"].text == "2031-12-31"


def test_the_books_of_funds_take_dates():
    linked = {"kind": "unit_linked", "maturity": date(2030, 6, 30)}
    funds = [{"name": "A"}, {"name": "B", "book": FLOWS | {"dates": DATES}}]
    data = with_dates({"valuation_date": JUNE, "funds": [*funds, {"name": "C", "book": linked}]})
    later = with_dates(data | {"valuation_date": "2026-12-31"})["funds"]
    assert later[1]["book"] == FLOWS | {"years": [0.5, 2.25]}
    assert later[2]["book"]["maturity"] == 3.5


@ROUTES
def test_dates_survive_and_are_counted_again_from_a_new_valuation_date(route):
    study = parse_study(tables())
    assert parse_study(route(study)).fingerprint() == study.fingerprint()
    later = parse_study(route(study) | {"valuation_date": date(2026, 9, 30)})
    assert (later.assets[0].maturity, later.book.years) == (5.25, [0.75, 2.5])
    assert later.fingerprint() != study.fingerprint()
    assert parse_study(route(later) | {"valuation_date": JUNE}) == study


def test_a_date_follows_a_new_name_and_gives_way_to_a_typed_time():
    data = through_toml(parse_study(tables())) | {"valuation_date": "2026-09-30"}
    data["assets"][0]["name"] = "Bunds"
    assert checked(data).assets[0].maturity == 5.25
    data["assets"][0]["maturity"] = 7.0
    data["book"]["years"][1] = 4.0
    study = checked(data)
    assert (study.assets[0].maturity, study.book.years) == (7, [0.75, 4])
    assert "some are dates and some are years" in study.curve_warnings()[0]


def test_taking_the_valuation_date_away_is_warned_of():
    study = checked(through_json(parse_study(tables())) | {"valuation_date": ""})
    assert study.book.years == [1, 2.75]
    assert "no valuation date" in study.curve_warnings()[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"valuation_date": None}, r'assets\[0\] \("Bonds"\).maturity: .* no valuation date'),
        ({"valuation_date": DATES[0]}, r"book.dates\[0\]: 2027-06-30 is not after"),
        ({"valuation_date": "2026-06-31"}, "valuation_date: '2026-06-31' is not a date"),
        ({"valuation_date": 2026}, "valuation_date: 2026 is not a date"),
        ({"assets": [BOND | {"maturity": "01/02/2030"}]}, "maturity: .* Write it as 2026-06-30"),
        ({"book": FLOWS | {"dates": DATES, "years": [1, 2]}}, "either dates or years"),
        ({"book": FLOWS | {"dates": [2027, 2028]}}, "2027 is not a date"),
        ({"book": FLOWS | {"dates": DATES[0]}}, "book.dates: give a list"),
        ({"dated": [{"name": "A", "years": [1.0], "dates": []}]}, "one for each of the years"),
    ],
)
def test_a_bad_date_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        parse_study(tables(**changes))


def test_the_rules_change_on_30_january_2027():
    days = [None, "", date(2027, 1, 29), "2027-01-30"]
    assert list(map(rules_in_force, days)) == ["2016", "2016", "2016", "2027"]
    study = undated(valuation_date="2027-01-30", standard_formula={"symmetric_adjustment": 0.12})
    assert ballast.standard_formula(study).rules == "2027"
    assert study.curve_warnings() == []


@ROUTES
def test_rules_that_are_not_stated_follow_the_date_after_a_round_trip(route):
    study = pickle.loads(pickle.dumps(undated(valuation_date=None)))
    assert study.standard_formula.rules == "2016"
    later = parse_study(route(study) | {"valuation_date": "2027-06-30"})
    assert later.standard_formula.rules == "2027"
    assert parse_study(route(later) | {"valuation_date": JUNE}).standard_formula.rules == "2016"


@ROUTES
def test_stated_rules_are_kept_with_a_warning(route):
    study = undated(standard_formula=StandardFormula(rules="2016"))
    later = parse_study(route(study) | {"valuation_date": "2027-06-30"})
    assert (study.curve_warnings(), later.standard_formula.rules) == ([], "2016")
    assert "the 2027 rules are in force on 2027-06-30" in later.curve_warnings()[0]


@pytest.mark.parametrize(
    ("day", "deduct", "is_warned"),
    [
        ("2027-01-29", "solvency2", False),
        ("2027-01-30", "solvency2", True),
        ("2027-01-29", "solvency2_2027", True),
        ("2027-01-30", "solvency2_2027", False),
        ("", "solvency2_2027", False),
    ],
)
def test_a_risk_margin_that_is_not_in_force_is_warned_of(day, deduct, is_warned):
    lives = {"annuitants": {"age": 65, "mortality": {"makeham": [0.0005, 0.000008, 0.104]}}}
    book = FLOWS | lives | {"years": [1, 2]}
    data = tables(valuation_date=day, assets=CASH, book=book, risk_margin={"deduct": deduct})
    assert any("not in force" in text for text in checked(data).curve_warnings()) == is_warned


def test_a_curve_of_another_date_is_warned_of():
    assert not undated(curve={"flat": 0.03, "source": "EIOPA, 2026-06-30"}).curve_warnings()
    study = undated(curve={"flat": 0.03, "source": "EIOPA, Euro, 2026-03-31, without"})
    warning = "The curve is of 2026-03-31, and the valuation date is 2026-06-30."
    assert warning in ballast.standard_formula(study).warnings


@pytest.mark.parametrize(
    ("day", "settings", "rate", "warned"),
    [
        ("2025-03-31", {}, 0.02, None),
        ("2025-03-30", {}, 0.01, "2025-03-28"),
        ("2024-12-31", {}, 0.03, "2025-04-30"),
        ("2025-03-31", {"date": "2025-04-30", "source": "Treasury desk"}, 0.03, "2025-04-30"),
        ("", {}, 0.03, None),
    ],
)
def test_a_history_gives_the_valuation_dates_curve(day, settings, rate, warned):
    study = reading(HISTORY, valuation_date=day, curve={"file": "rates.csv"} | settings)
    assert study.curve.spot == pytest.approx([rate, rate])
    warning = f"The curve is of {warned}, and the valuation date is {day}."
    assert study.curve_warnings() == [warning] * bool(warned)
    assert ("as given" in " ".join(study.notes["curve"][:3])) == ("date" in settings)


def test_files_are_counted_from_the_studys_date_and_warned_of_when_it_changes():
    study = reading("Valuation date: 2025-12-31\n" + FILE, imports={"cash_flows": "flows.csv"})
    assert (study.book.years, study.curve_warnings()) == ([1, 2.75], [])
    assert any("as at 2025-12-31" in text for text in study.file_warnings())
    later = checked(through_toml(study) | {"valuation_date": "2026-09-30"})
    assert "were counted from 2026-06-30" in later.curve_warnings()[0]
    again = checked(imported(later.model_dump(), "cash_flows", FILE, {})[0])
    assert (again.book.years, again.curve_warnings()) == ([0.75, 2.5], [])


def test_a_files_own_setting_wins_with_a_warning():
    wanted = {"cash_flows": {"file": "flows.csv", "valuation_date": date(2025, 12, 31)}}
    study = reading(FILE, imports=wanted)
    assert study.book.years == [1.5, 3.25]
    assert "were counted from 2025-12-31" in study.curve_warnings()[0]


def test_uploads_take_the_date_and_replace_dated_payments():
    data = parse_study(tables()).model_dump()
    bonds = "Name,Kind,Amount,Maturity\nGilts,government bond,100,2030-12-31\n"
    assert checked(imported(data, "assets", bonds, {})[0]).assets[0].maturity == 4.5
    flows = "Valuation date: 2025-12-31\nYear,Amount\n1,40\n2,50\n"
    data, notes = imported(data, "cash_flows", flows, {})
    assert any("as at 2025-12-31" in text for text in notes)
    assert checked(data | {"valuation_date": "2026-09-30"}).book.years == [1, 2]


def test_the_date_is_written_as_a_toml_date_and_heads_the_pack():
    study = Study.model_validate_json(undated().model_dump_json())
    assert "valuation_date = 2026-06-30\n" in ballast.upgrade(study)
    assert "valuation_date" not in to_toml(undated(valuation_date=None))
    assert plain(through_toml(study))["valuation_date"] == "2026-06-30"
    assert provenance(study).startswith("Valuation date: 30 June 2026.")
