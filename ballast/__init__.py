"""Asset allocation under Solvency II.

    >>> import ballast
    >>> study = ballast.load("unit-linked")  # a built-in study, or the path of a file
    >>> result = ballast.evaluate(study, [0.2, 0.4, 0.4])  # weights in the order of study.names
    >>> print(result)  # the main figures and every warning
    >>> result.solvency_ratio
    >>> best = ballast.optimize(study, "ranav")
    >>> best.to_dict()  # what `ballast optimize --json` prints
    >>> ballast.report(study, "pack.html", best.allocation)

Each analysis has the name of its command. Weights, rates and ratios are decimals. Bad input raises
`InputError`, and limits that no allocation meets raise `NoOptimumError`.
"""

from ballast.from_files import curve, fit, load, report
from study import (
    InputError,
    NoOptimumError,
    Study,
    evaluate,
    example,
    fit_proxy,
    load_proxy,
    load_study,
    optimize,
    parse_study,
    project,
    read_points,
    risk_margins,
    seed_study,
    standard_formula,
    to_toml,
    validate,
)
from study.analyses.recalibration import recalibration, upgrade
from study.analyses.solvency import solvency
from study.analyses.stress import stress
from study.result import Result
from study.version import VERSION

__version__ = VERSION
margin = risk_margins
"""`risk_margins`, under the name of its command."""
seeds = seed_study
"""`seed_study`, under the name of its command."""

__all__ = [  # noqa: RUF022  (in the order of use)
    "load", "load_study", "parse_study", "example", "to_toml", "Study",
    "upgrade", "recalibration",
    "evaluate", "optimize", "stress", "solvency", "project", "validate", "standard_formula",
    "margin", "risk_margins", "seeds", "seed_study", "report",
    "curve", "fit", "fit_proxy", "read_points", "load_proxy",
    "Result", "InputError", "NoOptimumError",
]  # fmt: skip
