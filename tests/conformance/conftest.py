"""The suite that every book, rate model and proxy passes. A new one joins by being registered."""

import pytest

from study import parse_study
from study.schema.fields import fields_of, tag_of
from study.schema.study import Study
from tests.helpers import SMALL

ASSETS = [
    {"name": "Shares", "kind": "equity", "weight": 0.2, "risk_premium": 0.04, "volatility": 0.18},
    {"name": "Gilts", "kind": "government_bond", "weight": 0.5, "maturity": 6, "coupon": 0.02},
    {"name": "Credit", "kind": "corporate_bond", "weight": 0.3, "maturity": 2.5, "coupon": 0.03}
    | {"rating": "BBB", "spread": 0.015},
]
# The same three on the calibration, which between them have every kind of factor.
CALIBRATED_ASSETS = [
    {"name": "Shares", "kind": "equity", "weight": 0.2, "currency": "USD", "hedged": 0.5},
    ASSETS[1] | {"country": "IT", "inflation_linked": True},
    ASSETS[2],
]
CALIBRATED = "euro"
# The three as they are, with their risks left to the calibration.
PLAINLY_CALIBRATED = "euro, plain"
PLAIN_ASSETS = [{"name": "Shares", "kind": "equity", "weight": 0.2}, *ASSETS[1:]]
POLICIES = {"age": 60, "term": 3, "elapsed": 12, "policies": 10.0, "sum_insured": 11.0}
BOOKS = {
    "unit_linked": {"policyholder_share": 0.9, "guarantee": 98.0, "maturity": 3.0},
    "cash_flows": {"years": [0.5, 2.0, 3.0], "amounts": [10.0, 30.0, 50.0]},
    "profit_sharing": {"reserve": 85.0, "lapse_rate": 0.05, "maturity": 3},
    "endowment": {"model_points": [POLICIES]},
}


def kinds_of(section):
    return [tag_of(section_type)[1] for section_type in fields_of(Study)[section].sections]


@pytest.fixture(scope="module", params=kinds_of("book"))
def book(request):
    return request.param


@pytest.fixture(scope="module", params=[*kinds_of("rates"), CALIBRATED])
def model(request):
    """A rate model with classes that state their own risks, or the whole calibrated market."""
    return request.param


@pytest.fixture(scope="module", params=["hull_white", CALIBRATED])
def market(request):
    """A market that the study states, and the calibrated one."""
    return request.param


@pytest.fixture(scope="module", params=kinds_of("proxy"))
def proxy(request):
    return request.param


@pytest.fixture(scope="session")
def built():
    """A small study of one book, rate model and proxy. A new book needs an entry in `BOOKS`."""

    def study(book, model="hull_white", proxy="spline", **sections):
        data = {
            "curve": {"maturities": [1, 10], "spot": [0.02, 0.03]},
            "rates": {"model": model},
            "assets": ASSETS,
            "book": {"kind": book, "assets": 100.0} | BOOKS[book],
            "proxy": {"kind": proxy},
            "simulation": SMALL,
        }
        if model in (CALIBRATED, PLAINLY_CALIBRATED):
            assets = CALIBRATED_ASSETS if model == CALIBRATED else PLAIN_ASSETS
            data |= {"format": 2, "rates": {}, "assets": assets}
        return parse_study(data | sections)

    return study
