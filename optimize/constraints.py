"""The study's constraints, and the limits that they become."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from balance.asset_class import AssetClass
from balance.decision import Decision
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage
from optimize.limits import Limit, linear_limit, turnover_limit
from optimize.metrics import METRICS
from optimize.sheet_limits import duration_limits, on_regulation, on_standard_formula
from solvency.balance_sheet import BalanceSheet

_REGULATORY = {"solvency_ratio": "regulatory_ratio", "scr": "regulatory_scr"}


class Group(Parameters):
    """Group.

    A limit on the combined weight of some classes.
    """

    name: str = parameter("Group", "What the group is called.", min_length=1, max_length=60)
    assets: list[str] = parameter("Classes", "The classes in the group.", min_length=1)
    min: float = percentage("Minimum", "Their least combined weight.", default=0.0, ge=0, le=1)
    max: float = percentage("Maximum", "Their greatest combined weight.", default=1.0, ge=0, le=1)
    fund: str | None = parameter(
        "Fund",
        "The fund whose assets the weight is a share of. Empty is all funds that are not fixed.",
        default=None,
    )

    @model_validator(mode="after")
    def _bounds_in_order(self) -> Self:
        if self.min > self.max:
            raise InputError("the minimum is above the maximum. Lower min or raise max.", ("min",))
        return self


class Constraints(Parameters):
    """Limits that an optimum must meet, besides each class's own bounds."""

    min_solvency_ratio: float | None = percentage(
        "Minimum solvency ratio", "The least own funds over SCR.", default=None, ge=0, le=30
    )
    solvency_basis: Literal["regulatory", "model", "standard_formula"] = parameter(
        "Ratio for headline and limits",
        "Regulatory is the published ratio and its SCR, and makes that ratio the headline. The "
        "others are the simulated SCR, and the standard formula's for market risk alone.",
        default="regulatory",
    )
    max_scr: float | None = parameter(
        "Maximum SCR", "The most capital to tie up.", default=None, unit=Unit.MONEY, ge=0
    )
    min_return: float | None = percentage(
        "Minimum return",
        "The least expected return on the assets over the first year.",
        default=None,
        ge=-0.5,
        le=0.5,
    )
    min_ranav: float | None = parameter(
        "Minimum RANAV", "The least mean NAV over VaR.", default=None, ge=0, le=1e4
    )
    min_mvo_ratio: float | None = parameter(
        "Minimum MVO ratio", "The least mean NAV over its deviation.", default=None, ge=0, le=1e4
    )
    max_turnover: float | None = percentage(
        "Maximum turnover",
        "The largest share of the assets that may be sold to buy others.",
        default=None,
        ge=0,
        le=1,
    )
    max_duration_gap: float | None = parameter(
        "Maximum duration gap",
        "How far the duration gap may be from zero, either way.",
        default=None,
        unit=Unit.YEARS,
        ge=0.01,
        le=100,
    )
    groups: list[Group] = parameter(
        "Groups", "Limits on several classes together.", default=[], max_length=20
    )

    def limits(
        self,
        classes: Sequence[AssetClass],
        expected_returns: Array,
        sheet: BalanceSheet,
        decision: Decision | None = None,
    ) -> list[Limit]:
        """Every limit that could bind, each named as its key in the study.

        Limits on weights are shares of all the funds that `decision` does not fix.
        """
        company, decision = sheet.company, decision or Decision.of(classes)
        sizes = np.isin(np.arange(decision.size), decision.movable) * company.shares
        sizes /= sizes @ np.array(decision.current) if decision.fixed and sizes.any() else 1.0
        of_fund = dict(
            zip((fund.name for fund in company.funds), decision.budget_rows, strict=True)
        )
        limits = []
        for place, asset in enumerate(classes):
            row = sizes * (company.places == place)
            limits += _weight_limits(asset.name, row, asset.min, asset.max)
        for group in self.groups:
            members = np.array([asset.name in group.assets for asset in classes])[company.places]
            row = members * (sizes if group.fund is None else of_fund[group.fund])
            limits += _weight_limits(group.name, row, group.min, group.max)
        if self.min_return is not None:
            label = METRICS["expected_return"].label
            limits.append(
                linear_limit(
                    "min_return",
                    label,
                    expected_returns,
                    self.min_return,
                    is_floor=True,
                    step=0.001,
                )
            )
        if self.max_turnover is not None:
            limits.append(turnover_limit(np.array(decision.current), self.max_turnover, sizes))
        if self.max_duration_gap is not None:
            limits += duration_limits(sheet, self.max_duration_gap)
        for name in ("min_solvency_ratio", "max_scr", "min_ranav", "min_mvo_ratio"):
            if (bound := getattr(self, name)) is not None:
                side, figure = name.split("_", 1)
                step = 0.1 if figure == "solvency_ratio" else 0.05 * bound
                limit = Limit(name, METRICS[figure], bound, side == "min", step)
                if figure in _REGULATORY and self.solvency_basis == "regulatory":
                    metric = METRICS[_REGULATORY[figure]]
                    limit = on_regulation(replace(limit, metric=metric), company.assets)
                elif figure in _REGULATORY and self.solvency_basis == "standard_formula":
                    limit = on_standard_formula(limit, sheet)
                limits.append(limit)
        return limits


def _weight_limits(name: str, row: Array, least: float, most: float) -> list[Limit]:
    floor = linear_limit(f"{name}.min", name, row, least, is_floor=True)
    cap = linear_limit(f"{name}.max", name, row, most, is_floor=False)
    return [floor] * (least > 0) + [cap] * (most < 1)
