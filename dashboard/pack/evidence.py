"""What a model validator takes away: the SCR, the checks on it, and every assumption."""

from dashboard import views
from dashboard.charts.validation import quantile_chart, scatter_chart
from dashboard.pack.sections import Section, backtest_section, file_sections, flat, warning_texts
from esg.core.arrays import Array
from study.analyses.evaluation import summarise
from study.analyses.model import Model
from study.analyses.validation import Validation, backtest_verdicts, verdicts
from study.tables.balance_sheet import standard_formula_table
from study.tables.evaluation import distribution_table, fund_tables, weights_table
from study.tables.formatting import Formatter
from study.tables.listing import assumption_tables
from study.tables.validation import comparison_table, scr_text, worst_table

TITLE = "Validation report"


def evidence(model: Model, result: Validation, allocation: Array | None = None) -> list[Section]:
    """The sections of the validation report on the allocation that was validated.

    A study of funds must give that `allocation`, as the result has only the company's weights.
    """
    study, style, comparison = model.study, Formatter.of(model.study), result.comparison
    if allocation is None:
        allocation = study.allocation(list(result.weights.values()))
    valuation = model.valuer.value(allocation)
    reported = {"Validated": summarise(model, valuation)}
    weights = ",".join(f"{weight:.10g}" for weight in allocation)
    size = f" --outer {comparison.plan.outer} --inner {comparison.plan.inner}"
    return [
        Section(
            "Findings",
            [
                scr_text(style, reported["Validated"], result),
                *(f"{'Pass' if good else 'Fail'}: {text}" for text, good in verdicts(result)),
                *(f"Back-test: {text}" for text, _ in backtest_verdicts(result)),
                *warning_texts(result.warnings),
                weights_table(reported),
                *fund_tables(style, reported),
                distribution_table(style, reported),
                "To repeat these checks, save the study file as study.toml and run: ballast "
                f"validate study.toml --weights {weights}{size * (not comparison.plan.deep)}",
            ],
        ),
        Section(
            "Nested simulation",
            [
                comparison_table(style, result),
                scatter_chart(style, comparison),
                quantile_chart(style, comparison),
                worst_table(style, result),
                *flat(views.replication_rows(style, result.portfolio)),
            ],
        ),
        Section(
            "Scenarios and standard formula",
            [
                *views.scenario_tests(study, result),
                standard_formula_table(style, model.sheet, {"Validated": valuation.figures}),
            ],
        ),
        backtest_section(result),
        *file_sections(study),
        Section("Assumptions", [*assumption_tables(study)], in_columns=True),
    ]
