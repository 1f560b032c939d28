"""Swaptions and yield histories calibrate whichever rate model the study has."""

from esg.rates.cir import Cir
from esg.rates.gaussian import Gaussian
from esg.runtime.threads import Progress
from study.calibration.fits.cir_fit import fit_cir
from study.calibration.fits.gaussian_fit import fit_gaussian_swaptions, fit_gaussian_yields
from study.calibration.fits.swaption_fit import SwaptionQuotes, fit_swaptions
from study.calibration.fits.yield_fit import YieldHistory, fit_yields
from study.calibration.result import Calibration
from study.schema.study import Study


def fit_rate_model(
    study: Study, quotes: SwaptionQuotes, hold_reversion: bool, progress: Progress
) -> Calibration:
    """The fit to swaptions of the model that prices the study's book."""
    if isinstance(study.rates, Cir):
        return fit_cir(study, quotes, hold_reversion=hold_reversion, progress=progress)
    if isinstance(study.rates, Gaussian):
        return fit_gaussian_swaptions(study, quotes, hold_reversion)
    return fit_swaptions(study, quotes, hold_reversion)


def fit_curve_history(study: Study, history: YieldHistory) -> Calibration:
    """The fit to a history of curves: of the study's Gaussian model, or else of Diebold-Li."""
    if isinstance(study.rates, Gaussian):
        return fit_gaussian_yields(study, history)
    return fit_yields(study, history)
