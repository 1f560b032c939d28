"""Instant stresses. Each is a fresh valuation of the shocked study on the same random numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from balance.book import LEAST_PRICE_FACTOR
from balance.instruments.equity import Index
from balance.replay import HistoricalShock
from balance.shock import Shock
from esg.calibrated.parameter_set import Episode
from esg.calibrated.settings import MarketSettings
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.rates.inflation import Inflation
from esg.runtime.threads import Progress, own_threads_only, portion, silent
from optimize.limits import Limit
from proxy.risk.figures import Figures, settled
from study.analyses.evaluation import Evaluation, summarise, with_regulation, with_sources
from study.analyses.margin_run_off import deduction
from study.analyses.model import Model, forget_model, model_of, ready_model
from study.analyses.new_curve import with_more_adjustment
from study.files import checked_section
from study.schema.market_model import MarketModel
from study.schema.study import Study, Weights

PRESETS = (
    Shock(equity=-0.3),
    Shock(property=-0.2),
    Shock(rates=0.01),
    Shock(rates=-0.01),
    Shock(spread=0.01),
    Shock(volatility=0.1),
    Shock(currency=-0.2),
    Shock(inflation=0.01),
    Shock(equity=-0.3, property=-0.2, rates=-0.01, spread=0.01, volatility=0.1),
)
REPLAYS = tuple(HistoricalShock(year=year) for year in get_args(Episode))


@dataclass(frozen=True)
class Shocked:
    """The study in the shocked market, and what 1 held in each class before is worth in it.

    A shock to prices alone leaves the study as it was, and so needs no new scenarios. The study's
    `risk_margin.after_stress` says what becomes of a margin that is taken off own funds.
    """

    study: Study
    price_factor: Array
    origin: Study | None = None

    @classmethod
    def of(cls, study: Study, shock: Shock) -> "Shocked":
        """What an instant shock makes of a study. `price_factor` is (classes,)."""
        before = study.market_model()
        # A class that the shock leaves alone stays as stated, so that its scenarios still serve.
        assets = [
            stated if (moved := joined.under(shock)) == joined else moved
            for stated, joined in zip(study.assets, before.classes, strict=True)
        ]
        curve, market = study.curve.moved(shock.rate_moves), _market_after(study, before, shock)
        if rise := shock.corporate_move("A") * study.standard_formula.spreads_into_adjustment:
            curve = with_more_adjustment(curve, rise, study.standard_formula)
        after = study.model_copy(update={"assets": assets, "curve": curve, "market": market})
        margin = study.risk_margin
        if after != study and study.takes_margin and margin.after_stress == "kept":
            model = ready_model(study)
            after = after.with_margin(model.valuer.margin if model else float(deduction(study)[0]))
        jumps = 1 + np.array([asset.jump(shock) for asset in before.classes])
        prices = after.universe().prices_today / study.universe().prices_today
        return cls(after, jumps * prices, study)

    def seen_in(self, model: Model) -> Model:
        """The shocked study's model with its margin, tax and capital after the shock."""
        return model.after(self.origin or self.study, self.price_factor)

    def matters_to(self, study: Study) -> bool:
        """Whether the shock changed any assumption or price of the unshocked `study`."""
        return self.study != study or bool(np.any(self.price_factor != 1))


@dataclass(frozen=True)
class StressResult(Evaluation):
    """The figures of `evaluate` just after a shock.

    `weights` are the shares of the assets then, and `price_factors` what each class's price was
    multiplied by.
    """

    shock: str = field(kw_only=True)
    price_factors: dict[str, float] = field(kw_only=True)


@own_threads_only
def stress(
    study: Study,
    weights: Weights | None = None,
    *,
    rates: float = 0.0,
    equity: float = 0.0,
    spreads: float = 0.0,
    property: float = 0.0,
    volatility: float = 0.0,
    currency: float = 0.0,
    inflation: float = 0.0,
    replay: int | str | None = None,
    progress: Progress = silent,
    fund: str | None = None,
) -> StressResult:
    """Value an allocation just after an instant shock; the study's current one by default.

    Each move is a decimal: -0.3 for `equity` is a fall of 30%, and 0.01 for `rates` adds a point
    to every annually compounded spot rate. `replay` adds the moves of 2008, 2011, 2020 or 2022.
    """
    allocation = study.allocation(weights, fund=fund)
    moves = {"rates": rates, "equity": equity, "spread": spreads, "property": property}
    moves |= {"volatility": volatility, "currency": currency, "inflation": inflation}
    if replay is None:
        shock = checked_section(Shock, moves)
    elif str(replay) in get_args(Episode):
        shock = checked_section(HistoricalShock, {**moves, "year": str(replay)})
    else:
        raise InputError(
            f'replay: "{replay}" is unknown. Choose from: {", ".join(get_args(Episode))}.'
        )
    shocked = Shocked.of(study, shock)
    model = shocked.seen_in(model_of(shocked.study, progress))
    valuation = model.valuer.value(allocation, shocked.price_factor)
    company = model.valuer.company
    shares = company.by_class(valuation.weights)
    # A weight is in its fund's assets before the shock, and these put limits in those after it.
    movable = study.decision.movable if study.decision.movable.size else slice(None)
    left = np.average(
        shocked.price_factor[company.places][movable].clip(LEAST_PRICE_FACTOR),
        weights=(company.shares * allocation)[movable],
    )
    found, figures = summarise(model, valuation), valuation.figures
    # Limits on weights are shares of the assets as they are now.
    of_funds = {
        f"{group.name}.{side}"
        for group in study.constraints.groups
        if group.fund
        for side in ("min", "max")
    }

    def seen_by(limit: Limit) -> Figures:
        held = found.allocation if limit.name in of_funds else valuation.weights / left
        return replace(figures, weights=held) if limit.on_weights else figures

    broken = [limit.text for limit in model.limits if not limit.holds(seen_by(limit))]
    warnings = dict.fromkeys([*study.market_model().warnings, *found.warnings])
    found = replace(
        with_regulation(with_sources(found, valuation), model, valuation),
        weights=dict(zip(study.names, (shares / shares.sum()).tolist(), strict=True)),
        broken_limits=broken,
        warnings=[*warnings, *_idle_parts(study, shock), *_still_currencies(study, shock)],
    )
    factors = dict(zip(study.names, shocked.price_factor.tolist(), strict=True))
    return StressResult(**vars(found), shock=shock.described(), price_factors=factors)


def stressed(
    study: Study, shock: Shock, allocations: Mapping[str, Array], progress: Progress = silent
) -> dict[str, Figures]:
    """The figures just after the shock, for allocations that were held before it."""
    shocked = Shocked.of(study, shock)
    valuer = shocked.seen_in(model_of(shocked.study, progress)).valuer
    return {
        name: settled(valuer.value(weights, shocked.price_factor).figures)
        for name, weights in allocations.items()
    }


def shock_from(data: Mapping[str, object] | None) -> Shock:
    """The shock or replay that `model_dump` gave this data for. No data is no shock."""
    return checked_section(HistoricalShock if data and "year" in data else Shock, dict(data or {}))


def preset_shocks(study: Study) -> list[Shock]:
    """The presets, less any part that touches nothing in this study."""
    idle = {name: 0.0 for name in Shock.model_fields if not _is_felt(study, name)}
    trimmed = (preset.model_copy(update=idle) for preset in PRESETS)
    return [preset for preset in dict.fromkeys(trimmed) if preset != Shock()]


def stress_tests(
    study: Study, allocations: Mapping[str, Array], progress: Progress = silent
) -> dict[str, dict[str, Figures]]:
    """The figures after no shock, each preset and each replay, by shock and then by allocation."""
    shocks = [Shock(), *preset_shocks(study), *REPLAYS]
    results = {}
    for place, shock in enumerate(shocks):
        stage = portion(progress, place / len(shocks), (place + 1) / len(shocks), shock.described())
        stage(0.0, "")
        results[shock.described()] = stressed(study, shock, allocations, stage)
        if (after := Shocked.of(study, shock).study) != study:
            forget_model(after)  # a company's takes a gigabyte, and no other shock needs it
    return results


def _market_after(study: Study, model: MarketModel, shock: Shock) -> MarketSettings:
    """The `[market]` with those parts of the shock that reach a factor of the calibration."""
    changes = {}
    if any(isinstance(asset, Index) and not asset.states_volatility for asset in study.assets):
        changes["extra_volatility"] = study.market.extra_volatility + shock.volatility
    for process in model.factors.values():
        if isinstance(process, Inflation) and (shock.inflation or shock.passing_inflation()):
            changes["inflation"] = process.long_run + shock.inflation
            changes["current_inflation"] = (
                process.current + shock.inflation + shock.passing_inflation()
            )
    return study.market.model_copy(update=changes)


def _is_felt(study: Study, part: str) -> bool:
    study = study.with_margin(None)  # it plays no part, and may take an LSM run
    return Shocked.of(study, Shock(**{part: 0.01})).matters_to(study)


def _still_currencies(study: Study, shock: Shock) -> list[str]:
    held = {asset.currency for asset in study.assets if asset.currency and asset.hedged < 1}
    if not (isinstance(shock, HistoricalShock) and held - {study.currency}):
        return []
    return [
        f"The replay has no history of {code}, which it holds still against the euro."
        for code in sorted(held | {study.currency})
        if not shock.has_history(code)
    ]


def _idle_parts(study: Study, shock: Shock) -> list[str]:
    return [
        f"The shock to {str(info.title).lower()} touches nothing in this study."
        for name, info in Shock.model_fields.items()
        if getattr(shock, name) and not _is_felt(study, name)
    ]
