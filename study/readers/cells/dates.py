"""Dates as people write them."""

import calendar
import datetime
import re
import unicodedata
from typing import NamedTuple

from study.readers.cells.grid import Cell
from study.readers.cells.month_names import MONTHS

_TIME = re.compile(
    r"(?:t|,? )\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|o)\b")
_FILLER = re.compile(r" (?:de|del|of)(?= )| ?(?:г|года|r)\.?$")
_QUARTER = r"q|qtr|quarter|quartal|kvartal|kwartaal|trimestre|trim|kv|кв|k|t"
_PERIODS = (
    re.compile(rf"(?P<year>\d{{4}})[ :/_.-]?(?P<kind>{_QUARTER}|h|s)\.? ?0?(?P<count>[1-4])"),
    re.compile(rf"(?P<year>\d{{4}})[ :/_.-](?P<count>[1-4])\.? ?(?P<kind>{_QUARTER})"),
    re.compile(rf"(?P<kind>{_QUARTER}|h|s)\.? ?(?P<count>[1-4])[ ,/_.-]+(?P<year>\d{{4}})"),
    re.compile(rf"(?P<count>[1-4])\.? ?(?P<kind>{_QUARTER})[ ,/_.-]*(?P<year>\d{{4}})"),
    re.compile(r"(?P<kind>q)(?P<count>[1-4])[ '/-]+(?P<year>\d\d)"),
    re.compile(r"(?P<count>[1-4])(?P<kind>q)[ '-]?(?P<year>\d\d)"),
    re.compile(r"(?P<year>\d{4})-?(?P<kind>w)(?P<count>\d\d)"),
)
# The year before the first of each era: Japan's last three, and Taiwan's.
_ERAS = {"s": 1925, "h": 1988, "r": 2018, "昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911}
_ERA = re.compile(rf"({'|'.join(_ERAS)}) ?(\d{{1,3}})(?=年|[./]\d\d?[./]\d)")
_IDEOGRAPHS = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?")
_EXCEL_START = datetime.date(1899, 12, 30)


class Day(NamedTuple):
    """The date if the day is written before the month, and if it is written after."""

    day_first: datetime.date | None
    month_first: datetime.date | None


def day_in(cell: Cell, *, serial: bool = False) -> Day | None:
    """The date that a cell holds, or None.

    A month stands for its first day, a week for its Friday, and a quarter or half year for its
    last day. With `serial`, five digits are a spreadsheet's count of days, and six are a year and
    a month. A year of two digits is from 1969 to 2068; `past_dates` moves those of a history.
    """
    if isinstance(cell, datetime.date):
        return Day(cell, cell)
    text = (f"{cell:.15g}" if isinstance(cell, float) else " ".join(cell.split())).lower()
    if len(text) > 50:
        return None
    if serial and (count := re.fullmatch(r"([1-6][0-9]{4})(?:[.,][0-9]+)?", text)):
        return day_in(_EXCEL_START + datetime.timedelta(int(count[1])))
    if serial and re.fullmatch(r"(1[89]|20)[0-9]{4}", text):
        text = f"{text[:4]}-{text[4:]}"
    elif serial and re.fullmatch(r"[01][0-9]\.(19|20)[0-9]{2}", text):
        text = text.replace(".", "-")
    text = _ORDINAL.sub("", _WEEKDAY.sub("", _TIME.sub("", unicodedata.normalize("NFKC", text))))
    if re.search(r"[^\W\d]", text):
        text = _in_common_era(_FILLER.sub("", text))
        if end := _period_end(text):
            return Day(end, end)
    if compact := re.fullmatch(r"(\d{4})(?:(\d\d)(\d\d)|(?:[ -]?m|:)(\d\d?))", text):
        text = "-".join(filter(None, compact.groups()))
    if not re.fullmatch(r"\w[\w ,./-]*", text):
        return None
    parts = re.findall(r"[0-9]+|[^\W0-9]+", text)
    digits = [part for part in parts if part.isascii() and part.isdigit()]
    words = [part for part in parts if part not in digits]
    if words:
        day = _named(MONTHS.get(words[0]), digits) if len(words) == 1 else None
        return Day(day, day) if day else None
    if len(digits) == 2 and re.fullmatch(r"\d+[-/]\d+", text):
        year, month = sorted(digits, key=len, reverse=True)
        digits = [year, month, "1"] if len(year) == 4 else []
    if len(digits) != 3 or "," in text:
        return None
    first, second, third = digits
    if len(first) == 4:
        both = Day(*[_date(first, second, third)] * 2)
    else:
        both = Day(_date(third, second, first), _date(third, first, second))
    return both if any(both) else None


def has_short_year(cell: Cell) -> bool:
    """Whether a date is written with a year of two digits, and so without its century."""
    return isinstance(cell, str) and not re.search(r"\d{4}", cell) and not _ERA.match(_bare(cell))


def is_period(cell: Cell) -> bool:
    """Whether a date is written as a week, a quarter or a half year."""
    return isinstance(cell, str) and _period_end(_ORDINAL.sub("", _bare(cell))) is not None


def _bare(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().replace("元年", "1年")


def _in_common_era(text: str) -> str:
    text = _bare(text)
    if era := _ERA.match(text):
        text = f"{_ERAS[era[1]] + int(era[2])}{text[era.end() :]}"
    found = _IDEOGRAPHS.fullmatch(text)
    return "-".join(filter(None, found.groups())) if found else text


def _period_end(text: str) -> datetime.date | None:
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _PERIODS)), None)
    if found is None or (start := _date(found["year"], "1", "1")) is None:
        return None
    count = int(found["count"])
    month = count * (6 if found["kind"] in ("h", "s") else 3)
    try:
        if found["kind"] == "w":
            return datetime.date.fromisocalendar(start.year, count, 5)
        return datetime.date(start.year, month, calendar.monthrange(start.year, month)[1])
    except ValueError:
        return None


def _named(month: int | None, digits: list[str]) -> datetime.date | None:
    if month is None:
        return None
    if len(digits) == 1:
        return _date(digits[0], str(month), "1")
    if len(digits) != 2:
        return None
    year, day = digits if len(digits[0]) == 4 else reversed(digits)
    return _date(year, str(month), day)


def _date(year: str, month: str, day: str) -> datetime.date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        date = datetime.date(century + int(year), int(month), int(day))
    except ValueError:
        return None
    return date if 1700 <= date.year <= 2300 else None
