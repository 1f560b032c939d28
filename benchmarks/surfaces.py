"""Real surfaces to calibrate to, as a user would supply them.

The euro figures are Bloomberg's for 31 December 2014, from tables 8.1, 8.2 and 8.6 of Zheng (2018).
"""

import json
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from benchmarks.common import variant
from esg.curves.curve import Curve
from esg.rate_options import PricesOptions
from study import Study
from study.calibration.fits.swaption_fit import SwaptionQuotes, market_of

SWAP_RATES = {
    0.25: 0.078,
    0.5: 0.171,
    1: 0.1615,
    2: 0.175,
    3: 0.2211,
    4: 0.2844,
    5: 0.36,
    7: 0.528,
    10: 0.812,
    12: 0.9765,
    15: 1.148,
    20: 1.321,
    25: 1.412,
    30: 1.461,
}
SWAPTIONS = b"""Black volatility (%)
Expiry,1Y,2Y,3Y,4Y,5Y,7Y,10Y,15Y,20Y
1Y,345.20,93.62,84.30,80.32,74.17,66.57,57.85,46.81,43.47
2Y,192.79,88.13,77.75,72.70,68.64,60.14,53.42,44.09,41.22
3Y,136.00,82.66,73.39,67.23,62.03,54.65,49.57,41.97,39.45
4Y,108.29,74.79,67.51,61.07,56.20,50.18,46.33,39.88,37.76
5Y,86.63,65.84,59.27,54.31,50.66,46.41,43.57,37.93,36.03
7Y,58.30,50.22,47.20,44.55,42.79,39.90,39.86,35.67,33.83
10Y,42.34,41.66,41.15,40.13,39.28,36.06,38.36,34.65,32.48
15Y,37.15,37.36,37.57,37.25,36.84,34.41,37.06,32.99,30.52
20Y,34.19,36.65,36.72,36.39,35.94,33.32,35.57,31.43,28.37
25Y,35.07,34.85,34.69,34.17,33.60,31.20,33.25,29.03,26.65
30Y,33.42,34.41,34.01,33.49,32.79,29.87,31.25,28.06,25.99
"""
SPOT = 3146.43
OPTIONS = b"""EURO STOXX 50 prices
Type,Strike,1Y,2Y,3Y,4Y,5Y
Call,2500,629.0,618.4,617.1,622.5,626.8
Call,2600,549.0,549.1,556.4,567.5,576.4
Call,2700,473.0,484.2,500.0,516.3,529.3
Call,2800,401.5,423.8,447.8,468.7,485.4
Call,2900,335.3,368.4,399.6,424.5,444.8
Call,3000,274.9,317.9,355.1,383.6,407.0
Call,3100,221.2,272.2,314.9,346.2,372.2
Call,3200,174.4,231.7,278.1,311.9,340.1
Call,3300,134.6,195.7,244.9,280.6,310.5
Call,3400,101.7,164.1,215.2,252.2,283.2
Call,3500,75.1,136.9,188.6,226.3,258.3
Call,3600,54.1,113.4,164.7,202.9,235.5
Call,3700,38.2,93.5,143.7,181.7,214.7
Call,3800,26.4,76.6,124.8,162.6,195.5
Put,2500,84.6,161.1,232.1,303.7,364.1
Put,2600,104.6,191.8,271.5,348.5,413.2
Put,2700,128.6,226.7,314.8,397.0,465.6
Put,2800,157.1,266.4,362.5,449.0,521.2
Put,2900,190.8,310.8,414.0,504.5,580.1
Put,3000,230.5,360.2,469.7,563.4,641.7
Put,3100,276.7,414.5,529.1,625.8,706.3
Put,3200,330.0,473.9,592.4,691.2,773.7
Put,3300,390.2,537.9,659.2,759.6,843.5
Put,3400,457.2,606.5,729.3,830.7,915.9
Put,3500,530.7,679.2,802.5,904.7,990.2
Put,3600,609.6,755.5,878.5,981.0,1066.9
Put,3700,693.6,835.5,957.4,1059.5,1145.5
Put,3800,781.8,918.6,1038.7,1140.2,1225.8
"""


def euro_study() -> Study:
    """A study on the curve that puts the swaps at par. Rates under a year are deposits."""
    years: list[float] = []
    spot: list[float] = []

    def gap(rate: float, term: float, coupon: float) -> float:
        bonds = Curve([*years, term], [*spot, rate]).discount(np.arange(term, 0, -1))
        return float(coupon * min(term, 1) * bonds.sum() + bonds[0] - 1)

    for term, quote in SWAP_RATES.items():
        spot.append(brentq(gap, -0.05, 0.1, args=(term, quote / 100), xtol=1e-14))
        years.append(term)
    return variant("unit-linked", curve={"maturities": years, "spot": spot})


def swaptions_zheng_fits() -> bytes:
    """The 14 swaptions that the thesis calibrates to, as a long table."""
    _, header, *rows = (line.split(",") for line in SWAPTIONS.decode().splitlines())
    chosen = [
        f"{row[0]},{tenor},{quote}"
        for row in rows
        for tenor, quote in zip(header, row, strict=True)
        if row[0] in ("2Y", "5Y", "10Y", "15Y", "20Y") and tenor in ("2Y", "5Y", "10Y")
        if (row[0], tenor) != ("2Y", "2Y")
    ]
    return "\n".join(["Expiry,Tenor,Black volatility (%)", *chosen]).encode()


def price_error(study: Study, quotes: SwaptionQuotes) -> float:
    """The root-mean-square error of the study's own rates, on quotes that are at the money."""
    swaps, strikes, normal = market_of(study, quotes)
    rates = study.universe().market.rates
    assert isinstance(rates, PricesOptions)
    state, terms = (
        np.array(rates.start())[:, None],
        zip(quotes.expiries, quotes.tenors, strikes, strict=True),
    )
    model = np.array([rates.receiver_swaption(state, 0.0, *term)[0] for term in terms])
    annuities = swaps.annuities * rates.curve.discount(quotes.expiries)
    market = annuities * normal * np.sqrt(quotes.expiries / (2 * np.pi))
    return float(np.sqrt(np.mean((model - market) ** 2)))


def dax(folder: Path) -> tuple[Study, bytes, float]:
    """The study, the matrix and the spot. Maturities are whole weeks, as in QuantLib's test."""
    entries = json.loads((folder / "reference/bates_hull_white_reference.json").read_text())
    entry = entries["bates_dax_calibration"]
    weeks = [(days + 3) // 7 for days in entry["days"]]
    rates = np.interp(np.multiply(weeks, 7), entry["days"], entry["zero_rates_cont_act365"])
    curve = {"maturities": [week * 7 / 365 for week in weeks], "spot": np.expm1(rates).tolist()}
    rows = [["Implied volatility"], ["Strike", *(f"{week}W" for week in weeks)]]
    quotes = zip(entry["strikes"], entry["implied_vol_strike_by_maturity"], strict=True)
    rows += [[strike, *volatilities] for strike, volatilities in quotes]
    matrix = "\n".join(",".join(map(str, row)) for row in rows)
    return variant("unit-linked", curve=curve), matrix.encode(), entry["S"]
