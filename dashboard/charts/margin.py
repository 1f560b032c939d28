"""The risk margins over time, and against the term and the correlation."""

from collections.abc import Mapping, Sequence

from dashboard.charts.theme import (
    CHOSEN,
    INK,
    MVO,
    PROPOSED,
    RANAV,
    Chart,
    Trace,
    axis,
    figure,
    level_line,
    line,
)
from study.analyses.margin import Margins
from study.schema.margin_section import TITLES
from study.tables.formatting import Formatter
from study.tables.margin import range_text

_LOOKS = {
    "regulatory": (INK, "longdash"),
    "solvency2": (PROPOSED, "solid"),
    "solvency2_2027": (MVO, "dashdot"),
    "exact": (RANAV, "dash"),
    "lsm": (CHOSEN, "dot"),
}


def margin_charts(style: Formatter, result: Margins, correlation: float) -> list[Chart]:
    """Charts of the run-off, and of whichever sweeps the study has.

    `correlation` is the study's correlation between cohorts.
    """
    y = axis(style.titled("Margin"), rangemode="tozero", hoverformat=f",.{style.decimals}f")
    common = {"hovermode": "x unified", "showlegend": True}
    traces = _lines(range(len(result.life_scr)), result.run_off)
    note = "What is expected to be held at each date, in the money of that date."
    charts = [Chart("How the margins run off", figure(traces, axis("Year"), y, **common), note)]
    if sweep := result.by_term:
        drawn = figure(_lines(sweep.points, sweep.margins), axis("Term (years)"), y, **common)
        note = "For the cohorts, with their cover ending after that many years."
        charts.append(Chart("The margin against the term", drawn, note))
    if sweep := result.by_correlation:
        x, marked = axis("Cohort correlation", zeroline=False), [level_line("x", correlation)]
        drawn = figure(_lines(sweep.points, sweep.margins), x, y, shapes=marked, **common)
        note = f"{range_text(result)} The dotted line is the study's. Solvency II ignores it."
        charts.append(Chart("The margin against the correlation", drawn, note))
    return charts


def _lines(x: Sequence[float], margins: Mapping[str, list[float]]) -> list[Trace]:
    return [
        line(list(x), amounts, TITLES[name], _LOOKS[name][0], dash=_LOOKS[name][1])
        for name, amounts in margins.items()
    ]
