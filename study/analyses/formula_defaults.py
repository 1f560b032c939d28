"""What the whole standard formula had to assume of a study, or leaves out, in sentences."""

from collections.abc import Iterable, Iterator

from balance.instruments.cash import Cash
from balance.instruments.corporate_bond import CorporateBond
from balance.instruments.equity import Equity
from balance.instruments.government_bond import GovernmentBond
from solvency.standard_formula.charges import government_rating, in_own_currency
from solvency.standard_formula.rules import EEA
from study.schema.study import Study

NOT_A_FILING = "These figures are for steering the company. They are not a regulatory filing."
SECOND_HAND = (
    "Every figure of the 2027 rules is second-hand, from public transcriptions and not the legal "
    "text."
)


def assumed(study: Study) -> list[str]:
    """The defaults that were taken, what was typed in, and what is not covered."""
    found = [NOT_A_FILING]
    if study.reported:
        found.append(
            "The figures start from the reported ones, and the model gives only the changes."
            if study.assets
            else "Every figure is as reported. Add asset classes to see what a move would change."
        )
        found += ["No MCR was reported."] * (not study.reported.mcr)
    if study.assets:
        found += [*_of_classes(study), *_of_books(study), *_of_company(study)]
    return found + [SECOND_HAND] * (study.standard_formula.rules == "2027")


def _listed(sentence: str, names: Iterable[str]) -> Iterator[str]:
    if text := ", ".join(names):
        yield f"{sentence}: {text}."


def _of_classes(study: Study) -> Iterator[str]:
    classes = study.assets
    governments = [asset for asset in classes if isinstance(asset, GovernmentBond)]
    named = [asset.name for asset in classes if isinstance(asset, CorporateBond) and asset.issuers]
    yield (
        "There is no concentration risk, as no class states its issuers."
        if not named
        else (f"Concentration risk is on the equal issuers of {', '.join(named)} alone.")
    )
    yield from _listed(
        "Cash is taken to be at one A-rated bank, the only counterparty",
        (asset.name for asset in classes if isinstance(asset, Cash)),
    )
    yield from _listed(
        "A government with no country is taken to be in the EEA, with no spread charge",
        (bond.name for bond in governments if bond.country is None),
    )
    yield from _listed(
        "Bonds that state no currency are taken to be in their government's own",
        (
            bond.name
            for bond in governments
            if bond.country
            and bond.currency is None
            and not in_own_currency(bond.model_copy(update={"currency": study.currency}))
        ),
    )
    yield from _listed(
        "These governments have the calibration's rating. Enter a corporate bond to state another",
        (
            f"{bond.name} ({government_rating(bond)})"
            for bond in governments
            if bond.country and not (bond.country in EEA and in_own_currency(bond))
        ),
    )
    yield from _listed(
        "The type of equity follows its market",
        (
            f"{asset.name} ({asset.standard_type.replace('_', ' ')})"
            for asset in classes
            if isinstance(asset, Equity) and asset.equity_type is None
        ),
    )
    yield from _listed(
        "Currency hedges count in full, with no charge for their counterparties",
        (asset.name for asset in classes if asset.hedged and asset.currency),
    )


def _of_books(study: Study) -> Iterator[str]:
    for fund in study.undertaking.funds:
        whose = f"{fund.name}: " * (len(study.funds) > 1)
        yield from (whose + sentence for sentence in fund.book.risks_left_out())
    if study.life:
        yield "The life cohorts count in life risk and the risk margin, but not in the liabilities."
    yield "Disability and revision risk, reinsurance and intangible assets are not modelled."


def _of_company(study: Study) -> Iterator[str]:
    company, stated = study.company, study.reported or study.company
    typed = [name for name in ("health", "non_life") if getattr(stated, name)]
    yield (
        f"Typed in, and not modelled: {', '.join(typed).replace('_', '-')} risk."
        if typed
        else "There is no health or non-life risk, as none was typed in."
    )
    if company.basis == "model":
        yield "The simulated SCR stands in for the market and life modules, and is shown as market."
    if company.earned_premiums is None:
        yield "Operational risk takes the coming year's premiums as those of the last two years."
    if not company.tax_rate:
        yield "No tax rate is given, so deferred taxes absorb nothing in the model."
    elif not company.future_tax_profits:
        yield "No future profits are counted, so tax absorbs only its deferred liability."
    if company.floor_in(study.unit) is None and not study.reported:
        yield "The MCR has no absolute floor, as the money unit is not known. Give mcr_floor."
    if study.takes_margin and study.risk_margin.deduct != "own_figure":
        yield "The risk margin is that of the current allocation."
    yield "One fund's surplus may cover another's loss: no fund is ring-fenced."
