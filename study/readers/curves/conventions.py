"""What a table of rates holds, as far as its title and header tell."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from esg.core.errors import InputError
from study.readers.curves.eiopa import EIOPA
from study.readers.curves.quotes import Convention
from study.readers.shock_words import speaks_of_shock
from study.readers.table import DataTable, folded

TREASURY = Convention("US Treasury", "par", coupon_frequency=2, unit="percent")
BANK_OF_ENGLAND = Convention("Bank of England", "spot", "continuous", unit="percent")
ECB = Convention("ECB", "spot", "continuous", unit="percent")

# What series' codes mean, for downloads that give nothing else.
_CODES = {
    r"sveny\d|threefy\d": "zero continuous percent",
    r"svenpy\d|d?gs\d|wgs\d|riflgfc[ym]\d|h15t\d|tcmnom": "treasury par percent",
    r"sven1?f\d|threeff\d|if \d+[ym]|ins fwd": "forward",
    r"[dw]?fii\d|tips(?:y|py|f)\d|bkeven\w*|t\d+yie|riflgfcy\d+ xii": "real",
    r"threef[yf]tp\d|t\d+y\d+[ym]|t\d+[ym]ff": "spread",
    r"[dwm]swp\d|ussw\d|bpsw\d": "swap semi annual percent",
    r"eusa\d|eusw\d|usosfr\d": "swap percent",
    r"zc\d{3,4}yr": "zero continuous",
    r"sv c ym|irt euryld": "continuous percent",
    r"sr \d+[ym]|i zst|fzcy\d": "spot",
    r"py \d+[ym]|i zar|tec ?\d": "par",
}
_QUOTES = {
    "discount": r"discount factors?|^df$|(?:diskont|abzinsungs)(?:ierungs)?faktor|"
    r"facteurs? d actualisation|fattor[ei] di sconto|factor(?:es)? de descuento|"
    r"diskonteringsfaktor|disconto?factor|discountfactor",
    "spot": r"\b(?:spot|z[eé]ro|zc\b|nullkup|nollkup|nulkup|nulcoupon|cup[oó]n cero|kassa|"
    r"бескупон)|ゼロ|スポット|即期",
    "par": r"\b(?:par|swaps?|irs|cmt|ytm)\b|swap(?:rate|s[aä]tz|r[aä]nt|rente|kurve)|par(?:rate|"
    r"yield)|constant maturit|[eé]ch[eé]ance constante|(?:priced|trading) at 100|"
    r"yields? to maturity|redemption yield",
    "forward": r"\b(?:forwards?|fwds?|termin(?:zins|s[aä]tz|sr[aä]nt)\w*|[aà] terme?)\b",
}
_COMPOUNDING = {
    "continuous": r"continuous|\bcont\b|stetig|kontinuerlig|\bcontinu[aoe]?\b",
    "semi-annual": r"semi ?annual|half ?yearly|twice a year|two coupons|halbjährlich|semestr[ai]",
    "quarterly": r"quarterly (?:comp|coupon)|(?:compounded|paid|pays) quarterly",
    "monthly": r"monthly comp|compounded monthly",
    "annual": r"annual(?:ly)? (?:comp|coupon)|(?:compounded|paid|pays) annually|once a year|"
    r"yearly coupon|jährliche\w* (?:kupon|verzins)",
}
# In French, "par" is "per".
_PER = re.compile(r"\bpar (?:an|année|mois|jour|maturité|[eé]ch[eé]ance|durée|pays|l[ae]?)s?\b")
_DERIVED = re.compile(r"\b(?:from|bootstrap\w*|derived|implied|aus|not)\b")
_BONDS = re.compile(
    r"\b(?:bonds?|bills?|coupons?|treasur\w+|gilts?|bunds?|jgbs?|oats?|btps?|benchmarks?|govt|"
    r"gvb|government|sovereign|securities|ois|[a-z]*ibor|deposits?|bonos?|titoli|emprunts?)\b|"
    r"obliga|obbliga|anleihe|wertpapier|rendite|kupon|c[eé]dola|cup[oó]n|国債|国债|облигац"
)
_MARKET_RATES = re.compile(
    r"interest rates?|\byields?\b(?! curve)|rendement|rendiment|rentabilidad|taux d intérêt|"
    r"zinssätze|räntor|renter|金利|利回り|доходност"
)
_RISK_FREE = re.compile(r"risk ?free|\brfr\b|eiopa|term structure|discount (?:curve|rates?)")
_TWO_COUPONS = re.compile(r"\b(?:treasury|gilts?|jgbs?|btps?)\b|国債")
_REAL = re.compile(
    r"(?<!brazilian )\b(?:real|reale|reali|r[eé]els?|realzins\w*|tips|linkers?|breakeven|"
    r"indexed|index linked|inflation\w*)\b(?! world| time| estate)"
)
_NO_RATE = re.compile(
    r"\b(?:beta|tau|lambda|param\w*|spreads?|changes?|chg|diff\w*|premium|volume|vol|volatility|"
    r"duration|dv01|errors?|decimals|mult|multiplier|id|nr|count|unnamed)(?:\b|\d)|"
    r"^(?:no|n|row|index|line)$"
)
_CURRENCY = re.compile(r"\b(?:eur|usd|gbp|chf|jpy|sek|nok|dkk|cad|aud|nzd|pln|czk|huf|cny)\b")
REFUSALS = {
    "forward": "The table holds forward rates. Give spot rates, par rates or discount factors.",
    "real": "The table holds real or inflation rates. Give a nominal curve, or set quotes to use "
    "these as they are.",
}


class Meaning(NamedTuple):
    """What a series' name says it is. Series that differ in any of this are different curves."""

    quotes: str | None
    is_real: bool
    is_shocked: bool
    is_rate: bool
    currency: str


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning:
    """The meaning of a series' heading, description or code."""
    text = _words(name)
    quotes = _first(_QUOTES, text)
    if quotes == "par" and re.search(_QUOTES["forward"], text):
        quotes = "forward"
    is_moved = re.search(r"(?<![\w-])[+-] ?\d+ ?(?:bps?|%)", name.lower())
    return Meaning(
        quotes,
        bool(_REAL.search(text)) and "nominal" not in text,
        bool(is_moved) or speaks_of_shock(text),
        not _NO_RATE.search(text),
        "".join(_CURRENCY.findall(text)[:1]),
    )


def publisher_of(table: DataTable) -> Convention | None:
    """The convention of a publisher whose file says too little itself, or None."""
    names, title = [folded(name) for name in table.header], _words(table.title)
    if re.search(r"\buk (implied|instantaneous|real|nominal|ois)\b.* curve", title):
        if not re.search(r"\buk (nominal|ois) spot curve", title):
            raise InputError(
                f'"{table.title[:60]}" is not a nominal spot curve. Use the sheet "4. spot curve" '
                "of the Bank of England's nominal or OIS workbook."
            )
        return BANK_OF_ENGLAND
    if sum(bool(re.fullmatch(r"ecb\d+[my]", name)) for name in names) > 1:
        return ECB
    if "date" in names and sum(bool(re.fullmatch(r"\d+(mo|yr)", name)) for name in names) > 1:
        said = {_first(_QUOTES, _words(text)) for text in (table.title, *table.headings)}
        return TREASURY if said <= {None, "par"} and not meaning_of(title).is_real else None
    return EIOPA if {"country", "mainmenu"} & set(names) and "euro" in names else None


def described(heading: str, title: str) -> Convention:
    """The convention that words state. A heading counts for more than the title above the table."""
    texts = [_words(heading), _words(title)]
    quotes = meaning_of(heading).quotes or meaning_of(title).quotes
    if quotes == "forward":
        raise InputError(REFUSALS["forward"])
    compounding = _first(_COMPOUNDING, texts[0]) or _first(_COMPOUNDING, texts[1])
    frequency = {"semi-annual": 2, "quarterly": 4, "monthly": 12}.get(compounding or "")
    if quotes == "par" and compounding == "annual":
        frequency = 1
    elif quotes != "spot" and not compounding and _TWO_COUPONS.search(" ".join(texts)):
        frequency = 2
    is_percent = "percent" in texts[0] and "percent" not in heading.lower()  # as its code means
    convention = Convention("", quotes, compounding, frequency, "percent" if is_percent else None)
    said = texts[0] if meaning_of(heading).quotes else texts[1]
    if quotes == "spot" and re.search(r"\bpar\b", said) and not _DERIVED.search(said):
        return replace(convention, quotes=None, doubt="it speaks of both spot and par rates")
    return convention


def doubt_in(words: str, *, is_history: bool) -> str:
    """Why rates that are not said to be spot rates may well be par yields, or "".

    What is published day by day as plain interest rates or yields is mostly that of coupon bonds.
    """
    text = _words(words)
    found = _BONDS.search(text)
    if not found and is_history and not _RISK_FREE.search(text):
        found = _MARKET_RATES.search(text)
    return f'it speaks of "{found[0]}"' if found else ""


def _first(patterns: dict[str, str], text: str) -> str | None:
    return next((name for name, pattern in patterns.items() if re.search(pattern, text)), None)


def _words(text: str) -> str:
    """In lower case and without punctuation, followed by what any codes among them mean."""
    words = _PER.sub(" ", " ".join(re.findall(r"[^\W_]+", text[:3000].lower())))
    meant = [said for code, said in _CODES.items() if re.search(rf"\b(?:{code})", words)]
    return " ".join([words, *meant])
