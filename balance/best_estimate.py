"""The parts of a best estimate, which every book names alike so that funds can be added up."""

import math
from collections.abc import Iterable, Mapping

GUARANTEED = "Guaranteed benefits"
PREMIUMS = "Less premiums"
EXPENSES = "Expenses"
UNITS = "Unit-linked benefits beyond the guarantee"
DISCRETIONARY = "Future discretionary benefits"
TIME_VALUE = "Time value of guarantees"

MEANINGS = {
    GUARANTEED: "What is owed whatever the assets earn, with the bonuses credited so far.",
    PREMIUMS: "The endowments' premiums that are still to come.",
    EXPENSES: "The cost of running the policies.",
    UNITS: "Surrender values, and what the units add to the guarantee on the forward rates.",
    DISCRETIONARY: "The bonuses still to be credited, if every asset earns the forward rates.",
    TIME_VALUE: "What volatility adds: policyholders share in good years, and not in bad ones.",
}
"""What each part is, in the order in which they are shown."""


def total_parts(funds: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """Each part summed over the funds that have it."""
    found = list(funds)
    labels = dict.fromkeys([*MEANINGS, *(label for parts in found for label in parts)])
    return {
        label: math.fsum(amounts)
        for label in labels
        if (amounts := [parts[label] for parts in found if label in parts])
    }
