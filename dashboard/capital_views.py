"""The Solvency II position as charts, tables and sentences, for the Capital page and the pack."""

from collections.abc import Mapping

from dashboard.charts.solvency import steps_chart, tree_chart
from dashboard.views import Rows
from esg.core.parameters import Unit
from proxy.valuer import Valuation
from study.analyses.formula_defaults import NOT_A_FILING, SECOND_HAND
from study.analyses.model import Model
from study.analyses.solvency import Solvency, position_of, solvency
from study.schema.study import Study
from study.tables.cells import Row, Table
from study.tables.formatting import Formatter
from study.tables.solvency import (
    position_table,
    reconciliation_table,
    steps_table,
    sub_modules_table,
    tiers_table,
)

_CAVEATS = (NOT_A_FILING, SECOND_HAND)


def shows_position(study: Study) -> bool:
    """Whether the study's ratio is the regulatory one, or it has reported figures to move."""
    return bool(study.assets) and (study.ratio == "regulatory_ratio" or bool(study.reported))


def shows_steps(study: Study) -> bool:
    """Whether the study's position is shown, and is yet to come under the 2027 rules."""
    return shows_position(study) and study.standard_formula.rules == "2016"


def positions_of(model: Model, valuations: Mapping[str, Valuation]) -> dict[str, Solvency]:
    """Each valued allocation's position, by name."""
    return {
        name: position_of(model.regulation, each.weights, each.figures.scr)
        for name, each in valuations.items()
    }


def position_rows(
    style: Formatter, positions: Mapping[str, Solvency], shown: str = "Current"
) -> Rows:
    """The position of the allocation named `shown`, taken apart, and what it assumes.

    The others stand beside it in the first table. It serves reported figures alone too.
    """
    result = positions[shown]
    modules = [name for name in ("market", "life") if result.modelled.get(name)]
    assumed = [text for text in result.assumed if text not in _CAVEATS]
    rows: Rows = [
        [_position_text(style, result, shown)],
        [
            tree_chart(style, f"{shown} Solvency II SCR, from its parts", result),
            position_table(style, positions),
        ],
        [sub_modules_table(style, result, module) for module in modules],
        [tiers_table(style, result)],
        [Table("What was assumed", [], [Row(text, []) for text in assumed])],
    ]
    if result.reconciliation:
        rows[3].append(reconciliation_table(style, result))
    return [row for row in rows if row]


def reported_rows(study: Study) -> Rows:
    """The position of a study that has reported figures and no assets."""
    return position_rows(Formatter.of(study), {"Current": solvency(study)})


def steps_rows(style: Formatter, result: Solvency) -> Rows:
    """The change to the 2027 rules cause by cause, of a result that has `steps`."""
    first, last = (style.text(result.steps[at].solvency_ratio, Unit.PERCENT) for at in (0, -1))
    changes = [text for text in result.assumed if "2027" in text and text not in _CAVEATS]
    text = f"The Solvency II ratio goes from {first} to {last} under the 2027 rules."
    return [
        [" ".join([text, SECOND_HAND, *changes])],
        [*filter(None, [steps_chart(style, result)]), steps_table(style, result)],
    ]


def _position_text(style: Formatter, result: Solvency, name: str) -> str:
    ratio = "so no ratio applies"
    if result.solvency_ratio is not None:
        ratio = f"a Solvency II ratio of {style.text(result.solvency_ratio, Unit.PERCENT)}"
    rules = "2027" if result.rules == "2027" else "present"
    text = (
        f"Under the {rules} rules, the {name.lower()} allocation has eligible own funds of "
        f"{style.money(result.own_funds)} against an SCR of {style.money(result.scr)}, {ratio}."
    )
    return " ".join([text, *(caveat for caveat in _CAVEATS if caveat in result.assumed)])
