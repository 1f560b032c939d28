"""Swaptions calibrate whichever model prices the study's book."""

from esg.rates.cir import Cir
from esg.runtime.threads import Progress
from study.calibration.fits.cir_fit import fit_cir
from study.calibration.fits.swaption_fit import SwaptionQuotes, fit_swaptions
from study.calibration.result import Calibration
from study.schema.study import Study


def fit_rate_model(
    study: Study, quotes: SwaptionQuotes, hold_reversion: bool, progress: Progress
) -> Calibration:
    """The fit to swaptions of the model that prices the study's book."""
    if isinstance(study.rates, Cir):
        return fit_cir(study, quotes, hold_reversion=hold_reversion, progress=progress)
    return fit_swaptions(study, quotes, hold_reversion)
