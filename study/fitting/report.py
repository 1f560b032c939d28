"""Fitting a proxy to a user's points, and the evidence on how good it is."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.runtime.threads import Progress, portion, silent
from proxy.regression.points.errors import Errors, folds_of, held_out
from proxy.regression.points.function import Function, fitted, varying
from proxy.regression.points.recipe import DEGREES, Recipe
from proxy.regression.points.region import FittingDomain
from study.fitting.extrapolation import Extrapolation
from study.fitting.points import Points, Source, as_points
from study.fitting.saved import FittedProxy
from study.result import Result

_FEWEST_POINTS, _MOST_DRIVERS = 5, 100


@dataclass(frozen=True)
class Coefficient:
    """One term of the polynomial: its name, each driver's power, and its coefficient."""

    term: str
    powers: dict[str, int]
    coefficient: float


@dataclass(frozen=True)
class Rival:
    """Another method on the same points and folds, or why it could not be fitted."""

    method: str
    terms: int | None = None
    in_sample: Errors | None = None
    cross_validated: Errors | None = None
    test: Errors | None = None
    refused: str | None = None


@dataclass(frozen=True)
class FitReport(Result):
    """A fitted proxy, with its errors in sample, in cross-validation and on test points.

    `terms` counts the polynomial part. `coefficients` is empty unless that is all there is.
    """

    method: str
    degree: int
    criterion: str | None
    value: str
    drivers: list[str]
    terms: int
    folds: int
    in_sample: Errors
    cross_validated: Errors
    test: Errors | None
    test_inside: Errors | None
    extrapolation: Extrapolation | None
    coefficients: list[Coefficient]
    comparison: list[Rival]
    read_as: list[str]
    warnings: list[str]
    proxy: FittedProxy

    def to_dict(self) -> dict[str, Any]:
        """What `ballast fit --json` prints: all but the proxy, which `proxy.save` writes."""
        return {name: entry for name, entry in super().to_dict().items() if name != "proxy"}

    def headline(self) -> dict[str, Any]:
        """What was fitted, its errors, and what was assumed in reading the points."""
        shown = self._named("value", "drivers", "method", "degree", "terms")
        for name, errors in self._named("in_sample", "cross_validated", "test").items():
            if errors:
                shown[name] = {"rmse": errors.rmse, "r2": errors.r2}
        return shown | self._notes(self.read_as)


def fit_proxy(
    points: Source,
    test: Source | None = None,
    *,
    value: str = "value",
    method: str = "forward",
    degree: int | None = None,
    criterion: str = "bic",
    max_terms: int | None = None,
    folds: int | None = None,
    compare: bool = False,
    progress: Progress = silent,
) -> FitReport:
    """Fit a proxy function to points by regression, and measure its errors.

    Where the points are columns by name, `value` names the column of values. `test` is only ever
    measured on. With `compare`, every other method is fitted on the same folds.
    """
    recipe = Recipe(method.lower().replace("_", "-"), degree, criterion.lower(), max_terms)
    given = as_points(points, value)
    drivers, values = given.drivers, _checked_values(given)
    unseen = None if test is None else as_points(test, value, given.names)
    if unseen is not None and unseen.values is None:
        raise InputError("The test points have no values. Give a value for each.")
    fold_of = folds_of(drivers, folds)
    methods = list(DEGREES) if compare else [recipe.method]

    def tried(recipe: Recipe, step: int) -> tuple[Function, Errors, Errors]:
        share = portion(progress, step / len(methods), (step + 1) / len(methods))
        function = fitted(drivers, values, recipe)
        crossed = held_out(drivers, values, recipe, fold_of, share)
        return function, Errors.of(function.at(drivers), values), Errors.of(crossed, values)

    def rival(name: str, step: int) -> Rival:
        try:
            outcome = chosen if step == 0 else tried(Recipe(name, criterion=recipe.criterion), step)
        except InputError as error:
            return Rival(name, refused=str(error))
        entry = Rival(name, len(outcome[0].terms), *outcome[1:])
        if unseen is None or unseen.values is None:
            return entry
        return replace(entry, test=Errors.of(outcome[0].at(unseen.drivers), unseen.values))

    chosen = function, in_sample, crossed = tried(recipe, 0)
    proxy = FittedProxy(
        method=recipe.method,
        value=given.value or value,
        drivers=given.names,
        function=function,
        region=FittingDomain.of(function, drivers),
    )
    tested = None if unseen is None else proxy.predict(unseen, "test points")
    warnings = _warnings(given, recipe, function, in_sample, crossed)
    if unseen is not None and (shared := _shared(drivers, unseen.drivers)):
        warnings.append(
            f"{shared:,} of the test points are also fitting points, which flatters the test error."
        )
    methods.sort(key=lambda name: name != recipe.method)
    return FitReport(
        method=recipe.method,
        degree=recipe.highest_power,
        criterion=None if recipe.method == "least-squares" else recipe.criterion,
        value=proxy.value,
        drivers=given.names,
        terms=len(function.terms),
        folds=int(fold_of.max()) + 1,
        in_sample=in_sample,
        cross_validated=crossed,
        test=tested.errors if tested else None,
        test_inside=tested.errors_inside if tested else None,
        extrapolation=tested.extrapolation if tested else None,
        coefficients=coefficients_of(proxy) if function.is_polynomial else [],
        comparison=[rival(name, step) for step, name in enumerate(methods)] if compare else [],
        read_as=list(dict.fromkeys([*given.read_as, *(unseen.read_as if unseen else ())])),
        warnings=[*warnings, *(tested.warnings if tested else ())],
        proxy=proxy,
    )


def coefficients_of(proxy: FittedProxy) -> list[Coefficient]:
    """The terms of a polynomial proxy, with their coefficients in the user's units."""
    return [
        Coefficient(
            proxy.term_name(term), {proxy.drivers[n]: term.count(n) for n in term}, coefficient
        )
        for term, coefficient in proxy.function.in_own_units().items()
    ]


def _checked_values(points: Points) -> Array:
    if points.values is None:
        raise InputError("The points have no values. Give a value for each.")
    if points.values.size < _FEWEST_POINTS:
        raise InputError(
            f"A fit needs at least {_FEWEST_POINTS} points and has {points.values.size}. Add more."
        )
    if len(points.names) > _MOST_DRIVERS:
        raise InputError(
            f"There are {len(points.names):,} drivers, and the limit is {_MOST_DRIVERS}. "
            "Give a row for each point, and choose columns with --drivers."
        )
    if not varying(points.drivers).any():
        raise InputError("No driver varies, so there is nothing to fit on. Check the columns.")
    return points.values


def _warnings(
    points: Points, recipe: Recipe, function: Function, in_sample: Errors, crossed: Errors
) -> list[str]:
    names, moves, sentences = np.array(points.names), varying(points.drivers), []
    if not moves.all():
        sentences.append(f"Left out, because they never vary: {', '.join(names[~moves])}.")
    standard = function.standardised(points.drivers)[moves]
    spreads, directions = np.linalg.eigh(standard @ standard.T / in_sample.points)
    if (linked := np.any(np.abs(directions[:, spreads < 1e-10]) > 1e-3, axis=1)).any():
        sentences.append(
            "Some drivers are exact mixes of each other, so their effects cannot be told apart: "
            f"{', '.join(names[moves][linked])}."
        )
    most = recipe.most_terms(in_sample.points)
    is_exact = in_sample.r2 is None or in_sample.r2 > 1 - 1e-10
    if recipe.method != "least-squares" and len(function.terms) >= most and not is_exact:
        fix = "Add fitting points" if most == in_sample.points // 2 else "Raise --max-terms"
        sentences.append(f"Selection stopped at the limit of {most:,} terms. {fix} for more.")
    if crossed.r2 is None:
        sentences.append("The value never varies, so the proxy is a constant.")
    elif crossed.r2 <= 0:
        sentences.append("In cross-validation the proxy does no better than the mean value.")
    elif crossed.rmse > 2 * in_sample.rmse and crossed.r2 < 1 - 1e-10:
        sentences.append(
            "The cross-validated error is over twice the in-sample error, a sign of overfitting. "
            "Use fewer terms or more points."
        )
    return sentences


def _shared(fitting: Array, test: Array) -> int:
    seen = {point.tobytes() for point in fitting.T}
    return sum(point.tobytes() in seen for point in test.T)
