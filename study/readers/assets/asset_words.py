"""The headings of an asset table, and the names of the kinds of asset."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from esg.factors.ratings import without_rating
from study.readers.cash_flows.money import without_money
from study.readers.shock_words import SHOCKS
from study.readers.stems import Stems, plain
from study.readers.table import ColumnRole, unit_named

_UNITS = re.compile(
    r"\d{1,4}[./-]\d\d?[./-]\d{1,4}|\b(?:19|20)\d\d\b|%|\b(?:in|en|i|at|as of|as at|per|bps?|pct"
    r"|percent|prozent|basis points|p\.? ?a|years?|months?|jahren?|monaten?)\b"
)


def _list(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


@dataclass(frozen=True)
class _Heading(ColumnRole):
    """A role whose headings may carry a unit or a date without brackets, and lack accents."""

    barred: Sequence[Sequence[str]] = ()

    def rank(self, parts: Sequence[str]) -> int | None:
        """The place of the earliest name that a heading has, or None."""
        if parts in self.barred:
            return None
        bare = [_UNITS.sub(" ", without_money(part.replace("_", " "))) for part in parts]
        ranks = (
            ColumnRole.rank(self, form) for form in (parts, bare, [plain(text) for text in bare])
        )
        return min((rank for rank in ranks if rank is not None), default=None)


@dataclass(frozen=True)
class _Holding(_Heading):
    """A holding's size, of which a share in percent is the last choice."""

    def merit(self, parts: Sequence[str]) -> int:
        """As for any role, and lower for a column in percent."""
        return super().merit(parts) - 3 * (unit_named(" ".join(parts)) == "percent")


def barring(role: ColumnRole, headings: Sequence[Sequence[str]]) -> ColumnRole:
    """One of `ROLES`, which these whole headings cannot serve."""
    assert isinstance(role, _Heading)
    return replace(role, barred=headings)


def _role(names: str, prefer: str = "", avoid: str = "", *, ranked: bool = True) -> ColumnRole:
    return _Heading(_list(names), _list(prefer), (*_list(avoid), *_VERSIONS), ranked)


# Without the words for a move, which would let "Value up" stand in for a missing value.
_VERSIONS = (*SHOCKS, "prior", "previous", "old", "vorjahr")
_CLASS = (
    "asset class, class, anlageklasse, assetklasse, classe d'actifs, classe d'actif, classe, "
    "classe di attivo, clase de activo, clase, beleggingscategorie, tillgangsslag"
)
_MARKET = (
    "market, fair, mv, solvency ii, sii, dirty, marktwert, zeitwert, kurswert, marché, marche, "
    "mercato, mercado, razonable, marktwaarde, marknadsvärde, markedsverdi, markedsværdi, "
    "rynkowa"
)
_BOOK = (
    "book, carrying, cost, amortised, amortized, purchase, acquisition, historic, historical, "
    "nominal, notional, par, face, statutory, gaap, hgb, clean, target, buchwert, nennwert, "
    "anschaffungswert, comptable, contabile, carico, contable, boekwaarde, bokfört, "
    "contabilístico, contábil, księgowa"
)
_TARGET = "target, strategic, saa, benchmark, proposed, new, ziel, soll, cible"
_SHARE = "weight, share, allocation, gewicht, anteil, quote, poids, part, peso, weging, vikt, andel"


def _bound(names: str) -> ColumnRole:
    forms = [
        f"{name}, {name} {share}, {share} {name}"
        for name in _list(names)
        for share in _list(_SHARE)
    ]
    return _role(", ".join(forms))


ROLES = {
    "name": _role(
        "name, asset name, bezeichnung, nom, libelle, nome, nombre, naam, namn, navn, nazwa, "
        f"{_CLASS}, asset, holding, position, description, anlage, actif, activo"
    ),
    "kind": _role(
        "kind, type, asset type, art, typ, anlageart, nature, type d'actif, tipo, tipologia, "
        "soort, rodzaj, "
        f"slag, category, kategorie, categorie, categoria, kategori, {_CLASS}"
    ),
    "amount": _Holding(
        _list(
            "amount, market value, value, mv, betrag, wert, marktwert, zeitwert, kurswert, "
            "buchwert, montant, valeur, valeur de, valeur nette, importo, valore, valore di, "
            "controvalore, importe, valor, valor de, bedrag, waarde, marktwaarde, boekwaarde, "
            "belopp, varde, marknadsvarde, markedsverdi, markedsværdi, "
            "wartość, wartość rynkowa, wartość księgowa, kwota, montante"
        ),
        _list(_MARKET),
        _list(f"{_BOOK}, {_VERSIONS}"),
    ),
    "weight": _role(
        f"{_SHARE}, gewichtung, allokation, ponderation", "current, actual, ist", _TARGET
    ),
    "min": _bound("min, minimum, lower bound, lower limit, untergrenze, minimo"),
    "max": _bound("max, maximum, upper bound, upper limit, obergrenze, massimo, maximo"),
    "coupon": _role("coupon, coupon rate, kupon, cedola, cupon, kupong"),
    "spread": _role("spread, credit spread, z spread, oas, risikoaufschlag, diferencial"),
    "recovery": _role(
        "recovery, recovery rate, erlosquote, recouvrement, taux de recouvrement, recupero, "
        "recuperacion"
    ),
    "risk_premium": _role(
        "risk premium, premium, excess return, risikopramie, risikopraemie, prime de risque, "
        "premio al rischio, premio di rischio, prima de riesgo, risicopremie, riskpremie"
    ),
    "volatility": _role(
        "volatility, vol, standard deviation, volatilitat, volatilitaet, vola, volatilite, "
        "volatilita, volatilidad, volatiliteit, volatilitet"
    ),
    "maturity": _role(
        "maturity, term, to maturity, time to maturity, restlaufzeit, laufzeit, maturite, "
        "echeance, scadenza, vencimiento, plazo, looptijd, loptid, maturity date, falligkeit",
        "remaining, residual",
        "original, initial",
    ),
    "issuers": _role("issuers, number of issuers, emittenten, emetteurs, emittenti, emisores"),
    "rating": _role(
        "rating, credit rating, bonitat, notation, calificacion, kreditbetyg, credit quality "
        "step, cqs",
        "composite, average",
        "s&p, moody's, moodys, fitch, internal",
    ),
    "equity_type": _role("equity type, aktientyp, type d'action, type d'actions"),
    "country": _role(
        "country, country code, issuer country, country of issuer, country of risk, land, staat, "
        "emittentenland, pays, paese, pais, kraj, maa"
    ),
    "currency": _role(
        "currency, currency code, ccy, asset currency, wahrung, waehrung, devise, monnaie, valuta, "
        "divisa, moneda, moeda, munt, waluta, valuutta"
    ),
    "hedged": _role(
        "hedged, hedge, hedge ratio, hedged share, currency hedged, currency hedge, fx hedged, fx "
        "hedge, fx hedge ratio, abgesichert, gesichert, wahrungsgesichert, absicherung, "
        "sicherungsquote, absicherungsquote, couvert, couverture, taux de couverture, coperto, "
        "copertura, cubierto, cobertura, afgedekt, valutasakrad, afdaekket, zabezpieczenie"
    ),
    "market": _role(
        "market, equity market, markt, aktienmarkt, marche, mercato, mercado, marknad, marked, "
        "rynek, region, regione, regio"
    ),
    "covered": _role(
        "covered, covered bond, covered bonds, gedeckt, pfandbrief, securisee, garantita, cedula, "
        "gedekt, sakerstalld"
    ),
    "inflation_linked": _role(
        "inflation linked, index linked, linker, inflation indexed, indexed, inflationsindexiert, "
        "inflationsgebunden, indexiert, indexee, indexe, indexee sur l'inflation, indicizzato, "
        "indicizzata, indexado, ligado a la inflacion, geindexeerd, inflatiegerelateerd"
    ),
    # The word for a shock marks a column to avoid in every other role.
    "spread_shock": _Heading(
        _list(
            "spread shock, spread stress, spreadschock, choc de spread, shock di spread, choque "
            "de diferencial, spreadschok, spreadchock"
        )
    ),
}
MARKET_ROLES = ("country", "currency", "hedged", "market", "covered", "inflation_linked")
"""The roles that place a class in the market. Their cells are mostly words."""

KINDS = {
    "equity": _list(
        "equity, equities, shares, stocks, stock, listed equity, listed equities, aktien, aktie, "
        "actions, action, azioni, acciones, renta variable, aandelen, aktier, aksjer, "
        "acoes, akcje, private equity, venture capital, unlisted equity, unlisted equities, "
        "capital investissement, actions non cotees, capital riesgo, infrastructure, "
        "infrastructure equity, infrastruktur, infrastrutture, infraestructura, infraestructuras, "
        "infrastructuur, emerging markets, emerging market equity, emerging market equities, "
        "emerging markets equity, emerging markets equities, emerging equity, emerging equities, "
        "em equity, em equities, schwellenlander, aktien schwellenlander, schwellenlanderaktien, "
        "marches emergents, actions emergentes, mercati emergenti, mercados emergentes, "
        "opkomende markten"
    ),
    "property": _list(
        "property, properties, real estate, immobilien, immobilie, immobilier, immobili, "
        "inmuebles, inmobiliario, vastgoed, onroerend goed, fastigheter, fastighet, eiendom, "
        "ejendomme, imoveis, nieruchomosci"
    ),
    "government_bond": _list(
        "government bond, government bonds, government, sovereign, sovereigns, sovereign bond, "
        "sovereign bonds, govt, govt bond, govt bonds, govies, gilts, treasuries, staatsanleihe, "
        "staatsanleihen, obligation d'etat, obligations d'etat, emprunts d'etat, obligations "
        "souveraines, titoli di stato, deuda publica, bonos del estado, bonos soberanos, "
        "staatsobligatie, staatsobligaties, statsobligation, statsobligationer, "
        "divida publica, obligacje skarbowe, inflation linked, inflation linked bond, inflation "
        "linked bonds, inflation linked government bond, inflation linked government bonds, index "
        "linked bonds, index linked gilts, linker, linkers, inflationsanleihen, "
        "inflationsindexierte anleihen, obligations indexees, obbligazioni indicizzate, bonos "
        "ligados a la inflacion, inflatieobligaties, realobligationer"
    ),
    "corporate_bond": _list(
        "corporate bond, corporate bonds, corporate, corporates, credit, corp bond, corp bonds, "
        "unternehmensanleihe, unternehmensanleihen, obligation d'entreprise, obligations "
        "d'entreprise, obligations d'entreprises, obligations privees, obbligazioni societarie, "
        "obbligazioni corporate, bonos corporativos, renta fija privada, bedrijfsobligatie, "
        "bedrijfsobligaties, foretagsobligation, foretagsobligationer, obligacje korporacyjne, "
        "covered, covered bond, covered bonds, pfandbrief, pfandbriefe, obligations foncieres, "
        "obligations securisees, obbligazioni garantite, cedulas, cedulas hipotecarias, gedekte "
        "obligaties, sakerstallda obligationer, realkreditobligationer, listy zastawne"
    ),
    "cash": _list(
        "cash, money market, deposits, cash and deposits, cash and equivalents, kasse, bargeld, "
        "liquiditat, geldmarkt, tresorerie, liquidites, monetaire, liquidita, cassa, efectivo, "
        "tesoreria, liquidez, kas, liquide middelen, liquiditeiten, kassa, likvida medel, "
        "kontanter, caixa, gotowka"
    ),
}
_KIND_OF = {plain(name).replace(" ", ""): kind for kind, names in KINDS.items() for name in names}


# Only words that leave the kind as it is: "Real estate debt" is not property.
_QUALIFIERS = Stems(
    "global* world welt monde europ* euro eurozone emu us uk domestic international* developed "
    "eur usd gbp chf sek nok dkk core direct listed short long medium term dated investment_grade "
    r"ig high_yield hy rated \d+y?"
)


def kind_named(text: str) -> str | None:
    """The key of `KINDS` that a text names, with or without a region, term or rating, or None."""
    text = re.sub(r"\([^()]*\)", "", text[:200])
    forms = plain(text), _QUALIFIERS.removed_from(without_rating(text))
    return next(filter(None, (_KIND_OF.get(form.replace(" ", "")) for form in forms)), None)
