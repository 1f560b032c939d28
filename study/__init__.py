"""Ballast's Python interface: a study from file to result."""

from esg.errors import InputError
from optimize.conflicts import NoOptimumError
from study.balance import standard_formula
from study.evaluation import evaluate
from study.files import example, load_study, parse_study, to_toml
from study.fitting.reading import read_points
from study.fitting.report import fit_proxy
from study.fitting.saved import load_proxy
from study.margin import risk_margins
from study.optimisation import optimize
from study.outlook import project
from study.schema import Study
from study.seeds import seed_study
from study.validation import validate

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
