"""A study made ready to value allocations."""

import gc
import threading
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from balance.scenarios import ScenarioSet, Simulation
from esg.core.arrays import Array
from esg.runtime.threads import Progress, portion, silent
from optimize.limits import Limit
from proxy.company import valuer_of
from proxy.valuer import AnyValuer
from solvency.assessment import Outset
from solvency.balance_sheet import BalanceSheet
from solvency.life_factors import life_risk
from solvency.risk_margin.regulatory import MARGIN_RULES
from solvency.shocked_paths import shock_roots
from study.analyses.margin_run_off import deduction, is_deduction_quick, life_warnings
from study.analyses.regulation import Regulation, needs_outset
from study.schema.study import REGULATORY_CONFIDENCE, Study
from study.storage.scenario_cache import is_simulated, scenarios_of, stored_scenarios

_KEPT = 4
_ROUGH = ("polynomial", "delta_gamma", "replicating_portfolio")
_CORRELATION_GAP = 0.02
_TAIL_SCENARIOS, _LEAST_RANK = 100_000, 100


@dataclass(frozen=True, eq=False)
class Model:
    """A study with its scenarios, ready to value any allocation."""

    study: Study
    valuer: AnyValuer
    given: Regulation | None = None

    @classmethod
    def on(cls, study: Study, scenarios: ScenarioSet) -> "Model":
        """The study's model on these scenarios, with its risk margin and life risk worked out."""
        margin = float(deduction(study, scenarios.today)[0])
        company, decision, life = study.undertaking, study.decision, None
        valuer = valuer_of(company, decision, scenarios, study.proxy, study.confidence, margin)
        if study.has_life_factors:
            paths = scenarios.today.first(shock_roots(company, study.simulation))
            lives, size = study.life.lives() if study.life else None, study.market.life_risk
            life = life_risk(company, paths, study.weights, lives, size, study.seed)
        model = cls(study, valuer.completed(margin, life, None))
        return model._under(model.regulation) if study.ratio == "regulatory_ratio" else model

    def after(self, origin: Study, price_factor: Array | None = None) -> "Model":
        """This model as a stress or a variant of `origin`, which tax and any reported figures move
        from. Value allocations with the same `price_factor`, (classes,), that is given here."""

        def outset() -> Outset | None:
            return regulation_of(origin).outset() if needs_outset(origin) else None

        return self._under(self.regulation.after(outset, price_factor))

    def _under(self, regulation: Regulation) -> "Model":
        # Only a headline that is regulatory is worth carrying along with every valuation.
        basis = regulation.basis if self.study.ratio == "regulatory_ratio" else None
        valuer = self.valuer.completed(regulation.margin, self.valuer.life, basis)
        return Model(self.study, valuer, regulation)

    @cached_property
    def regulation(self) -> Regulation:
        """The study under the whole standard formula, on the model's paths."""
        valuer, study = self.valuer, self.study
        return self.given or Regulation(
            study,
            valuer.scenarios.today,
            valuer.margin,
            lambda: valuer.value(study.weights).figures.scr,
        )

    @cached_property
    def limits(self) -> list[Limit]:
        """The constraints that an allocation must meet."""
        return self.study.constraints.limits(
            self.study.assets, self.valuer.expected_returns, self.sheet, self.valuer.decision
        )

    @property
    def sheet(self) -> BalanceSheet:
        """Today's balance sheet, on the model's paths, for the standard formula."""
        return self.regulation.sheet

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader should know whatever the allocation."""
        study = self.study
        market = study.market_model()
        found = [warning for asset in market.classes for warning in asset.warnings()]
        found += study.rates.warnings()
        found += market.warnings
        found += self._unreached_correlations()
        found += study.curve_warnings() + study.fund_warnings()
        if study.risk_margin.deduct in (*MARGIN_RULES, "regulatory"):
            found += life_warnings(study)
        if study.ratio == "regulatory_ratio":
            found += self.regulation.warnings()
        has_options = study.undertaking.needs().last_date
        if has_options and study.market.calibration != "none" and study.proxy.kind in _ROUGH:
            found.append(
                "This proxy misses much of a guarantee's cost in the calibrated market's crises. "
                "Run the validation before you rely on it, or use the spline."
            )
        if study.confidence != REGULATORY_CONFIDENCE:
            found.append(
                f"VaR and SCR are at {study.confidence * 100:g}% confidence, "
                "not Solvency II's 99.5%."
            )
        if study.simulation.real_world < _TAIL_SCENARIOS:
            found.append(
                f"The tail rests on only {study.simulation.real_world:,} real-world scenarios. "
                f"Use at least {_TAIL_SCENARIOS:,} for figures that will be reported."
            )
        elif self.valuer.rank < _LEAST_RANK:
            found.append(
                f"Only {self.valuer.rank} scenarios lie beyond this confidence level, so VaR and "
                "SCR are noisy. Raise the number of real-world scenarios."
            )
        return found + self._reduced_sizes() + study.file_warnings()

    def _reduced_sizes(self) -> list[str]:
        sizes = self.study.simulation
        if sizes == Simulation() or sizes != self.study.default_sizes():
            return []
        return [
            f"The liabilities' paths are large, so the default sizes are lower than usual: "
            f"{sizes.real_world:,} real-world scenarios, {sizes.outer:,} fitting scenarios with "
            f"{sizes.inner} paths each, and {sizes.today:,} paths for today's value. The standard "
            "errors allow for that."
        ]

    def _unreached_correlations(self) -> list[str]:
        state = self.valuer.real_world.state
        names, stated, measured = (
            list(state.market.processes),
            state.market.stated,
            state.correlations(),
        )
        missed = np.abs(measured - stated) > _CORRELATION_GAP + 4 / np.sqrt(state.paths)
        return [
            f"The correlation between {names[first]} and {names[second]} is stated as "
            f"{stated[first, second]:g} but is {measured[first, second]:.2f} in the scenarios: "
            "their jumps, volatilities or other correlations do not allow more."
            for first, second in zip(
                *np.nonzero(np.triu(missed & self.study.market_model().is_stated, 1)), strict=True
            )
        ]


_recent: OrderedDict[str, Model] = OrderedDict()
_lock = threading.Lock()


def is_ready(study: Study) -> bool:
    """Whether all that the study's pages need is stored. One without assets needs nothing."""
    return not study.assets or (is_simulated(study) and is_deduction_quick(study))


def ready_model(study: Study) -> Model | None:
    """The model if its scenarios are stored. This never simulates."""
    study.require_assets()
    key = study.fingerprint()
    with _lock:
        if key not in _recent:
            scenarios = stored_scenarios(study) if is_deduction_quick(study) else None
            if scenarios is None:
                return None
            _recent[key] = Model.on(study, scenarios)
        _recent.move_to_end(key)
        while len(_recent) > _KEPT:
            _recent.popitem(last=False)
        return _recent[key]


def model_of(study: Study, progress: Progress = silent) -> Model:
    """The model, simulated first if need be."""
    if model := ready_model(study):
        return model
    share = 0.0 if is_deduction_quick(study) else 0.5
    if share:
        deduction(study, progress=portion(progress, 0, share))
    scenarios = scenarios_of(study, portion(progress, share, 1))
    return ready_model(study) or Model.on(study, scenarios)


def regulation_of(study: Study, progress: Progress = silent) -> Regulation:
    """The study under the whole standard formula. This simulates only what that needs."""
    model = model_of(study, progress) if study.company.basis == "model" else ready_model(study)
    return model.regulation if model else Regulation.of(study)


def forget_model(study: Study) -> None:
    """Release this study's model, if the process holds it. Its scenarios stay on disk."""
    with _lock:
        _recent.pop(study.fingerprint(), None)
    gc.collect()  # a balance sheet's paths lie in reference cycles


def forget_models() -> None:
    """Release the models that this process holds. Their scenarios stay on disk."""
    with _lock:
        _recent.clear()
