"""A company that states every kind of key, for tests of editing it."""

import datetime

# A name that is a number would come first if a browser held the weights as an object.
ORDERS = {"Savings": ["Equity", "10", "Cash"], "Annuities": ["Cash", "10"], "Own": ["Cash"]}


def fund_tables():
    endowments = {
        "kind": "endowment",
        "lapse_rate": 0.03,
        "dynamic_lapse": True,
        "expenses": 0.002,
        "model_points": [{"age": 50, "term": 3, "elapsed": 17, "policies": 3, "sum_insured": 90}],
    }
    payments = [datetime.date(2028, 6, 30), datetime.date(2031, 6, 30)]
    return {
        "format": 2,
        "name": "Three funds",
        "valuation_date": datetime.date(2026, 6, 30),
        "curve": {"flat": 0.03},
        "assets": [
            {"name": "Cash", "kind": "cash"},
            {"name": "10", "kind": "government_bond", "maturity": 10, "coupon": 0.03},
            {"name": "Equity", "kind": "equity", "trading_cost": 0.002},
        ],
        "funds": [
            {
                "name": "Savings",
                "assets": 300,
                "weights": {"Equity": 0.2, "10": 0.6, "Cash": 0.2},
                "unrealised_gains": {"10": -0.05, "Equity": 0.2},
                "book": endowments,
            },
            {
                "name": "Annuities",
                "assets": 600,
                "weights": {"Cash": 1 / 3, "10": 2 / 3},
                "book": {"kind": "cash_flows", "dates": payments, "amounts": [250, 300]},
            },
            {"name": "Own", "assets": 50, "fixed": True, "weights": {"Cash": 1.0}},
        ],
        "company": {"tax_rate": 0.25, "other_liabilities": 20},
        "constraints": {
            "groups": [{"name": "Risky", "assets": ["Equity"], "max": 0.3, "fund": "Savings"}]
        },
        "simulation": {"real_world": 2048, "outer": 768, "inner": 2, "today": 1024},
    }


def orders_of(study):
    return {fund.name: list(fund.weights) for fund in study.funds}
