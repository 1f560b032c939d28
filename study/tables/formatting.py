"""Numbers as people read and type them."""

import math
import re
from dataclasses import dataclass, replace

from esg.core.errors import InputError
from esg.core.parameters import Unit
from optimize.metrics import METRICS, Metric
from proxy.risk.figures import Figures
from study.schema.study import Study

DASH = "–"
HEADLINE = ("solvency_ratio", "scr", "nav0", "mean_nav", "ranav", "mvo_ratio", "expected_return")
REGULATORY = ("regulatory_ratio", "regulatory_scr", "eligible_own_funds")
# The simulation's figures, as they are named beside the regulatory ones.
_BESIDE_REGULATORY = {
    name: replace(METRICS[name], label=label, meaning=meaning)
    for name, label, meaning in (
        (
            "solvency_ratio",
            "Simulated ratio",
            "Own funds divided by the simulated SCR. It is not the ratio that is published.",
        ),
        (
            "scr",
            "Simulated SCR",
            "The own funds lost over a simulated 1-in-200 year, before operational risk and tax.",
        ),
        (
            "nav0",
            "Own funds",
            "Assets less liabilities and any risk margin, before tax and the limits on tiers.",
        ),
    )
}
_TYPED = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


@dataclass(frozen=True)
class Formatter:
    """Shows money to the same decimals throughout a study, chosen from the size of its assets.

    With `is_regulatory`, the Solvency II ratio leads and the simulated figures are named as such.
    """

    unit: str = ""
    decimals: int = 2
    is_regulatory: bool = False

    @classmethod
    def of(cls, study: Study) -> "Formatter":
        """The study's style, which shows its assets to at least five digits.

        With reported figures and no assets, the largest of those takes their place.
        """
        size = study.undertaking.assets
        if study.reported and not study.assets:
            size = max(map(abs, study.reported.model_dump().values())) or size
        decimals = max(4 - math.floor(math.log10(size)), 0)
        return cls(study.unit, decimals, study.ratio == "regulatory_ratio")

    @property
    def ratio(self) -> str:
        """The headline ratio's key in `METRICS`."""
        return "regulatory_ratio" if self.is_regulatory else "solvency_ratio"

    @property
    def ratio_name(self) -> str:
        """The headline ratio's label, for a sentence."""
        return in_sentence(METRICS[self.ratio].label)

    @property
    def headline(self) -> tuple[str, ...]:
        """The keys of the main figures, with the headline ratio first."""
        return REGULATORY * self.is_regulatory + HEADLINE

    def ratio_of(self, figures: Figures) -> float | None:
        """An allocation's headline ratio, or None if it needs no capital."""
        return METRICS[self.ratio].value(figures)

    def metric(self, name: str) -> Metric:
        """One of `METRICS`, under the label that it has in this study."""
        return _BESIDE_REGULATORY.get(name, METRICS[name]) if self.is_regulatory else METRICS[name]

    def shown(self, name: str) -> str:
        """This key of `METRICS` if the study's results have the figure, and else its ratio's."""
        return name if self.is_regulatory or not METRICS[name].is_regulatory else self.ratio

    def text(self, value: float | None, unit: Unit = Unit.MONEY, *, signed: bool = False) -> str:
        """A figure with the decimals that suit its unit; a dash for None."""
        if value is None:
            return DASH
        decimals = {Unit.MONEY: self.decimals, Unit.YEARS: 1}.get(unit, 2)
        if unit is Unit.PERCENT:
            value *= 100
            decimals = 0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2
        digits = f"{value:{'+' if signed else ''}z,.{decimals}f}".replace("-", "−")
        return f"{digits}%" if unit is Unit.PERCENT else digits

    def money(self, value: float) -> str:
        """An amount with its unit, for a sentence."""
        return f"{self.text(value)} {self.unit}".strip()

    def titled(self, label: str, unit: Unit = Unit.MONEY) -> str:
        """A label with the study's money unit, where it has one and the figure is money."""
        return f"{label} ({self.unit})" if self.unit and unit is Unit.MONEY else label


def percent(share: float | None, decimals: int = 1, *, signed: bool = False) -> str:
    """A decimal as a percentage, such as "3.5%" for 0.035; a dash for None."""
    if share is None:
        return DASH
    return f"{share:{'+' if signed else ''}z.{decimals}%}".replace("-", "−")


def in_sentence(label: str) -> str:
    """A label in mid-sentence; abbreviations and names keep their capitals."""
    if label.startswith("Solvency II"):
        return label
    first = label.split()[0]
    return label[0].lower() + label[1:] if first == first.capitalize() else label


def typed_number(text: str, *, in_percent: bool = False) -> float:
    """Read `3,5`, `3.5 %`, `50 000` or `1,234.5`. With `in_percent`, 3.5 gives 0.035."""
    bare = re.sub(r"[\s'’_]", "", text).replace("−", "-")
    in_percent, bare = in_percent or bare.endswith("%"), bare.removesuffix("%")
    if _THOUSANDS.fullmatch(bare) and not in_percent:
        raise InputError(
            f'"{text}" could mean {bare.replace(",", "")} or {bare.replace(",", ".")}. '
            "Type one of those."
        )
    if not _TYPED.fullmatch(bare) and (grouped := _GROUPED.fullmatch(bare)):
        bare = bare.replace(grouped[1], "")
    if not _TYPED.fullmatch(bare) or not math.isfinite(value := float(bare.replace(",", "."))):
        raise InputError(f'"{text[:40]}" is not a number. Type digits, such as 3.5.')
    return float(f"{value / 100:.15g}") if in_percent else value
