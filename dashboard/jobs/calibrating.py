"""A calibration that the page asks for: reading its uploads, and fitting them."""

from typing import Any, TypeAlias

from dashboard import uploads
from esg.runtime.threads import Progress
from study import InputError, Study
from study.calibration.files.history_file import read_history
from study.calibration.files.option_file import read_options
from study.calibration.files.quotes import answer
from study.calibration.files.swaption_file import read_swaptions
from study.calibration.files.yield_file import read_yields
from study.calibration.fits.cir_fit import CIR_SOURCES, fit_cir
from study.calibration.fits.history_fit import History, fit_histories
from study.calibration.fits.option_fit import OptionQuotes, fit_options
from study.calibration.fits.premium_fit import PREMIUM_SOURCES, fit_premium, read_source
from study.calibration.fits.rate_model_fit import fit_curve_history, fit_rate_model
from study.calibration.fits.swaption_fit import SwaptionQuotes
from study.calibration.fits.yield_fit import YieldHistory
from study.calibration.result import Calibration
from study.readers.table import AmbiguityError

Upload: TypeAlias = dict[str, Any]
"""A file's "name", its "key" in the cache, and the user's "answers" about it."""

Request: TypeAlias = dict[str, Any]
"""The "kind" of calibration, its "files", and that kind's settings."""

SOURCES: dict[str, tuple[str, ...]] = {"cir": CIR_SOURCES, "premium": PREMIUM_SOURCES}
"""What the files can hold, for the kinds that take one file of each."""


def read(
    study: Study, request: Request, upload: Upload
) -> SwaptionQuotes | OptionQuotes | YieldHistory | History:
    """The quotes or history in one upload. Raises AmbiguityError where it needs an answer."""
    content, answers = uploads.kept(upload["key"]), upload["answers"]
    if sources := SOURCES.get(request["kind"]):
        if (source := answer(answers, "holds", sources)) is None:
            raise AmbiguityError("What does this file hold?", "holds", sources)
        if sum(file["answers"].get("holds") == source for file in request["files"]) > 1:
            raise InputError(f"Two files are said to hold {source}. Remove one, or ask again.")
        if source == "swaptions":
            return read_swaptions(content, answers, request["cir_shift"], request["cir_payments"])
        if source == "yields":
            return read_yields(content, answers)
        return read_source(study, content, answers, source, request["premium_asset"])
    if request["kind"] == "swaptions":
        return read_swaptions(content, answers, request["shift"], request["payments"])
    if request["kind"] == "options":
        return read_options(content, answers, request["spot"], request["dividend_yield"])
    if request["kind"] == "yields":
        return read_yields(content, answers)
    return read_history(study, content, answers, alone=len(request["files"]) == 1)


def calibrate(study: Study, request: Request, progress: Progress) -> Calibration:
    """The fit of the request's kind to its uploads."""
    data = [read(study, request, upload) for upload in request["files"]]
    histories = [found for found in data if isinstance(found, History)]
    if request["kind"] == "premium":
        given = (request[key] for key in ("premium_asset", "past_dividend_yield", "cash_rate"))
        return fit_premium(study, {history.driver: history for history in histories}, *given)
    if request["kind"] == "cir":
        quotes = next((found for found in data if isinstance(found, SwaptionQuotes)), None)
        curves = next((found for found in data if isinstance(found, YieldHistory)), None)
        settings = {key: request[key] for key in ("factors", "floor", "price_error")}
        return fit_cir(study, quotes, curves, progress=progress, **settings)
    if isinstance(data[0], SwaptionQuotes):
        return fit_rate_model(study, data[0], request["hold_reversion"], progress)
    if isinstance(data[0], OptionQuotes):
        return fit_options(study, data[0], request["asset"], request["model"], progress)
    if isinstance(data[0], YieldHistory):
        return fit_curve_history(study, data[0])
    return fit_histories(study, histories, request["sampling"], request["jumps"], progress)
