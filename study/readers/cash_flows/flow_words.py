"""The words that tell what a column of cash flows holds, and which way its money goes."""

import re

from study.readers.shock_words import SHOCKED, SHOCKS
from study.readers.stems import Stems, plain
from study.readers.table import ColumnRole

AMOUNTS = Stems(
    "amount* cash_flow* cashflow* cf flow flows liabilit* value *betrag *betrage zahlungsstrom* "
    "flux montant* fluss* import[oei] flujo* fluxo* monto bedrag* kasstro* belopp kassaflod* "
    "kwota belob belop kontantstrom* verpflichtung*"
)
OUT = Stems(
    "payment* payout* paid outflow* outgo* out claim* benefit* expense* cost* commission* tax "
    "taxes surrender* annuit* pension* maturities *zahlung *zahlungen *leistung* *kosten ausgabe* "
    "abfluss* *schaden renten ruckkauf* provisionen paiement* prestation* sinistr* frais rachat* "
    "sortie* decaissement* depense* pagament* prestazion* spese uscit* riscatt* pago* prestacion* "
    "siniestro* gasto* salida* rescate* *uitkering* uitga* uitstroom *betaling* *betalning* "
    "*kostnad* utflod* ersattning* utgift* wypłat* swiadczeni* koszt* despesa* выплат* расход*"
)
IN = Stems(
    "premium* inflow* income incoming receipt* received contribution* recoveries cash_in money_in "
    "paid_in payments_in *pramie* *beitrag* einzahlung* einnahme* zufluss* prime primes "
    "cotisation* entree* encaissement* recette* premi premio entrat* incass* prima primas "
    "entrada* ingreso* cobro* premie* inkomst* instroom ontvangst* inbetalning* in[dn]betaling* "
    "inflod* intakt* składk* premios преми* взнос*"
)
PAID_BACK = Stems(
    "refund* rebate* return_of returned tax taxes commission* benefit* annuity_income "
    "pension_income reinsurance_premium* ceded_premium* premium*_ceded *erstattung* *ruckgewahr* "
    "*steuer *steuern rembourse* ristourne* primes_cedees rimbors* extorno* restitut*"
)
"""What makes a premium or an income go out, as in "Premium refunds"."""

NET = Stems("net nets nett[oei] neto netos saldo solde")
DERIVED = Stems(
    "pv npv present_value discount* cumul* running reserve* provision provisions bel factor* rate "
    "rates probabilit* number count policies lives of_which thereof barwert* *diskont* abgezinst* "
    "kumul* *faktor* anzahl davon *ruckstellung* actualise* actuelle facteur taux nombre dont "
    "attual* scontat* di_cui descontad* valor_actual acumul* contante_waarde verdisconteerd* "
    "waarvan nuvarde* ackumul* varav investment_income investment_return* asset_cash* assets "
    "kapitalertr* produits_financiers"
)
"""What is worked out from the flows, or is no money at all."""

AMOUNT = ColumnRole(
    (),
    prefer=(
        "net",
        "netto",
        "nets",
        "neto",
        "base",
        "baseline",
        "basis",
        "central",
        "best estimate",
    ),
    avoid=(
        *("gross", "brutto", "brut", "bruts", "bruto", "lordo", "ceded", "reinsurance", "real"),
        *(*SHOCKED, "prior", "previous"),
    ),
)
SCENARIOS = Stems(
    "scenario* szenario* escenario* basis run simulation " + " ".join(f"{word}*" for word in SHOCKS)
)

_SIGNS = {
    1: Stems("positi* plus"),
    -1: Stems("negati* minus"),
}
_CLAUSE_END = re.compile(r"[,;/.]|\b(?:and|while|und|et|ed?|y|en|och|og)\b", re.IGNORECASE)
_SYMBOL = re.compile(
    r"\(([+−–-])\)|(?<![\w)])([+−–-]) ?(?:=|:|is\b|means\b|for\b)|[=:] ?([+−–-])(?!\w)"
)


def direction(text: str) -> int:
    """1 if a heading names money that goes out, -1 if money that comes in, and else 0."""
    if plain(text) == "in" or IN.found_in(text):
        if _SEVERAL.search(text) and OUT.found_in(IN.removed_from(text)):
            return 0
        is_before = re.search(r"\b(?:before|after|excl|incl|vor|nach|net of)", text.lower())
        return 1 if PAID_BACK.found_in(text) and not is_before else -1
    return int(OUT.found_in(text))


_SEVERAL = re.compile(
    r"[-+−/&,;]|\b(?:less|minus|net of|and|und|et|abzüglich|moins)\b", re.IGNORECASE
)


def stated_signs(text: str) -> set[int]:
    """The signs that a text such as "outflows are negative" gives to payments out."""

    def in_words(symbol: re.Match[str]) -> str:
        return " plus " if "+" in symbol[0] else " minus "

    found = set()
    for clause in _CLAUSE_END.split(_SYMBOL.sub(in_words, text[:1000])):
        signs = [sign for sign, stems in _SIGNS.items() if stems.found_in(clause)]
        if len(signs) == 1 and (way := direction(clause)):
            found.add(signs[0] * way)
    return found
