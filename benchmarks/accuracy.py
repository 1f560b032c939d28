"""Brandel's figures, and both proxies against nested simulation across the simplex."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import print_header, print_row, variant
from esg.core.arrays import Array
from proxy.methods.nested import nested_nav
from proxy.methods.polynomial import Polynomial
from proxy.valuer import Valuer
from study import Study, evaluate, example
from study.analyses.model import model_of

THREE = np.vstack([np.eye(3), (1 - np.eye(3)) / 2, [1 / 3] * 3, [0.1, 0.7, 0.2]])
FIVE = np.vstack([np.eye(5), [0.38, 0.28, 0.19, 0.1, 0.05], [0.44, 0.31, 0.1, 0.13, 0.02]])
SAMPLE, WINDOW, INNER = 400, 64, 8192


def worst_case(study: Study, allocations: Array) -> list[str]:
    """For each proxy, the lowest R² net of nested noise, and the largest error in VaR."""
    spline = model_of(study).valuer
    polynomial = Valuer(study.fund, spline.scenarios, Polynomial())
    scenarios = spline.real_world
    sample = nested_nav(study.fund, scenarios.take(slice(SAMPLE)), list(allocations), INNER, (1, 0))
    fits, errors = [], []
    for weights, nested, noise in zip(allocations, *sample, strict=True):
        both = spline.value(weights), polynomial.value(weights)
        nav = both[0].nav
        # A quantile moves by the mean error of the scenarios around it.
        rows = np.argsort(nav)[spline.rank - WINDOW // 2 :][:WINDOW]
        tail = nested_nav(study.fund, scenarios.take(rows), [weights], INNER, (1, 1)).value[0]
        var = both[0].figures.var - np.mean(nav[:SAMPLE] - nested) + np.mean(nav[rows] - tail)
        missed = [np.mean((valuation.nav[:SAMPLE] - nested) ** 2 - noise**2) for valuation in both]
        fits.append(1 - np.array(missed) / nested.var())
        errors.append([valuation.figures.var / var - 1 for valuation in both])
    return [
        text
        for fit, error in zip(np.transpose(fits), np.transpose(errors), strict=True)
        for text in (f"{fit.min():.4f}", f"{max(error, key=abs):+.1%}")
    ]


def main() -> None:
    """Print the unit-linked figures, then each study's worst proxy errors."""
    print_header("Weights", "Mean NAV", "VaR", "Standard error of VaR", "RANAV")
    for weights in ([0.9, 0.05, 0.05], [1 / 3] * 3, [0.1, 0.334, 0.566]):
        evaluation = evaluate(example("unit-linked"), weights)
        figures = (
            evaluation.mean_nav,
            evaluation.var,
            evaluation.var_standard_error,
            evaluation.ranav,
        )
        print_row([np.round(weights, 3), *(f"{value:.3f}" for value in figures)])

    print_header("Study", "Spline R²", "Spline VaR", "Polynomial R²", "Polynomial VaR")
    for guarantee, maturity in (
        (95.0, 4.0),
        (80.0, 4.0),
        (105.0, 4.0),
        (100.0, 2.0),
        (110.0, 10.0),
    ):
        study = variant("unit-linked", book={"guarantee": guarantee, "maturity": maturity})
        name = f"`unit-linked`, guarantee {guarantee:g}, {maturity:g} years"
        print_row([name, *worst_case(study, THREE)])
    matched = np.vstack([THREE, [0.35, 0.65, 0]])
    print_row(["`profit-sharing`", *worst_case(example("profit-sharing"), matched)])
    print_row(["`endowment`", *worst_case(example("endowment"), THREE[:5])])
    print_row(["`insurer`", *worst_case(example("insurer"), FIVE)])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
