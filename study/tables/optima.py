"""A frontier study's optima as tables and sentences."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from esg.core.parameters import Unit
from optimize.constraints import Constraints
from optimize.objectives import OBJECTIVES
from proxy.risk.figures import Figures
from study.analyses.evaluation import Evaluation
from study.analyses.frontier_study import FrontierStudy
from study.analyses.optimisation import Optimum
from study.schema.fields import fields_of
from study.schema.study import Study
from study.tables.cells import Cell, Row, Table, cell, share_cell
from study.tables.evaluation import company_note, entry_weights, figure_rows, weight_rows
from study.tables.formatting import Formatter, in_sentence

_NOTICEABLE = 0.01
ALL_FIXED = "Every fund is fixed, so there is no allocation to choose."


def optima_table(style: Formatter, results: Mapping[str, Evaluation]) -> Table:
    """Each allocation's weights and figures, a column each."""
    rows = weight_rows(results) + figure_rows(style, results, (*style.headline, "var", "std_nav"))
    return Table(
        "Side by side, each scored on every measure", list(results), rows, company_note(results)
    )


def answer(style: Formatter, optimum: Optimum, current: Evaluation) -> str:
    """The study's own optimum against the current allocation, in a sentence."""
    objective = OBJECTIVES[optimum.objective]
    figures = [
        f"{in_sentence(metric.label)} {style.text(getattr(optimum, name), metric.unit)} "
        f"(now {style.text(getattr(current, name), metric.unit)})"
        for name in dict.fromkeys((objective.figure, "expected_return", style.ratio))
        if (metric := style.metric(name))
    ]
    funds = [fund for fund in current.funds for _ in fund.weights]
    sizes = np.array([fund.assets * (not fund.fixed) for fund in funds] or 1.0)
    moved = (sizes * abs(optimum.allocation - current.allocation)).sum() / 2
    moved /= (sizes * current.allocation).sum()
    whose = " that can move" * any(fund.fixed for fund in funds)
    return (
        f"{objective.title}: {', '.join(figures)}. It takes moving {moved:.0%} of the "
        f"assets{whose}."
    )


def disagreement(found: FrontierStudy) -> list[str]:
    """One sentence on how the two optima differ, if both exist."""
    ranav, mvo = found.optima.get("ranav"), found.optima.get("mvo")
    if ranav is None or mvo is None:
        return []
    others = entry_weights(mvo)
    moves = {name: others[name] - weight for name, weight in entry_weights(ranav).items()}
    more, less = max(moves, key=lambda name: moves[name]), min(moves, key=lambda name: moves[name])
    if max(moves[more], -moves[less]) < _NOTICEABLE or not (ranav.var and ranav.std_nav):
        return ["RANAV and mean-variance choose the same allocation here, to within a point."]

    def relative(figure: str) -> str:
        change = getattr(mvo, figure) / getattr(ranav, figure) - 1
        return f"{abs(change):.1%} {'larger' if change > 0 else 'smaller'}"

    return [
        f"Mean-variance holds {100 * moves[more]:.0f} points more in {more} and "
        f"{-100 * moves[less]:.0f} fewer in {less} than RANAV does, which makes NAV's ordinary "
        f"swings {relative('std_nav')} and its loss in a very bad year {relative('var')}."
    ]


def firmness_tables(style: Formatter, optimum: Optimum) -> list[Table]:
    """What binds, how far noise could move the weights, and the figures on fresh scenarios."""
    if optimum.firmness is None:
        return []
    objective, firmness = OBJECTIVES[optimum.objective], optimum.firmness
    metric = style.metric(objective.figure)

    def gained(gain: float) -> Cell:
        """With more digits than the figure itself, as a small step gains little."""
        if metric.unit is Unit.PERCENT:
            return share_cell(gain, 3, signed=True)
        decimals = style.decimals + 1 if metric.unit is Unit.MONEY else 3
        return cell(replace(style, decimals=decimals), gain, signed=True)

    held = [
        Row(relaxation.text, [Cell(relaxation.relaxed_text), gained(relaxation.gain)])
        for relaxation in firmness.relaxations
    ]
    weights = entry_weights(optimum)
    ranges = [
        Row(name, [share_cell(share) for share in (weights[name], *ends)])
        for name, ends in firmness.weight_ranges.items()
    ]
    samples = {"As optimised": optimum, "Fresh scenarios": firmness.fresh}
    shown = tuple(dict.fromkeys((objective.figure, style.ratio, "scr", "mean_nav")))
    return [
        Table(
            f"{objective.title}: the limits that bind",
            ["If relaxed to", style.titled(f"Change in {in_sentence(metric.label)}", metric.unit)],
            held,
            "" if held else "No limit holds this optimum back.",
        ),
        Table(
            f"{objective.title}: how firm the weights are",
            ["Optimum", "From", "To"],
            ranges,
            "Simulation noise cannot tell these weights from the optimum, at 95% confidence.",
        ),
        Table(
            f"{objective.title}: checked on scenarios it was not chosen on",
            list(samples),
            figure_rows(style, samples, shown),
            "A gap within the simulation error shows that the search did not flatter the figures.",
        ),
    ]


def frontier_table(
    style: Formatter, title: str, names: Sequence[str], points: Sequence[Figures]
) -> Table:
    """A row for each point of a frontier, with its figures and its weight in each of `names`."""
    metrics = [
        style.metric(name)
        for name in ("expected_return", style.ratio, "mean_nav", "var", "std_nav")
    ]
    rows = [
        Row(
            f"Point {number}",
            [cell(style, metric.value(point), metric.unit) for metric in metrics]
            + [share_cell(float(weight)) for weight in point.weights],
        )
        for number, point in enumerate(points, 1)
    ]
    return Table(
        title, [*(style.titled(metric.label, metric.unit) for metric in metrics), *names], rows
    )


def failure_texts(study: Study, found: FrontierStudy) -> list[str]:
    """Why there is no optimum, with each limit by its label in place of its key in the file."""
    labels = {key: in_sentence(field.title) for key, field in fields_of(Constraints).items()}
    for name in (*study.names, *(group.name for group in study.constraints.groups)):
        labels |= {f"{name}.min": f"minimum for {name}", f"{name}.max": f"maximum for {name}"}
    keys = "|".join(map(re.escape, labels))
    advice = re.compile(rf"(relax|, or) ({keys}) to \S+ \(([^)]*)\)")
    return [
        advice.sub(
            lambda part: f"{part[1]} the {labels[part[2]]} to {part[3]}",
            re.sub(rf" \((?:{keys})\)", "", failure),
        )
        for failure in dict.fromkeys(found.failures.values())
    ]
