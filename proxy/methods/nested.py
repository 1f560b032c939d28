"""Full nested simulation: many inner paths from each scenario, and no regression across them."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from balance.book import Sample
from balance.company import Company
from balance.embedded_value import EmbeddedValue
from balance.fund import Fund
from balance.paths.holdings import Holdings
from balance.paths.requirements import Branches
from balance.scenarios import CHUNK, GROUP, Brancher
from esg.core.arrays import Array
from esg.runtime.cluster import spread
from esg.runtime.threads import Progress, portion, silent
from esg.sampling.normals import Purpose

_LEAST_GROUPS_FOR_CONTROL = 16
_PARCEL_PATHS = 2**18


class Estimate(NamedTuple):
    """Values and their standard errors, of one shape."""

    value: Array
    error: Array


def pool(sample: Sample, groups: int) -> Estimate:
    """The mean of each run of `groups` independent group means, less what its control explains."""
    value, control = sample.value.reshape(-1, groups), sample.control.reshape(-1, groups)
    if groups >= _LEAST_GROUPS_FOR_CONTROL:
        centred = control - control.mean(axis=1, keepdims=True)
        power = np.sum(centred * centred, axis=1)
        # A control that only shows rounding would turn its own rounding bias into a large error.
        useful = power > control.mean(axis=1) ** 2
        slope = np.sum(centred * value, axis=1) / np.where(useful, power, np.inf)
        value = value - slope[:, None] * control
    return Estimate(value.mean(axis=1), value.std(axis=1, ddof=1) / np.sqrt(groups))


def nav_today(fund: Fund | Company, paths: Branches, weights: Array) -> tuple[float, float]:
    """Own funds today before any risk margin, and their standard error, in money."""
    if isinstance(fund, Company):
        nav, error = np.sum(list(map(nav_today, fund.funds, paths.by_fund, fund.split(weights))), 0)
        return float(nav) + fund.other_items, float(error)
    exact = float(fund.exact_nav(paths.roots.first(), weights)[0])
    if not fund.needs().dates:
        return exact, 0.0
    estimate = pool(fund.simulated_nav(paths, weights), paths.roots.paths)
    return exact + float(estimate.value[0]), float(estimate.error[0])


def embedded_value(fund: Fund | Company, paths: Branches, weights: Array) -> EmbeddedValue | None:
    """Today's own funds split into their sources, over the books that have such a split."""
    if isinstance(fund, Company):
        funds = map(embedded_value, fund.funds, paths.by_fund, fund.split(weights))
        return EmbeddedValue.total(funds)
    return fund.embedded_value(paths, weights, nav_today(fund, paths, weights)[0])


def nested_nav(
    fund: Fund | Company,
    scenarios: Holdings,
    allocations: Sequence[Array],
    inner: int,
    key: tuple[int, ...],
    progress: Progress = silent,
) -> Estimate:
    """NAV of shape (allocations, scenarios), from `inner` paths each, rounded up to whole groups.

    Paths are valued a chunk at a time and thrown away, so memory does not grow with their number.
    `key` is the seed, and any further numbers that tell this run from others.
    """
    if isinstance(fund, Company):
        return _of_company(fund, scenarios, allocations, inner, key, progress)
    exact = np.array([fund.exact_nav(scenarios, weights) for weights in allocations])
    if not fund.needs().dates:
        return Estimate(exact, np.zeros_like(exact))
    groups = max(-(-inner // GROUP), 2)
    together = max(CHUNK // (groups * GROUP), 1)
    parcel = together * max(_PARCEL_PATHS // (together * groups * GROUP), 1)
    scenarios.state.market.prepare()
    parcels = [
        (first, scenarios.take(slice(first, first + parcel)))
        for first in range(0, scenarios.paths, parcel)
    ]
    work = partial(_value_parcel, fund, list(allocations), groups, together, key)
    pooled = np.concatenate(spread(work, parcels, progress), axis=2)
    return Estimate(exact + pooled[:, 0], pooled[:, 1])


def _of_company(
    company: Company,
    scenarios: Holdings,
    allocations: Sequence[Array],
    inner: int,
    key: tuple[int, ...],
    progress: Progress,
) -> Estimate:
    """The sum of the funds' nested values. Each has paths of its own, so errors add as squares."""
    years = np.cumsum([0.0, *(fund.needs().last_date for fund in company.funds)])
    edges = years / (years[-1] or 1.0)
    values, errors = np.stack(
        [
            nested_nav(
                fund,
                scenarios.part(fund.classes),
                [weights[entries] for weights in allocations],
                inner,
                (*key, place) if place else key,
                portion(progress, edges[place], edges[place + 1]),
            )
            for place, (fund, entries) in enumerate(
                zip(company.funds, company.entries, strict=True)
            )
        ],
        axis=1,
    )
    discount = scenarios.universe.market.rates.curve.discount(scenarios.state.time)
    return Estimate(values.sum(0) + company.other_items / discount, np.linalg.norm(errors, axis=0))


def _value_parcel(
    fund: Fund,
    allocations: list[Array],
    groups: int,
    together: int,
    key: tuple[int, ...],
    parcel: tuple[int, Holdings],
) -> Array:
    """The value and its error, (allocations, 2, scenarios), of a parcel of scenarios.

    Streams are named after scenarios, so it does not matter where a parcel is valued.
    """
    offset, scenarios = parcel
    brancher, pooled = Brancher(scenarios.universe, fund.needs(), scenarios.state.time), []
    for first in range(0, scenarios.paths, together):
        rows = np.repeat(np.arange(first, min(first + together, scenarios.paths)), groups)
        stream = (key[0], Purpose.NESTED, *key[1:], offset + first)
        branches = brancher.grow_here(scenarios.take(rows), GROUP, stream)
        pooled.append(
            [pool(fund.simulated_nav(branches, weights), groups) for weights in allocations]
        )
    return np.concatenate(pooled, axis=2)
