"""The board pack as one HTML file that needs nothing else."""

from collections.abc import Sequence
from datetime import date

from jinja2 import Environment, PackageLoader
from plotly.offline import get_plotlyjs

from dashboard.charts.theme import CONFIG, Chart
from dashboard.pack.sections import Section
from study import Study
from study.version import VERSION

BOARD_PACK = "Board pack"


def as_html(study: Study, sections: Sequence[Section], title: str = BOARD_PACK) -> bytes:
    """The sections as one HTML page in UTF-8, with everything that its charts need."""
    environment = Environment(loader=PackageLoader("dashboard.pack", "."), autoescape=True)
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    page = environment.get_template("pack.html").render(
        study=study,
        sections=sections,
        title=title,
        provenance=provenance(study, title),
        plotly=get_plotlyjs(),
        config=CONFIG | {"staticPlot": True},
    )
    return page.encode()


def provenance(study: Study, title: str = BOARD_PACK) -> str:
    """A line on the valuation date, and the document's own date, version, seed and scenarios."""
    made = f"{title}, {date.today():%d %B %Y}. Ballast {VERSION}, seed {study.seed}"
    if study.valuation_date:
        made = f"Valuation date: {date.fromisoformat(study.valuation_date):%d %B %Y}. {made}"
    if not study.assets:
        return f"{made}."
    net = " Own funds are net of the risk margin." * study.takes_margin
    risks = "Market, credit and life risk" if study.has_life_factors else "Market and credit risk"
    scope = f"{risks} only."
    if study.ratio == "regulatory_ratio":
        scope = f"{risks} are simulated. For steering, and not a regulatory filing."
    return f"{made}, {study.simulation.real_world:,} scenarios. {scope}{net}"
