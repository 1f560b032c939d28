"""Naming the marks on a chart, each on the side where it covers least."""

from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np

from dashboard.charts.theme import Trace, safe
from esg.core.arrays import Array

# In pixels. Only the browser knows the plot's size, so a label must suit a narrow and a wide one.
_PLOTS = np.array([[330.0, 250.0], [640.0, 270.0]])
_LETTER, _HEIGHT, _DISTANCES = 7.8, 19.0, (10, 26, 48)
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1), (1, -1), (-1, 1))
_COVERED_LINE, _COVERED_MARK, _OUTSIDE = 3.0, 20.0, 50.0


def labels(
    marks: Mapping[str, Trace], lines: Sequence[Trace], x: Sequence[float], y: Sequence[float]
) -> list[dict[str, Any]]:
    """Annotations for the marks within the ranges `x` and `y`, clear of `lines` and each other."""

    def shares(trace: Trace) -> Array:
        points = np.array([trace["x"], trace["y"]], float).T
        return (points - [x[0], y[0]]) / [x[1] - x[0], y[1] - y[0]]

    places = {text: shares(mark)[0] for text, mark in marks.items() if mark["x"]}
    places = {text: place for text, place in places.items() if ((place >= 0) & (place <= 1)).all()}
    steps = [np.linspace(*ends, 40) for trace in lines for ends in pairwise(shares(trace))]
    drawn = np.concatenate([np.empty((0, 2)), *steps])[:, None] * _PLOTS
    taken = [(place * _PLOTS, np.array([7.0, 7.0])) for place in places.values()]

    def cost(middle: Array, half: Array) -> float:
        crossed = (np.abs(drawn - middle) < half).all(axis=2).any(axis=0).sum()
        covered = sum(
            (np.abs(centre - middle) < half + size).all(axis=1).sum() for centre, size in taken
        )
        outside = ((middle < half) | (middle + half > _PLOTS)).any()
        return float(_COVERED_LINE * crossed + _COVERED_MARK * covered + _OUTSIDE * outside)

    found = []
    for text, place in places.items():
        half = np.array([_LETTER * len(text), _HEIGHT]) / 2
        shifts = [np.array(side) * (half + far) for far, side in product(_DISTANCES, _SIDES)]
        costs = [cost(place * _PLOTS + shift, half) for shift in shifts]
        shift = shifts[int(np.argmin(costs))]
        taken.append((place * _PLOTS + shift, half))
        found.append(_annotation(text, marks[text], *shift.tolist()))
    return found


def _annotation(text: str, mark: Trace, right: float, up: float) -> dict[str, Any]:
    colour = mark["marker"]["color"]
    return {
        "x": mark["x"][0],
        "y": mark["y"][0],
        "text": f"<b>{safe(text)}</b>",
        "font": {"color": colour},
        "bgcolor": "rgba(255,255,255,0.8)",
        "borderpad": 0,
        "ax": right,
        "ay": -up,
        "arrowcolor": colour,
        "arrowwidth": 1,
        "arrowhead": 0,
        "standoff": 6,
    }
