"""The formula's parts against insurers' published reports and worked examples."""

import json

import numpy as np
import pytest

import ballast
from esg.curves.curve import Curve
from solvency.mcr import Provisions, mcr
from solvency.own_funds import Tiers
from solvency.standard_formula import default, life, loss_absorbing
from solvency.standard_formula.aggregation import basic_scr
from solvency.standard_formula.interest import shocked_curve
from solvency.standard_formula.market import MarketScr
from solvency.standard_formula.operational import Volumes, basic_charge, operational_scr
from solvency.standard_formula.rules import RULES, StandardFormula
from solvency.volatility_adjustment import SHARE_FROM_2027, adjustment_from_2027, sensitivity_ratio
from study.analyses.new_curve import with_more_adjustment
from study.schema.curve_section import CurveSection

ROUNDING = 3  # in thousands, as the reports print them
TYPED_IN = {"health", "non_life"}


def test_insurers_get_their_published_ratios(data):
    cases = json.loads((data / "insurers" / "sfcr_vectors.json").read_text())["cases"]
    assert len(cases) >= 7
    for case in cases:
        funds = case["own_funds"]
        reported = case["modules"] | {key: case[key] for key in ("operational", "lac_tp", "lac_dt")}
        reported |= {key: funds[key] for key in ("tier1_restricted", "tier2", "tier3")}
        reported |= {"tier1": funds["tier1_unrestricted"], "mcr": case["mcr"]}
        reported |= {"intangible": case["intangibles"], "add_on": case["ring_fenced_adjustment"]}
        found = ballast.solvency(ballast.parse_study({"format": 2, "reported": reported}))
        published = [case["bscr"], case["scr"], case["eligible_scr"]["total"]]
        assert [found.bscr, found.scr, found.own_funds] == pytest.approx(published, abs=ROUNDING)
        decimals = len(str(case["scr_ratio"]).split(".")[1])
        assert found.solvency_ratio == pytest.approx(case["scr_ratio"], abs=10**-decimals)
        if for_mcr := case["eligible_mcr"]:
            total = sum(found.eligible_for_mcr.values())
            assert total == pytest.approx(for_mcr["total"], abs=ROUNDING)


def market(given):
    rules = "2027" if given["rules"] == "2027" else "2016"
    if "gross_by_currency" in given:
        gross, net = (
            MarketScr(
                *(sum(each[way] for each in given[key].values()) for way in ("up", "down")),
                rules=rules,
                **given["other_components"],
            )
            for key in ("gross_by_currency", "net_by_currency")
        )
        return {"gross_scr": gross.market(net.rates_rise())}
    names = ("equity", "property", "spread", "concentration", "currency")
    losses = MarketScr(*[given["interest"]] * 2, rules=rules, **{key: given[key] for key in names})
    return {"scr": losses.market(given["interest_scenario"] == "up")}


def minimum(given):
    keys = ("guaranteed", "future_discretionary", "unit_linked", "other_life", "capital_at_risk")
    linear = given.get("linear") or Provisions(*(given[key] for key in keys)).linear_mcr()
    return {"linear": linear, "mcr": mcr(linear, given["scr"], given["absolute_floor"])}


def tiering(given):
    keys = ("tier1_unrestricted", "tier1_restricted", "tier2", "tier3", "ancillary_tier2")
    tiers = Tiers(*(given[key] for key in keys))
    return {
        "eligible_scr": tiers.eligible(given["scr"]).total,
        "eligible_mcr": tiers.eligible_for_mcr(given["mcr"]).total,
    }


def type_1(given):
    count = given.get("equal_names")
    names = given.get("names") or [{"pd": given["pd"], "lgd": given["total_lgd"] / count}] * count
    return {"scr": default.type_1(*([name[key] for name in names] for key in ("pd", "lgd")))}


def operational(given):
    kinds = ("tp", "earned", "previous")
    of_life = Volumes(*(given[f"{kind}_life"] - given[f"{kind}_life_ul"] for kind in kinds))
    charge = basic_charge(of_life, Volumes(*(given[f"{kind}_nonlife"] for kind in kinds)))
    return {"scr": operational_scr(given["bscr"], charge, given["expenses_ul"])}


def lapse(given):
    gross, net = (
        dict(zip(life.LAPSES, given[key].values(), strict=True))
        for key in ("gross_losses", "net_losses")
    )
    losses = dict.fromkeys(life.STRESSES, 0.0) | gross
    return {"gross_scr": life.sub_modules(losses, life.worst_lapse(net))["lapse"]}


def interest(given):
    quotes, settings = given["zero_rates_percent"], StandardFormula(ufr=given["ufr"])
    spot = [rate / 100 - given["credit_risk_adjustment"] for rate in quotes.values()]
    section = CurveSection(maturities=list(map(float, quotes)), spot=spot)
    adjusted, years = with_more_adjustment(section, given["va"], settings), given["maturities"]
    shock = (np.array(years, float), RULES["2027"], given["shock"] == "up", settings)
    return {
        key: shocked_curve(curve, section.basic(), *shock).spot(years)
        for key, curve in (("rates", section.build()), ("rates_with_va", adjusted.build()))
    }


def adjustment(given):
    ratio = sensitivity_ratio(
        *(
            given[key] - given[f"{key}_with_notional_va"]
            for key in ("fixed_income", "best_estimate")
        )
    )
    spread = given["risk_corrected_spread"]
    # The example's company also scales the result by a factor of its own.
    found = adjustment_from_2027(spread, ratio * given["undertaking_adjustment"])
    return {"notional_va": SHARE_FROM_2027 * spread, "cssr": ratio, "va": found}


TOPICS = {
    "market": market,
    "life": lambda given: {"scr": life.life_scr([given[name] for name in life.SUB_MODULES])},
    "bscr": lambda given: {"bscr": basic_scr(given)},
    "mcr": minimum,
    "tiering": tiering,
    "default_type1": type_1,
    "default_type2": lambda given: {
        "scr": default.type_2(given["other"], given["overdue_intermediaries"])
    },
    "operational": operational,
    "lac_tp": lambda given: {"adjustment": -loss_absorbing.of_provisions(*given.values())},
    "lapse": lapse,
    "interest_2027": interest,
    "va_2027": adjustment,
}


@pytest.mark.parametrize("topic", TOPICS)
def test_worked_examples(data, topic):
    every = json.loads((data / "insurers" / "worked_examples.json").read_text())["examples"]
    assert {example["topic"] for example in every} == {*TOPICS, *TYPED_IN}
    for example in (each for each in every if each["topic"] == topic):
        found = TOPICS[topic](example["inputs"])
        for key in example["expected"].keys() - {"llfr"}:  # the long rates follow from that
            expected = pytest.approx(example["expected"][key], abs=example["tolerance"], rel=0)
            assert found[key] == expected, (example["id"], key)


def test_the_downward_floor_is_applied_after_the_extrapolation():
    years, flat = np.arange(1.0, 61), Curve.flat(-0.012)
    curve = shocked_curve(flat, flat, years, RULES["2027"], False, StandardFormula(ufr=0.033))
    assert curve.spot(20.0) == pytest.approx(-0.00893)
    assert curve.spot(22.0) == pytest.approx(-0.00893)  # from the floor it would be higher by now
