"""The step from the present rules to those of 2027, one cause at a time."""

import numpy as np

from balance.instruments.government_bond import Bond
from balance.scenarios import from_today
from esg.core.arrays import Array
from proxy.methods.nested import nav_today
from solvency.risk_margin.regulatory import MARGIN_OF_RULES
from solvency.shocked_paths import discounted_on
from solvency.volatility_adjustment import (
    PRESENT_SHARE,
    SHARE_FROM_2027,
    adjustment_from_2027,
    sensitivity_ratio,
)
from study.analyses.balance_sheet import balance_sheet
from study.analyses.margin_run_off import deduction
from study.analyses.new_curve import adjustment_of, extrapolated_anew, with_more_adjustment
from study.schema.study import Study

CAUSES = ("New shocks", "New extrapolation", "New risk margin", "New volatility adjustment")


def with_rules(study: Study, rules: str) -> Study:
    """The study with these rules for its shocks and its risk margin, on the same curve."""
    margin = study.risk_margin
    if margin.deduct in MARGIN_OF_RULES.values():
        margin = margin.model_copy(update={"deduct": MARGIN_OF_RULES[rules]})
    settings = study.standard_formula.model_copy(update={"rules": rules})
    return study.model_copy(update={"standard_formula": settings, "risk_margin": margin})


def from_2027(study: Study, weights: Array) -> Study:
    """A study under the present rules as it would be under all those of 2027.

    The volatility adjustment is that of the allocation, (entries,).
    """
    moved = with_rules(_on_new_curve(study, 0.0), "2027")
    return _on_new_curve(study, new_adjustment(study, moved, weights), moved)


def steps_to_2027(study: Study, weights: Array) -> dict[str, Study]:
    """The study after each of `CAUSES`, with those before it."""
    curved = _on_new_curve(study, adjustment_of(study.curve))

    def with_present_margin(before: Study) -> Study:
        amount = float(deduction(before)[0]) if before.takes_margin else None
        return with_rules(before, "2027").with_margin(amount)

    steps = with_present_margin(study), with_present_margin(curved), with_rules(curved, "2027")
    return dict(zip(CAUSES, (*steps, from_2027(study, weights)), strict=True))


def new_adjustment(study: Study, basic: Study, weights: Array) -> float:
    """The allocation's volatility adjustment from 2027, as a decimal; 0 if the study has none now.

    `basic` is the study on its new basic curve.
    """
    if not (present := adjustment_of(study.curve)):
        return 0.0
    settings, company = study.standard_formula, study.undertaking
    stated = settings.risk_corrected_spread
    spread = present / PRESENT_SHARE if stated is None else stated
    notional = SHARE_FROM_2027 * spread
    universe = basic.universe()
    paths = from_today(universe, company.needs(), study.simulation, study.seed)
    adjusted = with_more_adjustment(basic.curve, notional, settings).build()
    before, after = (
        nav_today(company, each, weights)[0]
        for each in (paths, discounted_on(paths, company, adjusted))
    )
    wider = basic.universe(basic.curve.shifted(notional).basic())
    falls = (1 - wider.prices_today / universe.prices_today) * [
        isinstance(asset, Bond) for asset in study.assets
    ]
    bonds = float(balance_sheet(basic, paths, 0.0).own_assets(weights) @ falls)
    sign = np.sign(notional)
    return adjustment_from_2027(spread, sensitivity_ratio(sign * bonds, sign * (after - before)))


def _on_new_curve(study: Study, adjustment: float, of: Study | None = None) -> Study:
    settings = study.standard_formula
    if settings.ufr is None and adjustment == adjustment_of(study.curve):
        return (of or study).model_copy(update={"curve": study.curve})
    curve = with_more_adjustment(extrapolated_anew(study.curve, settings), adjustment, settings)
    return (of or study).model_copy(update={"curve": curve})
