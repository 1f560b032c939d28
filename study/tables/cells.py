"""What a table is made of. The terminal, the pages and the reports each draw it their own way."""

from dataclasses import dataclass

from esg.core.parameters import Unit
from study.tables.formatting import DASH, Formatter, percent


@dataclass(frozen=True)
class Cell:
    """A number and its text. Spreadsheets take the number, everything else the text."""

    text: str
    number: float | None = None
    unit: Unit = Unit.NUMBER


@dataclass(frozen=True)
class Row:
    """A label and a cell for each column. `meaning` explains the label to a reader."""

    label: str
    cells: list[Cell]
    meaning: str = ""
    is_total: bool = False


@dataclass(frozen=True)
class Table:
    """Rows under column headings. `title` heads the labels, and `note` goes below."""

    title: str
    columns: list[str]
    rows: list[Row]
    note: str = ""


def cell(
    style: Formatter, value: float | None, unit: Unit = Unit.MONEY, *, signed: bool = False
) -> Cell:
    """A figure in the study's style; a dash for None."""
    return Cell(style.text(value, unit, signed=signed), value, unit)


def share_cell(share: float | None, decimals: int = 1, *, signed: bool = False) -> Cell:
    """A decimal shown as a percentage; a dash for None."""
    return Cell(percent(share, decimals, signed=signed), share, Unit.PERCENT)


def points_cell(share: float | None, decimals: int = 2, *, signed: bool = False) -> Cell:
    """A decimal in hundredths with no sign of percent, under a heading that gives the unit."""
    return Cell(percent(share, decimals, signed=signed).removesuffix("%"), share, Unit.PERCENT)


def score_cell(score: float | None) -> Cell:
    """A score such as R², to four decimals; a dash for None."""
    return Cell(DASH if score is None else f"{score:.4f}".replace("-", "−"), score)
