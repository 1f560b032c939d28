"""Instant stresses. Each is a fresh valuation of the shocked study on the same random numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from balance.shock import Shock
from esg.core.arrays import Array
from esg.runtime.threads import Progress, portion, silent
from proxy.risk.figures import Figures
from study.analyses.margin_run_off import deduction
from study.analyses.model import model_of, ready_model
from study.schema.study import Study

PRESETS = (
    Shock(equity=-0.3),
    Shock(property=-0.2),
    Shock(rates=0.01),
    Shock(rates=-0.01),
    Shock(spread=0.01),
    Shock(volatility=0.1),
    Shock(equity=-0.3, property=-0.2, rates=-0.01, spread=0.01, volatility=0.1),
)


@dataclass(frozen=True)
class Shocked:
    """The study in the shocked market, and what 1 held in each class before is worth in it.

    A shock to prices alone leaves the study as it was, and so needs no new scenarios. A risk
    margin that is taken off own funds stays as it was before the shock.
    """

    study: Study
    price_factor: Array

    @classmethod
    def of(cls, study: Study, shock: Shock) -> "Shocked":
        """What an instant shock makes of a study. `price_factor` is (classes,)."""
        assets = [asset.under(shock) for asset in study.assets]
        after = study.model_copy(
            update={"assets": assets, "curve": study.curve.shifted(shock.rates)}
        )
        if after != study and study.risk_margin.deduct != "none":
            model = ready_model(study)
            after = after.with_margin(model.valuer.margin if model else float(deduction(study)[0]))
        jumps = 1 + np.array([asset.jump(shock) for asset in study.assets])
        return cls(after, jumps * after.universe().prices_today / study.universe().prices_today)

    def matters_to(self, study: Study) -> bool:
        """Whether the shock changed any assumption or price of the unshocked `study`."""
        return self.study != study or bool(np.any(self.price_factor != 1))


def stressed(
    study: Study, shock: Shock, allocations: Mapping[str, Array], progress: Progress = silent
) -> dict[str, Figures]:
    """The figures just after the shock, for allocations that were held before it."""
    shocked = Shocked.of(study, shock)
    valuer = model_of(shocked.study, progress).valuer
    return {
        name: valuer.value(weights, shocked.price_factor).figures
        for name, weights in allocations.items()
    }


def preset_shocks(study: Study) -> list[Shock]:
    """The presets, less any part that touches nothing in this study."""
    study = study.with_margin(None)  # it plays no part, and may take an LSM run
    idle = {
        name: 0.0
        for name in Shock.model_fields
        if not Shocked.of(study, Shock(**{name: 0.01})).matters_to(study)
    }
    trimmed = (preset.model_copy(update=idle) for preset in PRESETS)
    return [preset for preset in dict.fromkeys(trimmed) if preset != Shock()]


def stress_tests(
    study: Study, allocations: Mapping[str, Array], progress: Progress = silent
) -> dict[str, dict[str, Figures]]:
    """The figures after each preset shock, starting with none, by shock and then by allocation."""
    shocks = [Shock(), *preset_shocks(study)]
    results = {}
    for place, shock in enumerate(shocks):
        stage = portion(progress, place / len(shocks), (place + 1) / len(shocks), shock.described())
        stage(0.0, "")
        results[shock.described()] = stressed(study, shock, allocations, stage)
    return results
