"""Make the `euro` calibration: `python -m scripts.make_euro FOLDER > esg/calibrated/euro.toml`.

docs/methods/calibrated-market.md lists the files and explains the method. Every judgement is a
constant at the top of this file. A released calibration is frozen, so a new one needs a new name.
"""

import csv
import math
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from scipy.optimize import brentq, least_squares
from scipy.special import exprel, ndtr, ndtri
from scipy.stats import poisson

from esg.calibrated.factors import spread_process
from esg.calibrated.parameter_set import ParameterSet, SpreadEntry
from esg.calibration.gaussian import fit_history
from esg.core.arrays import Array
from esg.process import Period
from esg.sampling.correlation import nearest_valid
from esg.sampling.normals import Normals
from esg.sampling.shocks import QuasiRandom
from scripts.histories import Histories, changes, log_changes

MADE = "2026-12-21"
TAIL = 0.005
CRISES_A_YEAR, CRISIS_DISPERSION = 0.1, 0.3
# Of the variance of spreads and defaults. Much less, and their worst years would not be equity's.
CRISIS_SHARE = 0.5
EUROPEAN_PREMIUM, EUROPEAN_SHOCK = 0.04, 0.39
# Name, the standard formula's shock, the risk premium, and the correlation with European equity.
JUDGED_INDICES = {
    "world": ("World equity market", 0.39, 0.04, 0.85),
    "emerging": ("Emerging equity market", 0.49, 0.05, 0.75),
    "private": ("Private equity market", 0.49, 0.055, 0.75),
    "infrastructure": ("Infrastructure market", 0.30, 0.03, 0.75),
    "property": ("Property market", 0.25, 0.025, 0.75),
}
# The usual spread, and the standard formula's fall for each year of duration, in percent. The
# formula treats CCC as B, which its default rates do not bear out, so it gets twice as much.
RATINGS = {
    "AAA": (0.4, 0.9),
    "AA": (0.6, 1.1),
    "A": (0.9, 1.4),
    "BBB": (1.4, 2.5),
    "BB": (2.9, 4.5),
    "B": (5.0, 7.5),
    "CCC": (20.0, 15.0),
}
INDEX_RATINGS = ("A", "BBB")
PRICING_SPEED, CORPORATE_DURATION, GOVERNMENT_DURATION = 0.1, 5.0, 8.5
COVERED_SHARE, COVERED_CORRELATION = 0.8, 0.85
ASSET_CORRELATION, DEFAULTS_CORRELATION = 0.2, 0.7
GOVERNMENT_RATINGS = {
    "AAA": ["NL"],
    "AA": ["AT", "FI", "IE"],
    "A": ["BE", "ES", "FR", "PT"],
    "BBB": ["GR", "IT"],
}
SAFE_COUNTRIES = [
    "AU",
    "CA",
    "CH",
    "DE",
    "DK",
    "EU",
    "GB",
    "JP",
    "LU",
    "NO",
    "NZ",
    "SE",
    "SG",
    "US",
]
CURRENCY_SHOCK, INFLATION_TARGET = 0.25, 0.02
# The model cannot reach inflation's measured correlations. The cut is inside their sampling error.
INFLATION_DAMPING = 0.75
EPISODES = {"2008": "2008-12", "2011": "2011-12", "2020": "2020-03", "2022": "2022-12"}
JUDGEMENTS = [
    "Every risk premium, the term premium of 0, and long-run inflation at the ECB's target.",
    "World, emerging and private equity, infrastructure and property lose the standard formula's "
    "shock, since their history is absent or smoothed.",
    "A crisis comes once in ten years, and crises make half the variance of spreads and defaults.",
    "Each rating's usual spread, and its share of the corporate index's moves, which follows the "
    "standard formula.",
    "Covered bonds, governments' ratings, and countries and currencies without a history.",
    "How far defaults come together, and how closely they follow spreads.",
    "Inflation's correlations are three quarters of history's.",
]

_CORE = (
    "rates",
    "European equity market",
    "Corporate spreads",
    "Government spread IT",
    "Inflation",
    "Currency USD",
)
_RATES, _EQUITY, _CORPORATE, _ITALY, _INFLATION, _DOLLAR = range(len(_CORE))
_LEAST_MONTHS = 170
_STANDARD_FORMULA = "Delegated Regulation (EU) 2015/35"


class Correlations:
    """The core factors' correlations, and any other series' with them."""

    def __init__(self, core: list[Array]) -> None:
        self._core = core
        measured = np.array([self._measured(series) for series in core])
        measured[_INFLATION] = measured[:, _INFLATION]
        np.fill_diagonal(measured, 1.0)
        # Bonds are priced as a rate part times a credit part, which needs the two independent.
        held = np.zeros(measured.shape, dtype=bool)
        held[_RATES, [_CORPORATE, _ITALY]] = held[[_CORPORATE, _ITALY], _RATES] = True
        self.matrix = nearest_valid(np.where(held, 0.0, measured), held, 0.05).round(3)

    def of(self, series: Array, *, is_spread: bool = False) -> list[float]:
        """A series' correlations with the core, cut if the core could not leave it any rest."""
        found = self._measured(series)
        found[_RATES] *= not is_spread
        explained = found @ np.linalg.solve(self.matrix, found)
        return list((found * min(1.0, math.sqrt(0.98 / explained))).round(3))

    def following(self, core: int, correlation: float = 1.0) -> list[float]:
        """Those of a factor that is tied to the others through one core factor alone."""
        return list((correlation * self.matrix[core]).round(3))

    def _measured(self, series: Array) -> Array:
        both = [~np.isnan(series + other) for other in self._core]
        pairs = zip(self._core, both, strict=True)
        found = np.array([np.corrcoef(series[kept], other[kept])[0, 1] for other, kept in pairs])
        found[_INFLATION] *= INFLATION_DAMPING
        return found


def calibration(folder: Path) -> ParameterSet:
    """The calibration from the files in `folder`, which holds `history/` and `credit/`."""
    data = Histories(folder / "history")
    tied = Correlations(
        [
            changes(data.spot[10.0]),
            log_changes(data.equity),
            changes(data.corporate),
            changes(data.countries["IT"]),
            log_changes(data.prices),
            log_changes(data.currencies["USD"]),
        ]
    )
    shares = _rating_shares()
    countries, currencies = _countries(data, tied), _currencies(data, tied)
    tables = {
        "name": "euro",
        "currency": "EUR",
        "made": MADE,
        "period": "September 2006 to December 2023",
        "core": list(_CORE),
        "safe_countries": SAFE_COUNTRIES,
        "judgements": JUDGEMENTS,
        "rates": _rates(data, tied),
        "crisis": {"intensity": CRISES_A_YEAR, "dispersion": CRISIS_DISPERSION}
        | _judged("The seventeen years hold two deep crises, in 2008 and 2011."),
        "indices": _indices(data, tied),
        "spread_process": _spread_process(data),
        **_credit(data, tied, folder / "credit" / "sp_1981-2016.csv", shares),
        "countries": countries,
        "other_safe_country": _stand_in(countries["NL"], "Government spread, other safe", 0.0),
        "other_country": _stand_in(countries["IT"], "Government spread, other", 0.01),
        "currencies": currencies,
        "other_currency": {
            "name": "Other currency",
            "volatility": _lognormal_volatility(CURRENCY_SHOCK),
            "correlations": tied.following(_EQUITY, 0.25),
        }
        | _judged(f"{_STANDARD_FORMULA}, Articles 164 and 188."),
        "inflation": _inflation(data, tied),
        "replays": {
            name: _replay(data, month, shares, list(currencies)) for name, month in EPISODES.items()
        },
    }
    return ParameterSet.model_validate(_rounded(tables))


def _rates(data: Histories, tied: Correlations) -> dict[str, Any]:
    moves = {years: changes(series) for years, series in data.spot.items()}
    model = fit_history(np.array(list(moves)), np.array(list(moves.values())).T, 1.0, 3)
    variances = np.linalg.eigvalsh(np.cov(list(moves.values())))[::-1]
    return {
        "name": _CORE[_RATES],
        "model": model.model_dump(),
        "by_maturity": {f"{years:g}": _observed(series) for years, series in moves.items()},
        "components": list(variances[:3] / variances.sum()),
        "correlations": tied.following(_RATES),
    } | _historical("European Central Bank, AAA government spot rates at 3 months to 30 years.")


def _indices(data: Histories, tied: Correlations) -> dict[str, Any]:
    logs = log_changes(data.equity)
    bad_year = np.quantile(np.exp(logs), TAIL) / np.exp(logs).mean()

    def misses(guess: Array) -> list[float]:
        volatility, jump = guess
        variance = volatility**2 + CRISES_A_YEAR * jump**2 * (1 + CRISIS_DISPERSION**2)
        return [math.sqrt(variance) - logs.std(ddof=1), _bad_year(volatility, jump) - bad_year]

    volatility, jump = least_squares(misses, [0.15, -0.3]).x
    found = {
        "europe": {
            "name": _CORE[_EQUITY],
            "volatility": volatility,
            "jump": jump,
            "risk_premium": EUROPEAN_PREMIUM,
            "standard_shock": EUROPEAN_SHOCK,
            "correlations": tied.following(_EQUITY),
            "observed": _observed(np.expm1(logs)),
        }
        | _historical("EURO STOXX 50, monthly averages, from the European Central Bank.")
    }
    for market, (name, shock, premium, correlation) in JUDGED_INDICES.items():
        wanted = (1 - shock) * math.exp(-premium)
        scale = brentq(lambda k, q=wanted: _bad_year(k * volatility, k * jump) - q, 0.1, 3)
        found[market] = {
            "name": name,
            "volatility": scale * volatility,
            "jump": scale * jump,
            "risk_premium": premium,
            "standard_shock": shock,
            "correlations": tied.following(_EQUITY, correlation),
        } | _judged(f"European equity, scaled to the shock of {_STANDARD_FORMULA}.")
    found["property"]["observed"] = _observed(np.expm1(log_changes(data.property)))
    return found


def _bad_year(volatility: float, jump: float) -> float:
    """The `TAIL` quantile of an index that starts at 1 and is expected to stay there."""
    counts, spread = np.arange(12), CRISIS_DISPERSION * jump
    means = counts * jump - volatility**2 / 2 - CRISES_A_YEAR * math.expm1(jump + spread**2 / 2)
    deviations = np.sqrt(volatility**2 + counts * spread**2)
    chances = poisson.pmf(counts, CRISES_A_YEAR)
    return math.exp(brentq(lambda log: chances @ ndtr((log - means) / deviations) - TAIL, -9, 1))


def _spread_process(data: Histories) -> dict[str, Any]:
    """A factor whose deviation over a year is the corporate index's, as a share of its mean."""
    levels = np.array(list(data.corporate.values()))
    deviation = float(np.nanstd(changes(data.corporate), ddof=1) / levels.mean())
    jump_square = CRISIS_SHARE * deviation**2 / CRISES_A_YEAR
    entry: dict[str, Any] = {
        "real_world_speed": -math.log(np.corrcoef(levels[12:], levels[:-12])[0, 1]),
        "jump": math.sqrt(jump_square / math.exp(CRISIS_DISPERSION**2)),
        "pricing_speed": PRICING_SPEED,
        # With no jumps and a slower pull, this gives about the same deviation after a year.
        "pricing_volatility": deviation / math.sqrt(exprel(-2 * PRICING_SPEED)),
        "corporate_duration": CORPORATE_DURATION,
        "government_duration": GOVERNMENT_DURATION,
    } | _historical(
        "Fitted to the corporate index. The crises' share of its variance is a judgement, and so "
        "is the speed in pricing, which makes the loss grow with duration about as in the "
        "standard formula."
    )
    year, paths = Period(0.0, 1.0, real_world=True), 2**18
    shocks = QuasiRandom(Normals(0, 0), paths).draw(1, 2, year)

    def after_a_year(volatility: float) -> Array:
        shape = SpreadEntry(**entry, volatility=volatility, rise=1.0)
        state = np.array([np.ones(paths), np.zeros(paths)])
        spread_process(shape, CRISES_A_YEAR, CRISIS_DISPERSION).stepper(year)(state, shocks)
        return state[0]

    volatility = brentq(lambda guess: after_a_year(guess).std() - deviation, 0.01, 2, xtol=1e-5)
    return entry | {"volatility": volatility, "rise": _rise(after_a_year(volatility))}


def _rating_shares() -> dict[str, float]:
    """How far each rating's spread moves when the corporate index moves by 1."""
    index = np.mean([RATINGS[rating][1] for rating in INDEX_RATINGS])
    return {rating: float(fall / index) for rating, (_, fall) in RATINGS.items()}


def _credit(
    data: Histories, tied: Correlations, matrices: Path, shares: dict[str, float]
) -> dict[str, Any]:
    rows = list(csv.reader(matrices.read_text("utf-8-sig").splitlines()))[2 : 2 + len(RATINGS)]
    # The ninth column holds withdrawn ratings, which are spread over the rest.
    matrix = np.array([row[: len(RATINGS) + 1] for row in rows], dtype=float)
    matrix /= matrix.sum(axis=1, keepdims=True)
    moves = changes(data.corporate)
    return {
        "corporate": {
            "name": _CORE[_CORPORATE],
            "correlations": tied.following(_CORPORATE),
            "observed": _observed(moves),
        }
        | _historical(
            "Gilchrist and Mojon's spread of euro non-financial bonds over Bunds, from the Banque "
            "de France, to September 2022."
        ),
        "covered": {
            "name": "Covered spreads",
            "share": COVERED_SHARE,
            "correlations": tied.following(_CORPORATE, COVERED_CORRELATION),
        }
        | _judged(f"The ratio of the charges in Articles 176 and 180 of {_STANDARD_FORMULA}."),
        "defaults": {
            "name": "Defaults and downgrades",
            "asset_correlation": ASSET_CORRELATION,
            "crisis_share": CRISIS_SHARE,
            "correlations": tied.following(_CORPORATE, DEFAULTS_CORRELATION),
        }
        | _judged(
            "The matrix is S&P Global Ratings' for 1981 to 2016, without withdrawn ratings. The "
            "correlations are judgements."
        ),
        "ratings": {
            rating: {
                "spread": RATINGS[rating][0] / 100,
                "shock": shares[rating] * _rise(moves),
                "transitions": list(row),
            }
            for rating, row in zip(RATINGS, matrix, strict=True)
        },
    }


def _countries(data: Histories, tied: Correlations) -> dict[str, Any]:
    found = {}
    for rating, codes in GOVERNMENT_RATINGS.items():
        for code in codes:
            series = data.countries[code]
            moves = changes(series)
            found[code] = {
                "name": f"Government spread {code}",
                "spread": series[max(series)],
                "shock": _rise(moves),
                "rating": rating,
                "correlations": tied.of(moves, is_spread=True),
                "observed": _observed(moves),
            } | _historical(
                f"Ten-year yields over Germany's, from FRED and Eurostat. Today's spread is that "
                f"of {max(series)}, and the rating is a judgement."
            )
    found["IT"]["correlations"] = tied.following(_ITALY)
    return dict(sorted(found.items()))


def _stand_in(country: dict[str, Any], name: str, spread: float) -> dict[str, Any]:
    kept = {key: country[key] for key in ("shock", "rating")}
    source = f"It moves as far as {country['name'][-2:]} did."
    correlations = [0.8 * value for value in country["correlations"]]
    return kept | {"name": name, "spread": spread, "correlations": correlations} | _judged(source)


def _currencies(data: Histories, tied: Correlations) -> dict[str, Any]:
    found = {}
    for code, series in sorted(data.currencies.items()):
        logs = log_changes(series)
        if np.count_nonzero(~np.isnan(logs)) < _LEAST_MONTHS:
            continue
        fall = 1 - np.nanquantile(np.exp(logs), TAIL) / np.nanmean(np.exp(logs))
        is_still = np.nanstd(logs) < 1e-3  # a peg, whose tiny moves correlate by chance
        found[code] = {
            "name": f"Currency {code}",
            "volatility": max(np.nanstd(logs, ddof=1), _lognormal_volatility(fall)),
            "correlations": [0.0] * len(_CORE) if is_still else tied.of(logs),
            "observed": _observed(np.expm1(logs)),
        } | _historical("European Central Bank, reference rates.")
    found["USD"]["correlations"] = tied.following(_DOLLAR)
    return found


def _lognormal_volatility(fall: float) -> float:
    """The volatility at which the `TAIL` quantile lies the share `fall` below the mean."""
    normal = -ndtri(TAIL)
    return float(math.sqrt(normal**2 - 2 * math.log1p(-fall)) - normal)


def _inflation(data: Histories, tied: Correlations) -> dict[str, Any]:
    """The speed gives history's correlation between one year's inflation and the next's, and the
    volatility gives the coming year's inflation the deviation that all of history's years have."""
    yearly = log_changes(data.prices)
    persistence = np.corrcoef(yearly[12:], yearly[:-12])[0, 1]
    speed = brentq(lambda a: a * exprel(-a) ** 2 / (2 * (1 - exprel(-a))) - persistence, 0.01, 9)
    unit_variance = (1 - 2 * exprel(-speed) + exprel(-2 * speed)) / speed**2
    return {
        "name": _CORE[_INFLATION],
        "long_run": INFLATION_TARGET,
        "speed": speed,
        "volatility": yearly.std(ddof=1) / math.sqrt(unit_variance),
        "correlations": tied.following(_INFLATION),
        "observed": _observed(np.expm1(yearly)),
    } | _historical("Eurostat, harmonised index of consumer prices for the euro area.")


def _replay(
    data: Histories, month: str, shares: dict[str, float], currencies: list[str]
) -> dict[str, Any]:
    year_before = f"{int(month[:4]) - 1}{month[4:]}"
    # The corporate index ends in September 2022, so that year takes its last twelve months.
    (corporate,) = changes(data.corporate, [min(month, max(data.corporate))])
    moved = {code: np.expm1(log_changes(data.currencies[code], [month])[0]) for code in currencies}
    return {
        "period": f"the twelve months to the end of {month}",
        "maturities": list(data.spot),
        "rates": [
            math.exp(series[month]) - math.exp(series[year_before]) for series in data.spot.values()
        ],
        "equity": np.expm1(log_changes(data.equity, [month])[0]),
        "property": np.expm1(log_changes(data.property, [month])[0]),
        "inflation": np.diff(np.exp(log_changes(data.prices, [year_before, month])))[0],
        "corporate": {rating: share * corporate for rating, share in shares.items()},
        "countries": {
            code: changes(series, [month])[0] for code, series in sorted(data.countries.items())
        },
        "currencies": {code: move for code, move in moved.items() if not np.isnan(move)},
    }


def _rise(moves: Array) -> float:
    return float(np.nanquantile(moves, 1 - TAIL) - np.nanmean(moves))


def _observed(moves: Array) -> dict[str, Any]:
    return {
        "deviation": np.nanstd(moves, ddof=1),
        "lowest": np.nanmin(moves),
        "highest": np.nanmax(moves),
    }


def _historical(source: str) -> dict[str, str]:
    return {"basis": "history", "source": source}


def _judged(source: str) -> dict[str, str]:
    return {"basis": "judgement", "source": source}


def _rounded(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _rounded(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_rounded(value) for value in data]
    return float(f"{data:.4g}") + 0.0 if isinstance(data, float) else data


def as_toml(parameters: ParameterSet) -> str:
    """The file's text, with each list of numbers on one line."""
    text = tomli_w.dumps(parameters.model_dump(exclude_none=True))
    text = re.sub(
        r"\[\n((?: +[-\d.e]+,\n)+) *\]", lambda m: f"[{' '.join(m[1].split())[:-1]}]", text
    )
    return (
        f"# Written by scripts/make_euro.py, and frozen. Rates and shares are decimals.\n\n{text}"
    )


if __name__ == "__main__":
    sys.stdout.write(as_toml(calibration(Path(sys.argv[1]))))
