"""What the board pack says."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dashboard import capital_views, views
from dashboard.charts.distribution import distribution_chart
from dashboard.charts.validation import quantile_chart
from dashboard.views import Block, Rows
from esg.core.arrays import Array
from esg.core.parameters import Unit
from optimize.metrics import METRICS
from proxy.valuer import Valuation
from study.analyses.evaluation import Evaluation, summarise
from study.analyses.formula_defaults import NOT_A_FILING
from study.analyses.frontier_study import FrontierStudy
from study.analyses.margin import Margins
from study.analyses.model import Model
from study.analyses.validation import Validation, backtest_verdicts, verdicts
from study.schema.notes import apart
from study.schema.study import Study
from study.tables.balance_sheet import payments_by_year, payments_table
from study.tables.cells import Table
from study.tables.evaluation import (
    distribution_table,
    figures_table,
    fund_tables,
    moves_text,
    weights_table,
)
from study.tables.formatting import Formatter, in_sentence
from study.tables.listing import assumption_tables
from study.tables.margin import margin_style, run_off_table, sweep_tables
from study.tables.optima import ALL_FIXED, failure_texts, frontier_table
from study.tables.risk import reverse_table
from study.tables.validation import comparison_table, martingale_table, portfolio_table

Run = Callable[[str, dict[str, Any]], Any]
"""The result of a kind of job with given options, from the cache if it is there."""

RUNS = ("optimise", "stress", "reverse", "outlook", "margin", "validate", "transition")
_OPTIMA = "Optima and frontiers"
_FILES = "How the files were read"


@dataclass(frozen=True)
class Section:
    """A titled part of the pack, of charts, tables and sentences.

    `figures` are the numbers behind the charts, which only the workbook shows.
    """

    title: str
    blocks: list[Block]
    figures: list[Table] = field(default_factory=list)
    in_columns: bool = False


def sections(model: Model, allocations: Mapping[str, Array], run: Run) -> list[Section]:
    """The board pack's sections. The last allocation is taken apart and validated."""
    study, style = model.study, Formatter.of(model.study)
    valuations = views.valued(model, allocations)
    results, shown = (
        {name: summarise(model, each) for name, each in valuations.items()},
        list(valuations)[-1],
    )
    both = {"allocations": {name: weights.tolist() for name, weights in allocations.items()}}
    optima = Section(_OPTIMA, [ALL_FIXED])
    if study.decision.movable.size:
        optima = _optima_section(model, run("optimise", {}), valuations)
    stresses, breaking = run("stress", both), run("reverse", both)
    forecasts = run("outlook", both)
    margins = [_margin_section(study, run("margin", {}))] if study.has_insurance_risk else []
    checked = run("validate", {"weights": allocations[shown].tolist()})
    return [
        Section(
            "Summary",
            [
                *_summary(style, results),
                *filter(None, [views.deduction_text(model).strip()]),
                figures_table(style, results),
                weights_table(results),
            ],
        ),
        *_position_sections(model, valuations, run),
        *_fund_sections(style, results),
        Section(
            "Balance sheet",
            flat(views.balance_rows(model, shown, allocations[shown])),
            [payments_table(style, payments_by_year(model.sheet, allocations[shown]))],
        ),
        Section(
            "Distribution",
            [distribution_chart(style, valuations), distribution_table(style, results)],
        ),
        optima,
        Section("Capital", flat(views.capital_rows(model, valuations, shown))),
        Section(
            "Stresses",
            [*flat(views.stress_rows(study, stresses)), reverse_table(breaking, style.ratio_name)],
        ),
        Section("Outlook", flat(views.outlook_rows(model, forecasts, allocations))),
        *margins,
        Section(
            "Validation",
            [
                " ".join(
                    [
                        f"For the {shown.lower()} allocation.",
                        *(text for text, _ in verdicts(checked)),
                    ]
                ),
                comparison_table(style, checked),
                quantile_chart(style, checked.comparison),
                martingale_table(checked),
                *([portfolio_table(style, checked.portfolio)] if checked.portfolio else []),
            ],
        ),
        backtest_section(checked),
        *file_sections(study),
        Section("Assumptions", [*assumption_tables(study)], in_columns=True),
    ]


def _position_sections(
    model: Model, valuations: Mapping[str, Valuation], run: Run
) -> list[Section]:
    if not capital_views.shows_position(model.study):
        return []
    style, shown = Formatter.of(model.study), list(valuations)[-1]
    rows = capital_views.position_rows(style, capital_views.positions_of(model, valuations), shown)
    if capital_views.shows_steps(model.study):
        stepped = run("transition", {"weights": valuations[shown].weights.tolist()})
        rows += capital_views.steps_rows(style, stepped)
    return [Section("Solvency II position", flat(rows))]


def _fund_sections(style: Formatter, results: Mapping[str, Evaluation]) -> list[Section]:
    tables, held = fund_tables(style, results), list(results.values())
    moves = filter(None, [moves_text(held[0], held[-1])])
    return [Section("Funds", [*moves, *tables])] if tables else []


def _optima_section(
    model: Model, found: FrontierStudy, valuations: Mapping[str, Valuation]
) -> Section:
    study, style = model.study, Formatter.of(model.study)
    frontiers = {
        f"Efficient frontier: mean NAV against {in_sentence(METRICS[risk].label)}": traced.efficient
        for risk, traced in found.frontiers.items()
    } | {f"Frontier: return against {style.ratio_name}": found.solvency}
    return Section(
        _OPTIMA,
        [*failure_texts(study, found), *flat(views.optimum_rows(model, found, valuations))],
        [
            frontier_table(style, title, study.decision.names, points)
            for title, points in frontiers.items()
        ],
    )


def backtest_section(result: Validation) -> Section:
    """The section that sets the simulated tails beside history and the standard formula."""
    findings = [text for text, _ in backtest_verdicts(result)]
    return Section("Back-test", [*findings, *flat(views.backtest_rows(result))])


def file_sections(study: Study) -> list[Section]:
    """The section that lists what was assumed in reading the study's files, if anything was."""
    notes = study.file_warnings()
    return [Section(_FILES, [*notes])] if notes else []


def warning_texts(warnings: Iterable[str]) -> list[str]:
    """A paragraph for each warning, and one that points to the notes on files."""
    texts, notes = apart(dict.fromkeys(warnings))
    pointer = f'Some figures come from files. What was assumed is listed under "{_FILES}".'
    return [*(f"Warning: {text}" for text in texts), *[pointer] * bool(notes)]


def sections_without_assets(study: Study, run: Run) -> list[Section]:
    """The pack of a study that has only reported figures, life cohorts or both."""
    keys = ("reported", *("curve", "life", "risk_margin") * bool(study.life))
    used = ("Study", *(Study.model_fields[key].title for key in keys))
    found = [_margin_section(study, run("margin", {}))] if study.life else []
    if study.reported:
        blocks = [*flat(capital_views.reported_rows(study)), *warning_texts(study.file_warnings())]
        found.insert(0, Section("Solvency II position", blocks))
    assumed: list[Block] = [table for table in assumption_tables(study) if table.title in used]
    return [
        *found,
        *file_sections(study),
        Section("Assumptions", assumed, in_columns=True),
    ]


def _margin_section(study: Study, result: Margins) -> Section:
    style, is_deducted = margin_style(study, result), result.deducted != "none"
    return Section(
        "Risk margin",
        [
            *["No margin is taken off own funds in this pack."]
            * bool(study.assets and not is_deducted),
            *apart(result.warnings)[0],
            *flat(views.margin_rows(study, result)),
        ],
        [run_off_table(style, result, every_year=True), *sweep_tables(style, result)],
    )


def flat(rows: Rows) -> list[Block]:
    """The blocks of all the rows, in reading order."""
    return [block for row in rows for block in row]


def _summary(style: Formatter, results: Mapping[str, Evaluation]) -> list[str]:
    sentences = []
    for name, held in results.items():
        cover = f"own funds of {style.money(held.nav0)} against an SCR of {style.money(held.scr)}"
        if style.is_regulatory:
            own_funds, scr = held.eligible_own_funds or 0.0, held.regulatory_scr or 0.0
            cover = f"eligible own funds of {style.money(own_funds)} against an SCR of "
            cover += style.money(scr)
        ratio = f"so no {style.ratio_name} applies"
        if (value := getattr(held, style.ratio)) is not None:
            ratio = f"a {style.ratio_name} of {style.text(value, Unit.PERCENT)}"
        limits = (
            f"It breaks these limits: {'; '.join(held.broken_limits)}."
            if held.broken_limits
            else "It meets every limit."
        )
        sentences.append(
            f"The {name.lower()} allocation has {cover}, {ratio}. Its expected return is "
            f"{style.text(held.expected_return, Unit.PERCENT)}. {limits}"
        )
    sentences += [NOT_A_FILING] * style.is_regulatory
    return sentences + warning_texts(text for each in results.values() for text in each.warnings)
