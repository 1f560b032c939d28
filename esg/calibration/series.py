"""Dated observations: their moves, volatility and correlation, however they are spaced."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from esg.core.arrays import Array, Indices

DAYS_A_YEAR = 365.25
LEAST_MOVES = 12
_LONG_WEEKEND = 5
_MONTH = DAYS_A_YEAR / 12


@dataclass(frozen=True)
class Series:
    """Log prices or rates by date. `days` count from 1970 and rise."""

    days: Indices
    levels: Array

    def at(self, rows: Indices | NDArray[np.bool_]) -> "Series":
        """The series on the chosen rows alone."""
        return Series(self.days[rows], self.levels[rows])

    @property
    def spans(self) -> Array:
        """The years that each move covers. Trading days are alike: a weekend is not three."""
        gaps = np.diff(self.days).astype(np.float64)
        if (daily := gaps <= _LONG_WEEKEND).any():
            gaps[daily] = gaps[daily].mean()
        return gaps / DAYS_A_YEAR

    @property
    def moves(self) -> Array:
        """The change from each date to the next, (dates - 1,)."""
        return np.diff(self.levels)

    @property
    def surprises(self) -> Array:
        """The moves less their trend."""
        return self.moves - self.spans * self.moves.sum() / self.spans.sum()

    @property
    def volatility(self) -> float:
        """The yearly volatility. Each year counts alike, whether it has 12 rows or 250."""
        spans = self.spans
        exposure = spans.sum() - np.sum(spans**2) / spans.sum()  # the trend uses some up
        return float(np.sqrt(np.sum(self.surprises**2) / exposure))

    @property
    def autocorrelation(self) -> float:
        """The correlation of each surprise with the one before."""
        scaled = self.surprises / np.sqrt(self.spans)
        return _cosine(scaled[1:], scaled[:-1])

    def monthly(self) -> "Series":
        """The row nearest to each turn of the month."""
        months = self.days.astype("datetime64[D]").astype("datetime64[M]")
        ends = np.arange(months[0], months[-1] + 2).astype("datetime64[D]").astype(np.intp) - 1
        if np.diff(self.days).min() > _MONTH / 2:
            return self
        rows = _nearest(self.days, ends)
        return self.at(np.unique(rows[np.abs(self.days[rows] - ends) <= _MONTH / 2]))


def in_step(first: Series, second: Series) -> tuple[Series, Series]:
    """Both series on the dates they share.

    Where one is weekly or sparser, dates may differ by a sixth of its spacing, up to a long
    weekend: the last of one month then meets the first working day of the next.
    """
    there = _nearest(second.days, first.days)
    mutual = _nearest(first.days, second.days)[there] == np.arange(len(there))
    spacing = np.maximum(_spacing(first.days), _spacing(second.days)[there])
    close = np.abs(second.days[there] - first.days) <= np.minimum(spacing // 6, _LONG_WEEKEND)
    shared = first.at(mutual & close)
    return shared, Series(shared.days, second.levels[there[mutual & close]])


def correlation(first: Series, second: Series) -> float:
    """The correlation of the moves of two series that are in step."""
    return _cosine(first.surprises, second.surprises)


def _cosine(first: Array, second: Array) -> float:
    size = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.clip(first @ second / size, -1, 1)) if size else 0.0


def _nearest(days: Indices, targets: Indices) -> Indices:
    after = np.clip(np.searchsorted(days, targets), 1, len(days) - 1)
    return np.where(targets - days[after - 1] <= days[after] - targets, after - 1, after)


def _spacing(days: Indices) -> Indices:
    gaps = np.diff(days)
    return np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])
