"""A company that is as cheap to value as one can be."""

from study import parse_study
from tests.helpers import FORMULA, SCRIPT

ANNUITIES, SHAREHOLDERS, LINKED = SCRIPT, FORMULA, "Unit-linked"
CASH, BONDS, EQUITY = range(3)


def company_tables(fixed=(LINKED,)):
    """Three funds with closed forms. Each lists its classes in another order."""
    annuities = {"kind": "cash_flows", "years": [2, 4, 6], "amounts": [190, 190, 190]}
    funds = [
        {
            "name": ANNUITIES,
            "assets": 600,
            "weights": {"Bonds": 0.7, "Equity": 0.1, "Cash": 0.2},
            "book": annuities,
        },
        {
            "name": LINKED,
            "assets": 200,
            "weights": {"Equity": 0.6, "Bonds": 0.4},
            "book": {"kind": "cash_flows", "years": [3], "amounts": [170]},
        },
        {
            "name": SHAREHOLDERS,
            "assets": 200,
            "weights": {"Cash": 0.5, "Equity": 0.3, "Bonds": 0.2},
        },
    ]
    return {
        "format": 2,
        "name": "Three funds",
        "unit": "EUR m",
        "curve": {"flat": 0.03},
        "assets": [
            {"name": "Cash", "kind": "cash"},
            {"name": "Bonds", "kind": "government_bond", "maturity": 5, "coupon": 0.03},
            {"name": "Equity", "kind": "equity", "max": 0.3},
        ],
        "funds": [fund | {"fixed": fund["name"] in fixed} for fund in funds],
        "company": {"other_liabilities": 20},
        "optimizer": {"objective": "return"},
        "constraints": {"min_solvency_ratio": 2.0},
        "simulation": {"real_world": 4096, "outer": 1024, "inner": 2, "today": 1024},
        "outlook": {"scenarios": 512, "years": 1},
    }


def small_company(**options):
    return parse_study(company_tables(**options))
