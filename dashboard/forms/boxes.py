"""Boxes of several lines, and the sections that are typed whole into one."""

from collections.abc import Callable
from typing import NamedTuple

from balance.life.mortality import Mortality
from dashboard.forms import lives
from dashboard.forms.data import Tables
from esg.core.errors import Location
from esg.core.parameters import Parameters


class Box(NamedTuple):
    """A box of several lines, with its label, its hint and the function that writes its text.

    `widget` names the entry of `special.WIDGETS` that reads the text back.
    """

    widget: str
    label: str
    hint: str
    text: Callable[[Tables, Location], str]


SECTION_BOXES: dict[type[Parameters], Box] = {
    Mortality: Box(
        "mortality",
        "Makeham's a, b and c on one line; or age and death probability (%), a pair a line",
        "The force of mortality at age x is a + b exp(c x). Tables can be uploaded too.",
        lives.mortality_text,
    ),
}
