"""What the user says about a curve's file and rates. The study keeps only the result."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.curves.smith_wilson import HIGHEST_ALPHA
from study.schema.messages import explained


def _years(title: str, meaning: str) -> Any:
    return parameter(title, meaning, default=None, unit=Unit.YEARS, gt=0, le=200)


class CurveRecipe(Parameters):
    """How to read a curve's file and extend its rates.

    None leaves a matter to the file, or to a default that is then stated.
    """

    country: str | None = parameter(
        "Country", "The curve to take from a file with several.", default=None, max_length=200
    )
    volatility_adjustment: bool = parameter(
        "With volatility adjustment", "For EIOPA's workbook.", default=False
    )
    date: str | None = parameter(
        "Date",
        "The day to take from a history. By default it is the latest, up to any valuation date.",
        default=None,
    )
    quotes: Literal["spot", "par", "discount"] | None = parameter(
        "Figures", "Spot rates, par or swap rates, or discount factors.", default=None
    )
    compounding: Literal["annual", "semi-annual", "quarterly", "monthly", "continuous"] | None = (
        parameter("Compounding", "How the spot rates are compounded.", default=None)
    )
    coupon_frequency: int | None = parameter(
        "Coupons a year", "Of par or swap rates.", default=None, ge=1, le=13
    )
    credit_risk_adjustment: float | None = percentage(
        "Credit risk adjustment", "Taken off every quoted rate.", default=None, ge=0, le=0.02
    )
    extrapolation: Literal["smith-wilson", "2027"] | None = parameter(
        "Extrapolation", "Without one, the last forward rate carries on.", default=None
    )
    ufr: float | None = percentage(
        "UFR", "The ultimate forward rate, annually compounded.", default=None, ge=0, le=0.2
    )
    alpha: float | None = parameter(
        "Alpha", "The speed of convergence to the UFR.", default=None, ge=0.01, le=HIGHEST_ALPHA
    )
    last_liquid_point: float | None = _years("Last liquid point", "Later quotes are left out.")
    convergence_point: float | None = _years(
        "Convergence point", "Where Smith-Wilson is within 1 bp of the UFR."
    )
    first_smoothing_point: float | None = _years(
        "First smoothing point", "Where the 2027 extrapolation starts."
    )
    llfr_weights: list[Annotated[float, Field(ge=0, le=1)]] | None = percentage(
        "LLFR weights", "One for each quote from the first smoothing point on.", default=None
    )
    series: str | None = parameter(
        "Series", "The curve to take from a table with several.", default=None, max_length=400
    )
    maturity_unit: Literal["years", "months", "weeks", "days"] | None = parameter(
        "Maturities in", "The unit of maturities that are bare numbers.", default=None
    )

    def refuse(self, names: tuple[str, ...], reason: str) -> None:
        """Raise InputError if any of `names` is set, as a setting that is ignored is a mistake."""
        for name in names:
            if getattr(self, name) is not None and getattr(self, name) is not False:
                raise InputError(f"{name} {reason}. Remove it.", (name,))


def recipe_of(settings: Mapping[str, Any], *, on_screen: bool = False) -> CurveRecipe:
    """The recipe among `settings`, which may hold other things too."""
    data = {name: value for name, value in settings.items() if name in CurveRecipe.model_fields}
    for name in ("date", "extrapolation"):  # TOML reads 2024-12-31 and 2027 without quotes too
        if data.get(name) is not None:
            data[name] = str(data[name])
    try:
        return CurveRecipe.model_validate(data)
    except ValidationError as error:
        raise explained(error, CurveRecipe, data, on_screen=on_screen) from None
