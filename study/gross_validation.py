"""Validation before the risk margin, which no proxy estimates and nested paths know nothing of."""

from collections.abc import Sequence
from dataclasses import replace

from esg.arrays import Array
from esg.threads import Progress, silent
from study import validation
from study.schema import Study


def validate(
    study: Study,
    weights: Sequence[float] | Array | None = None,
    *,
    outer: int | None = None,
    inner: int | None = None,
    progress: Progress = silent,
) -> validation.Validation:
    """With `outer` or `inner`, run a plain nested simulation of that size."""
    gross = study.with_margin(None)
    result = validation.validate(gross, weights, outer=outer, inner=inner, progress=progress)
    if study.risk_margin.deduct == "none":
        return result
    return replace(result, warnings=[*result.warnings, "NAV here is before the risk margin."])
