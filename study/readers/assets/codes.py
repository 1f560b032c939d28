"""The codes of countries and currencies, from their names in the readers' languages."""

import functools
import re
from collections.abc import Iterable

from babel import Locale
from babel.core import get_global

from esg.calibrated.parameter_set import euro
from study.readers.stems import plain

_LANGUAGES = ("en", "de", "fr", "it", "es", "pt", "nl", "sv", "da", "nb", "fi", "pl")
_LONGEST_NAME = 3  # words
# What the Unicode locale data lack: short forms, adjectives, and the bonds' own names.
_OTHER_NAMES = {
    "AT": "austrian",
    "BE": "belgian, olo, olos",
    "CH": "swiss",
    "CZ": "czech, czech republic",
    "DE": "german, bund, bunds, bundesanleihen",
    "DK": "danish",
    "ES": "spanish",
    "FI": "finnish",
    "FR": "french, oat, oats",
    "GB": "uk, british, great britain, grossbritannien, gilt, gilts",
    "GR": "greek",
    "IE": "irish",
    "IT": "italian, btp, btps",
    "JP": "japanese, jgb, jgbs",
    "KR": "korea",
    "NL": "dutch, holland, the netherlands",
    "NO": "norwegian",
    "PL": "polish",
    "PT": "portuguese",
    "SE": "swedish",
    "TR": "turkey",
    "US": "us, u s, usa, united states of america",
}
_SYMBOLS = {"€": "EUR", "£": "GBP", "US$": "USD", "STERLING": "GBP", "YEN": "JPY", "RMB": "CNY"}


def country_in(cell: str) -> str | None:
    """The two-letter code of the country that a cell gives by its name or ISO code, or None."""
    code = plain(cell).upper()
    code = "GR" if code == "EL" else code
    successors = get_global("territory_aliases").get(code, ()) if len(code) == 3 else [code]
    if code.isalpha() and len(successors) == 1 and successors[0] in Locale("en").territories:
        return str(successors[0])
    return _countries().get(plain(cell))


def country_named(name: str) -> str | None:
    """The code of the one country that a class's name mentions, or None."""
    words = plain(name).split()
    phrases = (
        " ".join(words[start : start + length])
        for start in range(len(words))
        for length in range(1, _LONGEST_NAME + 1)
    )
    return _only(_countries().get(phrase) for phrase in phrases)


def currency_in(cell: str) -> str | None:
    """The three-letter code of the currency that a cell gives by code, name or sign, or None."""
    if (code := plain(cell).upper()) in Locale("en").currencies:
        return code
    return _SYMBOLS.get(cell.strip().upper()) or _currencies().get(plain(cell))


def currency_named(name: str) -> str | None:
    """The one code of a currency of the calibration that a class's name holds, or None."""
    known = {euro().currency, *euro().currencies}
    return _only(word for word in re.findall(r"[^\W\d_]+", name[:200]) if word in known)


def _only(codes: Iterable[str | None]) -> str | None:
    found = set(filter(None, codes))
    return found.pop() if len(found) == 1 else None


@functools.cache
def _countries() -> dict[str, str]:
    names = {
        plain(name): code
        for language in reversed(_LANGUAGES)
        for code, name in Locale(language).territories.items()
        # The euro area is no issuer, and its governments differ too much for one to stand in.
        if code.isalpha() and code not in ("EZ", "ZZ")
    }
    return names | {name: code for code, more in _OTHER_NAMES.items() for name in more.split(", ")}


@functools.cache
def _currencies() -> dict[str, str]:
    return {
        plain(Locale(language).currencies.get(code, code)): code
        for language in _LANGUAGES
        for code in (euro().currency, *euro().currencies)
    }
