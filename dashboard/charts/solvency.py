"""The Solvency II position as waterfalls: the SCR's tree, and the step to the 2027 rules."""

from itertools import pairwise

from dashboard.charts.risk import waterfall
from dashboard.charts.theme import Chart, axis, level_line
from esg.core.parameters import Unit
from study.analyses.solvency import Solvency
from study.tables.formatting import Formatter
from study.tables.solvency import Bar, scr_tree


def tree_chart(style: Formatter, title: str, result: Solvency) -> Chart:
    """A waterfall from the sub-modules to the SCR."""
    bars = scr_tree(result)
    texts = [style.text(bar.amount) for bar in bars]
    note = "Dark bars are totals. The modules are before any cut in bonuses."
    return Chart(title, waterfall(bars, texts, axis(style.titled("Capital required"))), note)


def steps_chart(style: Formatter, result: Solvency) -> Chart | None:
    """A waterfall from the present ratio to that of 2027; None if any step needs no capital."""
    ratios = [step.solvency_ratio for step in result.steps if step.solvency_ratio is not None]
    if not ratios or len(ratios) < len(result.steps):
        return None
    changes = [
        Bar(step.cause, after - before)
        for step, (before, after) in zip(result.steps[1:], pairwise(ratios), strict=True)
    ]
    bars = [
        Bar(result.steps[0].cause, ratios[0], is_total=True),
        *changes,
        Bar("2027 rules", ratios[-1], is_total=True),
    ]
    texts = [
        style.text(bar.amount, Unit.PERCENT) if bar.is_total else f"{100 * bar.amount:+z.1f} pt"
        for bar in bars
    ]
    drawn = waterfall(
        bars,
        [text.replace("-", "−") for text in texts],
        axis("Solvency II ratio", Unit.PERCENT),
        more_is_better=True,
    )
    drawn["layout"]["shapes"] = [level_line("x", 1.0)]
    note = "The dotted line is 100%. The size of each step depends on those before it."
    return Chart("What the 2027 rules do to the ratio", drawn, note)
