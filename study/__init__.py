"""Ballast's Python interface: a study from file to result."""

import compat  # noqa: F401  (so that the names of earlier releases import)
from esg.core.errors import InputError
from optimize.conflicts import NoOptimumError
from study.analyses.balance_sheet import standard_formula
from study.analyses.evaluation import evaluate
from study.analyses.margin import risk_margins
from study.analyses.optimisation import optimize
from study.analyses.outlook import project
from study.analyses.seeds import seed_study
from study.analyses.validation import validate
from study.files import example, load_study, parse_study, to_toml
from study.fitting.reading import read_points
from study.fitting.report import fit_proxy
from study.fitting.saved import load_proxy
from study.schema.study import Study

__all__ = [
    "InputError",
    "NoOptimumError",
    "Study",
    "evaluate",
    "example",
    "fit_proxy",
    "load_proxy",
    "load_study",
    "optimize",
    "parse_study",
    "project",
    "read_points",
    "risk_margins",
    "seed_study",
    "standard_formula",
    "to_toml",
    "validate",
]
