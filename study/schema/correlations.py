"""The study's `[[correlations]]`, and the matrix that they make."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from balance.asset_class import AssetClass
from balance.paths.holdings import factors_of
from esg.core.arrays import Array, Mask
from esg.core.errors import InputError
from esg.core.parameters import Parameters, parameter
from esg.core.spelling import nearest_hint
from esg.market import RATES
from esg.process import Process, Risk
from esg.sampling import correlation

_DECIMALS = 3
_LARGEST_REPAIR = 0.005
_LIKE_KINDS = {"corporate_bond": "corporate bonds", "equity": "equities", "property": "properties"}
_MOST_PAIRS_NAMED = 6


class Correlation(Parameters):
    """Correlation.

    The correlation between the one-year moves of two asset classes, or of one and rates.
    """

    between: list[str] = parameter(
        "Between",
        'Two of: an asset class, "rates", or a factor of the calibration.',
        min_length=2,
        max_length=2,
    )
    value: float = parameter("Correlation", "Of their moves over one year.", ge=-1, le=1)


class InvalidCorrelationsError(InputError):
    """The matrix is not positive semi-definite; `nearest` is the closest that is."""

    def __init__(self, message: str, nearest: list[Correlation]) -> None:
        super().__init__(message, ("correlations",))
        self.nearest = nearest


def driver_names(classes: Sequence[AssetClass]) -> list[str]:
    """The names of what can be correlated, in the order of the matrix."""
    return [RATES, *factors_of(classes)]


def credit_names(classes: Sequence[AssetClass]) -> list[str]:
    """The names of the classes driven by a default intensity, which is independent of rates."""
    return [
        asset.name for asset in classes if (made := asset.process()) and Risk.DEFAULT in made.risks
    ]


def correlation_matrix(classes: Sequence[AssetClass], pairs: Sequence[Correlation]) -> Array:
    """The checked matrix, (drivers, drivers) in the order of `driver_names`.

    A pair that is left out is 0. Raises InputError for a faulty pair or an impossible matrix.
    """
    return stated_matrix(factors_of(classes), classes, pairs)


def stated_matrix(
    factors: Mapping[str, Process], classes: Sequence[AssetClass], pairs: Sequence[Correlation]
) -> Array:
    """The checked matrix of rates and these factors, in which a pair that is left out is 0."""
    names, credit = [RATES, *factors], _credit_factors(factors)
    matrix = _entries(names, credit, classes, pairs)[0]
    if not correlation.is_valid(matrix):
        raise _impossible(matrix, names, credit)
    return matrix


def completed_matrix(
    calibrated: Array,
    factors: Mapping[str, Process],
    classes: Sequence[AssetClass],
    pairs: Sequence[Correlation],
) -> tuple[Array, Mask]:
    """The calibration's matrix with the study's pairs put in, and which entries those are.

    Where the two cannot both hold, the calibration's entries give way as little as they can.
    """
    names, credit = [RATES, *factors], _credit_factors(factors)
    stated, is_stated = _entries(names, credit, classes, pairs)
    matrix = np.where(is_stated, stated, calibrated)
    if not correlation.is_valid(matrix):
        held = is_stated.copy()
        held[0] |= np.isin(names, credit)
        matrix = correlation.nearest_valid(matrix, held | held.T)
        if np.abs(matrix - stated)[is_stated].max(initial=0.0) > _LARGEST_REPAIR:
            raise _impossible(stated, names, credit)
    return matrix, is_stated


def _credit_factors(factors: Mapping[str, Process]) -> list[str]:
    return [name for name, process in factors.items() if Risk.SPREAD in process.risks]


def _entries(
    names: list[str], credit: list[str], classes: Sequence[AssetClass], pairs: Sequence[Correlation]
) -> tuple[Array, Mask]:
    """The pairs as a matrix with 0 elsewhere, and which of its entries they give."""
    matrix, given = np.eye(len(names)), np.zeros((len(names), len(names)), dtype=bool)
    for place, pair in enumerate(pairs):
        where = ("correlations", place)
        for name in pair.between:
            if name not in names:
                raise InputError(_not_a_driver(name, names, classes), where)
        first, second = sorted(names.index(name) for name in pair.between)
        if first == second:
            raise InputError(f"{names[first]} is paired with itself. Remove this entry.", where)
        if given[first, second]:
            raise InputError("this pair is given twice. Remove one.", where)
        if first == 0 and names[second] in credit and pair.value != 0:
            raise InputError(
                f"the correlation between rates and the default intensity of {names[second]} must "
                "be 0. A corporate bond's price is the product of a rate part and a credit part, "
                "which is free of arbitrage only if the two are independent.",
                where,
            )
        given[first, second] = given[second, first] = True
        matrix[first, second] = matrix[second, first] = pair.value
    return matrix, given


def uncorrelated_warnings(classes: Sequence[AssetClass], pairs: Sequence[Correlation]) -> list[str]:
    """A warning for each kind that has two classes with no correlation given between them.

    A pair that is stated as 0 is the user's choice, and gets none.
    """
    given, found = {frozenset(pair.between) for pair in pairs}, []
    for kind, plural in _LIKE_KINDS.items():
        names = [asset.name for asset in classes if asset.kind == kind and asset.process()]
        missing = [pair for pair in combinations(names, 2) if frozenset(pair) not in given]
        if not missing:
            continue
        if len(missing) <= _MOST_PAIRS_NAMED:
            which = f"between these {plural}: {'; '.join(map(' and '.join, missing))}"
        else:
            concerned = [name for name in names if any(name in pair for pair in missing)]
            which = f"for {len(missing)} pairs of these {plural}: {', '.join(concerned)}"
        found.append(
            f"No correlation is given {which}. They are taken as independent, which understates "
            "the SCR. Give each pair a value, such as 0.8, under Assumptions or in "
            "[[correlations]], or enter them as one class, or move the study to the calibration. "
            "Give 0 if they are independent."
        )
    return found


def _not_a_driver(name: str, names: list[str], classes: Sequence[AssetClass]) -> str:
    for asset in classes:
        if asset.name != name:
            continue
        if shared := [factor.name for factor in asset.factors()]:
            return f'{name} has no factor of its own. Use "{shared[0]}" in its place.'
        return f'{name} moves with interest rates alone. Use "{RATES}" in its place.'
    return f'there is no asset class "{name}". {nearest_hint(name, names)}'


def _impossible(matrix: Array, names: list[str], credit: list[str]) -> InvalidCorrelationsError:
    held = np.zeros(matrix.shape, dtype=bool)
    held[0] = held[:, 0] = np.isin(names, credit)
    # The margin keeps the matrix valid once it is rounded.
    margin = len(names) * 10.0**-_DECIMALS / 2
    repaired = correlation.nearest_valid(matrix, held, margin).round(_DECIMALS)
    nearest = [
        Correlation(between=[names[first], names[second]], value=float(repaired[first, second]))
        for first, second in zip(*np.nonzero(np.triu(repaired, 1)), strict=True)
    ]
    listed = "; ".join(f"{' and '.join(pair.between)} {pair.value:g}" for pair in nearest)
    return InvalidCorrelationsError(
        "these values cannot all hold at once: the matrix is not positive semi-definite. "
        f"The nearest valid correlations are: {listed}.",
        nearest,
    )
