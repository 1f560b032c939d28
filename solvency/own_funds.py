"""Own funds by tier, and the limits on what counts (Article 82)."""

from typing import NamedTuple


class Tiers(NamedTuple):
    """Own funds in money. `tier1` is the unrestricted part, and `ancillary` is unpaid tier 2."""

    tier1: float = 0.0
    tier1_restricted: float = 0.0
    tier2: float = 0.0
    tier3: float = 0.0
    ancillary: float = 0.0

    @property
    def total(self) -> float:
        """All the tiers together."""
        return sum(self)

    def eligible(self, scr: float) -> "Tiers":
        """What counts towards this SCR. Ancillary funds are included in tier 2."""
        restricted, second = self._within_tier_1()
        second = min(second + self.ancillary, 0.5 * scr)
        third = min(self.tier3, 0.15 * scr, 0.5 * scr - second)
        return Tiers(self.tier1, restricted, second, third)

    def eligible_for_mcr(self, mcr: float) -> "Tiers":
        """What counts towards this MCR."""
        restricted, second = self._within_tier_1()
        return Tiers(self.tier1, restricted, min(second, 0.2 * mcr))

    def _within_tier_1(self) -> tuple[float, float]:
        """Restricted tier 1 up to a fifth of tier 1, and tier 2 with the rest of it."""
        restricted = min(self.tier1_restricted, 0.25 * max(self.tier1, 0.0))
        return restricted, self.tier2 + self.tier1_restricted - restricted
