"""What can be optimised. A new objective is one more entry."""

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Objective:
    """A figure to optimise, and the title of its optimum.

    `figure` is a key of `METRICS`. `reward` names a ratio's numerator, for when it is never
    positive.
    """

    title: str
    figure: str
    reward: str = ""


OBJECTIVES = {
    "ranav": Objective("RANAV-optimal", "ranav", "mean NAV"),
    "mvo": Objective("MVO-optimal", "mvo_ratio", "mean NAV"),
    "return": Objective("Highest return", "expected_return"),
    "min-scr": Objective("Lowest SCR", "scr"),
    "cvar": Objective("CVaR-optimal", "cvar_ratio", "mean NAV"),
    "raroc": Objective("RAROC-optimal", "raroc", "expected gain in NAV"),
}

ObjectiveName: Any = Literal[tuple(OBJECTIVES)]
