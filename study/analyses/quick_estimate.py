"""Quick valuations of variants of a study, corrected by how far the quick base is from the full."""

import gc
from collections.abc import Mapping
from dataclasses import replace

from esg.core.arrays import Array
from proxy.risk.figures import Figures, settled
from proxy.valuer import Valuation
from study.analyses.model import Model, model_of
from study.schema.study import Study
from study.storage.scenario_cache import fresh_scenarios, scenario_key

_THINNING = 8
_FEWEST = {"real_world": 2**15, "outer": 8192, "today": 2**15}
_STATISTICS = ("nav0", "mean_nav", "std_nav", "quantile", "tail_mean", "expected_return")


class QuickEstimator:
    """Estimates the figures of a study's variants from small simulations.

    All variants share their random numbers, so most of the small runs' noise cancels.
    """

    def __init__(self, study: Study, allocations: Mapping[str, Array]) -> None:
        self._study, self._allocations = study, allocations
        sizes = {name: getattr(study.simulation, name) for name in _FEWEST}
        thinned = {
            name: min(max(size // _THINNING, _FEWEST[name]), size) for name, size in sizes.items()
        }
        self._sizes = study.simulation.model_copy(update=thinned)
        self.base = self.in_full(study)
        self._small_base = self._smoothed(study, None)

    def figures(self, variant: Study, price_factor: Array | None = None) -> dict[str, Figures]:
        """Each allocation's figures in a variant: a small run's, plus the base's full less small.

        `price_factor`, (classes,), scales each class's holding, as after a shock.
        """
        if scenario_key(variant) == scenario_key(self._study):
            return self.in_full(variant, price_factor)
        corrected = {}
        for name, figures in self._smoothed(variant, price_factor).items():
            full, small = vars(self.base[name]), vars(self._small_base[name])
            statistics = {
                key: getattr(figures, key) + full[key] - small[key] for key in _STATISTICS
            }
            corrected[name] = replace(figures, **statistics)
        return corrected

    def in_full(self, variant: Study, price_factor: Array | None = None) -> dict[str, Figures]:
        """Each allocation's figures in a variant, at the study's full size.

        Scenarios that only this variant needs are not stored.
        """
        shared = scenario_key(variant) == scenario_key(self._study)
        model = model_of(variant) if shared else Model.on(variant, fresh_scenarios(variant))
        valued = self._valued(model, price_factor)
        return {name: settled(valuation.figures) for name, valuation in valued.items()}

    def _smoothed(self, variant: Study, price_factor: Array | None) -> dict[str, Figures]:
        small = variant.model_copy(update={"simulation": self._sizes})
        valued = self._valued(Model.on(small, fresh_scenarios(small)), price_factor)
        return {name: settled(valuation.smoothed) for name, valuation in valued.items()}

    def _valued(self, model: Model, price_factor: Array | None) -> dict[str, Valuation]:
        if model.valuer.assessor:
            gc.collect()  # the last variant's paths lie in reference cycles
            model = model.after(self._study, price_factor)
        return {
            name: model.valuer.value(weights, price_factor)
            for name, weights in self._allocations.items()
        }
