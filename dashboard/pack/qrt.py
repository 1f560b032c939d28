"""The workbook's sheets that are laid out as the reporting templates."""

from dashboard import capital_views, views
from dashboard.pack.sections import Section
from dashboard.views import Block
from study.analyses.formula_defaults import NOT_A_FILING, SECOND_HAND
from study.analyses.model import model_of
from study.analyses.solvency import solvency
from study.schema.study import Study
from study.tables.formatting import Formatter
from study.tables.qrt import market_template, own_funds_template, scr_template

_TEMPLATES = {"S.23.01": own_funds_template, "S.25.01": scr_template, "S.26.01": market_template}
_NO_MODEL = "This study has no asset classes, so its market risk is not taken apart."


def template_sections(study: Study) -> list[Section]:
    """A section for each template, at the current allocation; none if the pack has no position."""
    if capital_views.shows_position(study):
        model = model_of(study)
        current = views.valued(model, {"Current": study.weights})
        result = capital_views.positions_of(model, current)["Current"]
    elif study.reported:
        result = solvency(study)
    else:
        return []
    said = [f"{NOT_A_FILING} They are for the current allocation, under the {result.rules} rules."]
    said += [SECOND_HAND] * (result.rules == "2027")
    sections = []
    for name, template in _TEMPLATES.items():
        blocks: list[Block] = [*template(Formatter.of(study), result)] or [_NO_MODEL]
        sections.append(Section(name, [*said, *blocks]))
    return sections
