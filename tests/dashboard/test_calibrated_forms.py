import pytest

from dashboard.access import Person
from dashboard.forms import pairs, whose
from dashboard.forms.controls import Form
from dashboard.forms.data import (
    add,
    assign,
    entered,
    field_at,
    path_of,
    remove,
    restore,
    shown,
    toggle,
    value_at,
)
from dashboard.forms.market import how_to_change
from dashboard.forms.sections import assumptions_form, assumptions_look
from dashboard.forms.sizes import checked_edit
from dashboard.hosting.accounts import Role
from dashboard.pages.assumptions import recalibration
from esg.calibrated.parameter_set import euro
from study import InputError, example, parse_study
from study.files import example_names

STUDY = example("calibrated")
PLACE = {name: place for place, name in enumerate(STUDY.names)}


def at(name, key):
    return "assets", PLACE[name], key


def tables(*correlations):
    stated = [{"between": [first, second], "value": value} for first, second, value in correlations]
    return parse_study(STUDY.model_dump() | {"correlations": stated}).model_dump()


def controls(data):
    """The form's controls by path, and the paths of those that are folded under More."""
    found, folded = {}, set()
    for panel in assumptions_form(Form("test", data)):
        for part in panel._traverse():
            if isinstance(id := getattr(part, "id", None), dict) and id.get("widget") == "field":
                assert id["path"] not in found
                found[id["path"]] = part
            if getattr(part, "className", "") == "more":
                ids = (getattr(inner, "id", None) for inner in part._traverse())
                folded |= {id["path"] for id in ids if isinstance(id, dict)}
    return found, folded


@pytest.mark.parametrize("name", example_names())
def test_a_control_that_is_left_alone_changes_nothing(name):
    data = example(name).model_dump()
    for key, control in controls(data)[0].items():
        path = path_of(key)
        assert control.value == shown(field_at(data, path), value_at(data, path))


@pytest.mark.parametrize(
    ("path", "held", "value"),
    [
        (at("Corporate A", "covered"), ["on"], True),
        (at("Covered bonds", "covered"), [], False),
        (at("French government", "country"), " ", None),
        (at("European equity", "equity_type"), "unstated", None),
        (at("European equity", "equity_type"), "type_2", "type_2"),
        (("book", "inflation_linked"), ["on"], True),
    ],
)
def test_tick_boxes_and_optional_words_are_read(path, held, value):
    data = tables()
    assert entered(field_at(data, path), held) == value
    assign(data, path, value)
    assert checked_edit(data, STUDY).market.calibration == "euro"


def test_empty_boxes_show_the_calibrations_values():
    found, parameters = controls(tables())[0], euro()

    def placeholder(name, key):
        return found[f"assets/{PLACE[name]}/{key}"].placeholder

    world = parameters.indices["world"]
    assert placeholder("World equity", "volatility") == f"{world.volatility * 100:g} + crises"
    for name, key, value in (
        ("World equity", "risk_premium", world.risk_premium),
        ("Italian government", "spread", parameters.countries["IT"].spread),
        ("German government", "spread", 0),
        ("Corporate BBB", "spread_shock", parameters.ratings["BBB"].shock),
        ("Covered bonds", "spread", parameters.ratings["AAA"].spread * parameters.covered.share),
    ):
        assert float(placeholder(name, key)) == pytest.approx(value * 100, abs=5e-4)


def test_stating_the_shown_spreads_and_premiums_leaves_the_exposures_as_they_were():
    data = tables()
    for path, fallback in whose.fallbacks(data).items():
        if not fallback.remark:
            assign(data, path, fallback.value)
    stated = checked_edit(data, STUDY).market_model().classes
    assert [asset.exposures() for asset in stated] == [
        asset.exposures() for asset in STUDY.market_model().classes
    ]


def test_a_card_shows_only_what_bears_on_it():
    found, folded = controls(tables())
    assert [key for key in found if key.endswith("hedged")] == [
        f"assets/{PLACE['World equity']}/hedged"
    ]
    assert "assets/2/country" not in folded and "assets/2/currency" in folded
    found, folded = controls(example("insurer").model_dump())
    assert {"assets/0/country", "assets/1/covered", "assets/2/market"} <= folded
    assert "assets/1/spread" not in folded and "market/spread_risk" not in found


def test_the_form_is_drawn_again_only_when_what_it_shows_changes():
    def look(path=("seed",), value=1):
        data = tables()
        assign(data, path, value)
        return assumptions_look(Form("test", data, checked_edit(data, STUDY)))

    assert look(at("Corporate A", "spread"), 0.02) == look() == look(at("Cash", "max"), 0.5)
    assert look(at("Corporate A", "rating"), "BB") != look() != look(at("Cash", "currency"), "GBP")


@pytest.mark.parametrize("kind", ["equity", "property", "corporate_bond", "government_bond"])
def test_a_new_class_states_its_risk_only_without_a_calibration(kind):
    keys = ("volatility", "risk_premium", "spread")
    for study in (STUDY, example("insurer")):
        data = study.model_dump()
        add(data, ("assets",))
        for step in ("corporate_bond", kind):
            assign(data, ("assets", len(study.assets), "kind"), step)
        new = checked_edit(data, study).assets[-1]
        is_stated = any(getattr(new, key, None) is not None for key in keys)
        assert is_stated == (study != STUDY and kind != "government_bond")


def test_the_way_back_to_the_calibration():
    data = tables()
    assert whose.has_calibrated_rates(data)
    assign(data, ("rates", "model"), "hull_white")
    assign(data, ("market", "spread_risk"), 2.0)
    toggle(data, at("Property", "variance"))
    assert not whose.has_calibrated_rates(data)
    restore(data, ("rates",))
    assign(data, ("market", "spread_risk"), None)
    toggle(data, at("Property", "variance"))
    assert checked_edit(data, STUDY) == STUDY


def test_pairs_with_factors_and_governments_last_until_what_they_name_is_gone():
    data = tables(("Italian government", "Corporate spreads", 0.6), ("Currency USD", "rates", -0.2))
    assert {"French government", "Government spread FR"} <= set(pairs.partners(data))
    assert not {"Cash", "German government"} & set(pairs.partners(data))
    remove(data, ("assets", PLACE["Property"]))
    assign(data, at("Corporate A", "kind"), "equity")
    assign(data, at("Italian government", "name"), "BTP")
    assert [pair.between for pair in checked_edit(data, STUDY).correlations] == [
        ["BTP", "Corporate spreads"],
        ["Currency USD", "rates"],
    ]
    remove(data, ("assets", PLACE["World equity"]))
    assert [pair.value for pair in checked_edit(data, STUDY).correlations] == [0.6]


def test_a_new_pair_starts_at_the_value_in_effect():
    data = tables()
    for _ in range(8):
        pairs.add_pair(data, STUDY)
    model = checked_edit(data, STUDY).market_model()
    assert model.is_stated.sum() == 16
    assert model.correlation == pytest.approx(STUDY.market_model().correlation, abs=5.1e-4)


@pytest.mark.parametrize("name", example_names())
def test_switching_the_calibration_gives_a_study_or_says_what_is_missing(name):
    data = example(name).model_dump()
    assign(data, ("market", "calibration"), "none" if whose.is_calibrated(data) else "euro")
    if name == "calibrated":
        assert "the spread of Corporate A, the spread of Corporate BBB" in whose.lacking(data)
    elif name == "company":
        assert "the volatility of European equity" in whose.lacking(data)
    else:
        assert not whose.lacking(data)
        assert assumptions_form(Form("test", data, checked_edit(data, example(name))))


def test_each_judgement_names_a_way_to_change_it():
    ways = [how_to_change(judgement) for judgement in euro().judgements]
    assert all(ways) and len(set(ways)) == len(ways)


def test_a_viewer_cannot_move_a_study(monkeypatch):
    monkeypatch.setattr("dashboard.access.person", lambda: Person("Vera", Role.VIEWER))
    with pytest.raises(InputError, match="Only an editor"):
        recalibration._changed(STUDY, None, "done")
