"""What a book that is projected in full is worth to each side."""

from dataclasses import dataclass

LEAKAGE_SIGMAS = 4.0


@dataclass(frozen=True)
class EmbeddedValue:
    """Present values today. Money is neither made nor lost, so the two sides' values should add up
    to the assets. `resolution` is the most that rounding can add to the gap."""

    assets: float
    to_shareholders: float
    to_policyholders: float
    certainty_equivalent: float
    leakage_error: float
    resolution: float

    @property
    def leakage(self) -> float:
        return self.to_shareholders + self.to_policyholders - self.assets

    @property
    def is_tight(self) -> bool:
        return abs(self.leakage) <= LEAKAGE_SIGMAS * self.leakage_error + self.resolution
