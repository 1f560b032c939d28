"""The errors in docs/how-to/calibration.md: `python -m benchmarks.calibration`.

The DAX and ECB rows need `BALLAST_TEST_DATA`.
"""

import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import surfaces
from benchmarks.common import print_header, print_row
from study import example
from study.calibration.files.option_file import read_options
from study.calibration.files.swaption_file import read_swaptions
from study.calibration.files.yield_file import read_yields
from study.calibration.fits.cir_fit import fit_cir
from study.calibration.fits.option_fit import MODELS, fit_options
from study.calibration.fits.swaption_fit import fit_swaptions
from study.calibration.result import Calibration


def report(name: str, model: str, fit: Callable[[], Calibration]) -> None:
    """Run one calibration, and print a row of its errors, parameters and processor seconds."""
    started = time.process_time()
    result = fit()
    seconds, (comparison,) = time.process_time() - started, result.comparisons
    parts = [part for asset in result.fitted.assets.values() for part in asset.values() if part]
    values = [f"{value:.3g}" for part in (result.fitted.rates, *parts) for value in part.values()]
    unit = "bp" if comparison.unit == "bp" else "points"
    errors = [f"{error * comparison.scale:.2f} {unit}" for error in result.errors.values()]
    print_row([name, len(comparison.points), model, *errors, ", ".join(values), f"{seconds:.1f}"])


def cir_fits(folder: str | None) -> None:
    """Print the errors of CIR fits that start from the paper's parameters, on its curve."""
    print_header("CIR fitted to", "Normal volatility", "Price", "Curves", "Seconds")
    study, quotes = example("endowment"), read_swaptions(surfaces.swaptions_zheng_fits(), {})
    print_row(
        [
            "Nothing: Zheng's values",
            "",
            f"{surfaces.price_error(study, quotes) * 1e4:.1f} bp",
            "",
            "",
        ]
    )
    fits = {"Zheng's 14 swaptions": partial(fit_cir, study, quotes)}
    if folder:
        history = read_yields(Path(folder, "curves/ecb_spot_wide_2019-2024.csv").read_bytes(), {})
        fits["The ECB's curves"] = partial(fit_cir, study, None, history)
        fits["Both"] = partial(fit_cir, study, quotes, history)
    for name, fit in fits.items():
        started, errors = time.process_time(), fit().errors
        keys = ("rms" if "price_rms" in errors else "", "price_rms", "yield_rms")
        cells = [f"{errors[key] * 1e4:.1f} bp" if key in errors else "" for key in keys]
        print_row([name, *cells, f"{time.process_time() - started:.1f}"])


def main() -> None:
    """Print the errors of each model on each surface."""
    print_header("Surface", "Quotes", "Model", "RMS error", "Largest", "Parameters", "Seconds")
    euro = surfaces.euro_study()
    chosen = {"all": surfaces.SWAPTIONS, "Zheng's choice": surfaces.swaptions_zheng_fits()}
    for name, content in chosen.items():
        fit = partial(fit_swaptions, euro, read_swaptions(content, {}))
        report(f"Euro swaptions, {name}", "Hull-White", fit)
    markets = {"EURO STOXX 50": (euro, read_options(surfaces.OPTIONS, {}, surfaces.SPOT))}
    if folder := os.environ.get("BALLAST_TEST_DATA"):
        study, matrix, spot = surfaces.dax(Path(folder))
        markets["DAX"] = study, read_options(matrix, {}, spot, 0.0)
    for name, (study, quotes) in markets.items():
        for model, title in reversed(MODELS.items()):
            report(name, title, partial(fit_options, study, quotes, None, model))
    cir_fits(folder)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
