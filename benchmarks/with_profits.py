"""A with-profits fund when rates rise, and the time that a large model-point file takes."""

import time
from typing import Any

import numpy as np

from benchmarks.common import print_header, print_row
from study import evaluate, parse_study, risk_margins
from study.analyses.stress import stress
from study.imports.user_tables import imported

LADDER = {"kind": "government_bond", "maturity": 20, "coupon": 0.01, "repayment": "ladder"}
POINT = {"age": 45, "term": 12, "elapsed": 18, "policies": 16, "sum_insured": 100}
RULES = {"lapse_rate": 0.03, "dynamic_lapse": True, "surrender_charge": 0.02, "expenses": 0.002}
HEADER = (
    "Age,Term,Policies,Sum insured,Years in force,Guaranteed rate (%),Lapse rate (%),"
    "Surrender charge (%),Expenses (%)"
)


def fund_tables(rate: float, assets: float, gain: float = 0.0, **book: Any) -> dict[str, Any]:
    """A study of one fund of endowments, which holds a 20-year ladder of 1% bonds."""
    book = {"kind": "endowment", "guaranteed_rate": 0.005, "model_points": [POINT]} | RULES | book
    fund = {"name": "With-profits", "assets": assets, "weights": {"Ladder": 1.0}, "book": book}
    return {
        "format": 2,
        "curve": {"flat": rate},
        "assets": [{"name": "Ladder"} | LADDER],
        "funds": [fund | {"unrealised_gains": {"Ladder": gain}}],
    }


def model_point_file(rows: int) -> str:
    """A file of random policies, with terms of up to 30 years and six guaranteed rates."""
    random = np.random.default_rng(1)
    columns = (
        random.integers(30, 65, rows),
        random.integers(1, 31, rows),
        np.full(rows, 20 / rows),
        random.integers(50, 150, rows),
        random.integers(0, 25, rows),
        random.choice([0.25, 0.9, 1.25, 1.75, 2.25, 2.75], rows),
        random.integers(10, 80, rows) / 10,
        random.integers(0, 5, rows),
        random.integers(10, 40, rows) / 100,
    )
    return "\n".join([HEADER, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def print_rise_in_rates() -> None:
    """Print own funds before and after rates rise from 1% to 3%, by a stress and afresh."""
    print_header(
        "Dynamic lapse", "Before", "Stress", "Fresh study", "Without the losses", "Leakage"
    )
    for dynamic in (False, True):
        old = parse_study(fund_tables(0.01, 1000, dynamic_lapse=dynamic))
        before, after = evaluate(old), stress(old, rates=0.02)
        left = after.price_factors["Ladder"]
        fresh, at_market = (
            evaluate(parse_study(fund_tables(0.03, 1000 * left, gain, dynamic_lapse=dynamic)))
            for gain in (left - 1, 0.0)
        )
        assert fresh.embedded_value is not None
        leakage = f"{fresh.embedded_value.leakage:+.2f} ± {fresh.embedded_value.leakage_error:.2f}"
        own_funds = (f"{each.nav0:.2f}" for each in (before, after, fresh, at_market))
        print_row(["On" if dynamic else "Off", *own_funds, leakage])


def print_times() -> None:
    """Print the processor seconds that files of three sizes take."""
    print_header("Model points", "Reading", "A valuation", "Risk margin")
    for rows in (10, 500, 5000):
        content, marks = model_point_file(rows), [time.process_time()]
        study = parse_study(imported(fund_tables(0.03, 1000), "model_points", content, {})[0])
        marks.append(time.process_time())
        for analysis in (evaluate, evaluate, risk_margins):
            analysis(study)
            marks.append(time.process_time())
        seconds = np.diff(marks)[[0, 2, 3]]  # the first valuation makes the scenarios
        print_row([f"{rows:,}", *(f"{each:.2f}" for each in seconds)])


if __name__ == "__main__":
    print_rise_in_rates()
    print_times()
