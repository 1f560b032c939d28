"""What moved in each historical year that is replayed, for the factors that a study has."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

import numpy as np

from balance.instruments.corporate_bond import CorporateBond
from balance.instruments.equity import Index
from balance.instruments.government_bond import GovernmentBond
from balance.replay import HistoricalShock
from esg.calibrated.parameter_set import euro
from esg.rates.inflation import Inflation
from study.analyses.backtest import RATE_TERMS
from study.analyses.stress import REPLAYS
from study.schema.study import Study
from study.tables.cells import Cell, Row, Table, points_cell

_SOURCES = {
    "rates": "Rates are the ECB's AAA government spot rates.",
    "equity": "Every equity market moves as the EURO STOXX 50 did, in monthly averages (ECB).",
    "property": "Property is euro area house prices (BIS), which are far smoother than commercial "
    "property.",
    "corporate": "Corporate spreads are Gilchrist and Mojon's index (Banque de France), scaled to "
    "each rating by judgement; for 2022 they end in September. Covered bonds move as their rating "
    "does, and no bond is downgraded or defaults.",
    "government": "Government spreads are ten-year yields over Germany's (FRED, Eurostat); a "
    "country without a history moves as the Netherlands did if it is safe, and else as Italy.",
    "currency": "Currencies are the ECB's reference rates; one without a history stays still.",
    "inflation": "Inflation is the change in the euro area's yearly rate (Eurostat), which then "
    "fades.",
}


def replay_table(study: Study) -> Table:
    """A column for each replay, and a row for each of its moves that reaches the study."""
    model, rows, kinds = study.market_model(), dict[str, Row](), set[str]()

    def add(kind: str, name: str, move: Callable[[HistoricalShock], float]) -> None:
        is_relative = kind in ("equity", "property", "currency")
        cells = [points_cell(move(year), 1 if is_relative else 2, signed=True) for year in REPLAYS]
        rows[name] = Row(f"{name} ({'%' if is_relative else 'points'})", cells, _SOURCES[kind])
        kinds.add(kind)

    for term in RATE_TERMS:
        add("rates", f"{term}-year rate", partial(_rate_move, term=term))
    for asset in model.classes:
        if isinstance(asset, Index):
            market = asset.risk.value
            add(market, market.capitalize(), partial(HistoricalShock.price_move, market=market))
        elif isinstance(asset, CorporateBond):
            move = partial(HistoricalShock.corporate_move, rating=asset.rating)
            add("corporate", f"{asset.rating} corporate spread", move)
        elif isinstance(asset, GovernmentBond) and asset.has_spread_risk():
            name = f"Government spread {asset.country or 'with no country'}"
            add("government", name, partial(HistoricalShock.government_move, country=asset.country))
    for asset in model.classes:
        if (code := asset.currency) and code != study.currency and asset.hedged < 1:
            move = partial(HistoricalShock.currency_move, code=code, home=study.currency)
            add("currency", f"Currency {code}", move)
    if any(isinstance(process, Inflation) for process in model.factors.values()):
        add("inflation", "Inflation", HistoricalShock.passing_inflation)

    periods = [euro().replays[replay.year].period for replay in REPLAYS]
    ends = [Cell(f"{datetime.strptime(text.split()[-1], '%Y-%m'):%b %Y}") for text in periods]
    return Table(
        "What moved in each replay",
        [replay.year for replay in REPLAYS],
        [Row("The twelve months to the end of", ends), *rows.values()],
        " ".join(source for kind, source in _SOURCES.items() if kind in kinds),
    )


def _rate_move(replay: HistoricalShock, term: float) -> float:
    return float(replay.rate_moves(np.array([term]))[0])
