"""One-year losses on the euro calibration: python -m benchmarks.calibrated_market"""

from typing import Any

import ballast


def _bond(kind: str, maturity: float, **more: Any) -> dict[str, Any]:
    return {"kind": f"{kind}_bond", "maturity": maturity, **more}


def _equity(market: str) -> dict[str, Any]:
    return {"kind": "equity", "market": market}


PORTFOLIOS = {
    "European equity": [_equity("europe")],
    "World equity": [_equity("world")],
    "Emerging equity": [_equity("emerging")],
    "Private equity": [_equity("private")],
    "The four above, in equal parts": list(
        map(_equity, ("europe", "world", "emerging", "private"))
    ),
    "Infrastructure": [_equity("infrastructure")],
    "Property": [{"kind": "property"}],
    "Dollar cash, unhedged": [{"kind": "cash", "currency": "USD"}],
    "Ten-year A": [_bond("corporate", 10, rating="A")],
    "Ten-year BBB": [_bond("corporate", 10, rating="BBB")],
    "Ten-year BB": [_bond("corporate", 10, rating="BB")],
    "One-year BB": [_bond("corporate", 1, rating="BB")],
    "Ten-year covered AAA": [_bond("corporate", 10, rating="AAA", covered=True)],
    "Ten-year French": [_bond("government", 10, country="FR")],
    "Ten-year Italian": [_bond("government", 10, country="IT")],
    "Ten-year German, inflation-linked": [
        _bond("government", 10, country="DE", inflation_linked=True)
    ],
}


def main() -> None:
    """Print each portfolio's VaR and SCR beside the standard formula's, with rates held still."""
    print("| Holding | VaR | SCR | Standard formula |\n|---|---|---|---|")
    for name, classes in PORTFOLIOS.items():
        assets = [
            {"name": str(place), "weight": 1 / len(classes)} | asset
            for place, asset in enumerate(classes)
        ]
        book = {"kind": "cash_flows", "assets": 100, "years": [1], "amounts": [0]}
        market = {"curve": {"flat": 0.03}, "rates": {"volatility": 0.0}}
        study = ballast.parse_study({"format": 2, "assets": assets, "book": book} | market)
        found, formula = ballast.evaluate(study), ballast.standard_formula(study)
        charge = formula.equity + formula.property + formula.spread
        print(f"| {name} | {found.var:.1f}% | {found.scr:.1f}% | {charge:.1f}% |")


if __name__ == "__main__":
    main()
