"""What each kind of job computes. A new kind is one more entry."""

from collections.abc import Callable
from typing import Any

from dashboard.jobs import board
from dashboard.jobs.calibrating import calibrate
from dashboard.open_studies import text_of
from dashboard.pack.document import as_html
from dashboard.pack.qrt import template_sections
from dashboard.pack.sections import RUNS, sections, sections_without_assets
from dashboard.pack.workbook import as_workbook
from esg.core.arrays import Array
from esg.runtime.threads import Progress, portion
from optimize.slices import Slice
from study import Study, evaluate, risk_margins, validate
from study.analyses.frontier_study import frontier_study
from study.analyses.model import model_of
from study.analyses.outlook import Forecast, project
from study.analyses.recalibration import recalibration
from study.analyses.reverse_stress import breaking_points
from study.analyses.sensitivity import sensitivity
from study.analyses.solvency import solvency
from study.analyses.stress import shock_from, stress_tests, stressed
from study.analyses.trade_offs import Trade, triangle

Options = dict[str, Any]


def board_pack(study: Study, options: Options, progress: Progress) -> dict[str, bytes]:
    """The pack's files by suffix. Its runs are shared, through the cache, with the pages."""

    def run(kind: str, run_options: Options) -> Any:
        job_id, place = board.Job(kind, text_of(study), run_options).id, RUNS.index(kind)
        if (result := board.result_of(job_id)) is None:
            stage = portion(progress, place / len(RUNS), (place + 1) / len(RUNS))
            board.keep_result(job_id, result := TASKS[kind](study, run_options, stage))
        return result

    if study.assets:
        content = sections(model_of(study), _allocations(study, options), run)
    else:
        content = sections_without_assets(study, run)
    sheets = [*content, *template_sections(study)]
    return {"html": as_html(study, content), "xlsx": as_workbook(study, sheets)}


def _allocations(study: Study, options: Options) -> dict[str, Array]:
    return {name: study.allocation(weights) for name, weights in options["allocations"].items()}


def _map(study: Study, options: Options, progress: Progress) -> Slice:
    model, stage = model_of(study), portion(progress, 0, 1, "Valuing allocations")
    trade = Trade.of(study, options["corners"], options.get("fund"))
    return triangle(model, trade, study.allocation(options["base"]), stage)


def _outlook(study: Study, options: Options, progress: Progress) -> dict[str, Forecast]:
    allocations, forecasts = _allocations(study, options), {}
    for place, (name, weights) in enumerate(allocations.items()):
        stage = portion(progress, place / len(allocations), (place + 1) / len(allocations))
        forecasts[name] = project(study, weights, progress=stage)
    return forecasts


def _shock(study: Study, options: Options, progress: Progress) -> Any:
    shock = shock_from(options["shock"])
    return stressed(study, shock, {"Current": study.weights}, progress)


TASKS: dict[str, Callable[[Study, Options, Progress], Any]] = {
    # Evaluating also fits the proxy once, so the sliders find its kernels compiled.
    "simulate": lambda study, options, progress: evaluate(study, progress=progress),
    "optimise": lambda study, options, progress: frontier_study(
        study, progress, options.get("fund")
    ),
    "map": _map,
    "outlook": _outlook,
    "margin": lambda study, options, progress: risk_margins(study, progress=progress),
    "shock": _shock,
    "stress": lambda study, options, progress: stress_tests(
        study, _allocations(study, options), progress
    ),
    "reverse": lambda study, options, progress: breaking_points(
        study, _allocations(study, options), progress
    ),
    "sensitivity": lambda study, options, progress: sensitivity(
        study, study.allocation(options["weights"]), progress
    ),
    "transition": lambda study, options, progress: solvency(
        study, options["weights"], steps=True, progress=progress
    ),
    "validate": lambda study, options, progress: validate(
        study,
        options["weights"],
        outer=options.get("outer"),
        inner=options.get("inner"),
        progress=progress,
    ),
    "pack": board_pack,
    "calibrate": calibrate,
    "recalibrate": lambda study, options, progress: recalibration(study, progress=progress),
}
