"""Moving a study from its own risk parameters to the built-in calibration."""

from dataclasses import dataclass

from esg.runtime.threads import Progress, portion, silent
from study.analyses.evaluation import Evaluation, evaluate
from study.files import checked, to_toml
from study.result import Result
from study.schema.fields import fields_of, label_of
from study.schema.study import Study

# What describes a market, as against the holdings, and so gives way to the calibration.
_RISK_KEYS = ("volatility", "variance", "real_world_variance", "jumps", "intensity")
_MARKET_OF_TYPE = {
    "type_2": "private",
    "infrastructure": "infrastructure",
    "infrastructure_corporate": "infrastructure",
}


@dataclass(frozen=True)
class Recalibration(Result):
    """What moving to the calibration would change, and the current allocation before and after."""

    changes: list[str]
    before: Evaluation
    after: Evaluation
    warnings: list[str]


def upgrade(study: Study, *, calibrate: bool = False) -> str:
    """The study as a file of the newest format, with its defaults stated and the same figures.

    With `calibrate`, it is moved to the built-in calibration, which changes them.
    """
    return to_toml(on_calibration(study)[0] if calibrate else study)


def on_calibration(study: Study) -> tuple[Study, list[str]]:
    """The study with the calibration's risks in place of its own, and a sentence on each change.

    Spreads, recoveries, default tables and any risk premium but 0 stay as they are stated.
    """
    data, changes = study.model_dump(), []
    data["market"]["calibration"] = "euro"
    del data["rates"]
    for asset, stated in zip(study.assets, data["assets"], strict=True):
        keys = [key for key in _RISK_KEYS if stated.get(key) is not None]
        keys += ["risk_premium"] * (stated.get("risk_premium") == 0)
        stated |= dict.fromkeys(keys)
        if stated.get("equity_type") in _MARKET_OF_TYPE and stated["market"] == "europe":
            stated["market"] = _MARKET_OF_TYPE[stated["equity_type"]]
            changes.append(f"{asset.name}: its type puts it in the {stated['market']} market.")
        if keys:
            titles = ", ".join(fields_of(type(asset))[key].title.lower() for key in keys)
            changes.append(f"{asset.name}: the calibration replaces what it states for {titles}.")
        if asset.kind == "corporate_bond" and study.market.calibration == "none":
            changes.append(f"{asset.name}: spreads and defaults move with all bonds of its rating.")
    data["correlations"] = []
    if study.simulation == study.default_sizes():
        del data["simulation"]
    moved = checked(data)
    if moved.rates != study.rates:
        old = label_of(type(study.rates))
        changes.insert(0, f"Rates: the calibration's replace the study's ({old}).")
    if study.correlations or study.market.calibration == "none":
        changes.append("Correlations: all come from the calibration.")
    return moved, changes


def recalibration(study: Study, *, progress: Progress = silent) -> Recalibration:
    """Value the study as it is and on the built-in calibration."""
    moved, changes = on_calibration(study)
    before = evaluate(study, progress=portion(progress, 0, 0.3))
    after = evaluate(moved, progress=portion(progress, 0.3, 1))
    return Recalibration(changes, before, after, after.warnings)
