"""What the pages and the pack make of a company of several funds."""

import io
import weakref
import zipfile
from types import SimpleNamespace

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from dashboard import views
from dashboard.charts.frontiers import Plane, composition_chart
from dashboard.jobs.tasks import TASKS
from dashboard.open_studies import text_of
from dashboard.pages.explore import sliders
from dashboard.state import proposed_weights
from esg.runtime.threads import silent
from study import InputError, evaluate, parse_study
from study.analyses import trade_offs
from study.analyses.model import Model, model_of
from study.analyses.sensitivity import _bumps
from study.analyses.trade_offs import Trade, sweep
from study.storage import library
from study.tables.evaluation import entry_weights, fund_tables, moves_text
from study.tables.formatting import Formatter
from study.tables.optima import ALL_FIXED
from tests.dashboard.companies import (
    ANNUITIES,
    BONDS,
    CASH,
    EQUITY,
    LINKED,
    SHAREHOLDERS,
    company_tables,
    small_company,
)

CURRENT = [0.7, 0.1, 0.2, 0.6, 0.4, 0.5, 0.3, 0.2]
MOVED = [0.7, 0.1, 0.2, 0.6, 0.4, 0.7, 0.1, 0.2]


@pytest.fixture(scope="module")
def study():
    return small_company()


def test_a_proposal_moves_the_funds_that_it_names_and_never_a_fixed_one(study):
    proposal = {
        f"{SHAREHOLDERS}: {name}": held
        for name, held in zip(("Cash", "Equity", "Bonds"), MOVED[5:], strict=True)
    }
    proposal |= {f"{LINKED}: Equity": 1.0, f"{LINKED}: Bonds": 0.0}
    assert proposed_weights(study, proposal).tolist() == MOVED
    assert proposed_weights(study, proposal | {"Gone: Cash": 1.0}).tolist() == CURRENT


def test_the_sliders_are_one_funds_and_show_limits_only_if_it_moves_alone(study):
    rows, classes = sliders._sliders(text_of(study), SHAREHOLDERS)
    assert (classes["names"], classes["weights"]) == (["Cash", "Equity", "Bonds"], CURRENT[5:])
    assert "limits" not in str(rows)
    alone = small_company(fixed=(LINKED, ANNUITIES))
    assert "limits 0%–30%" in str(sliders._sliders(text_of(alone), None)[0])


def test_a_shock_does_not_change_how_much_the_proposal_is_said_to_move(study):
    model_of(study)
    asked = {"proposal": dict(zip(study.decision.names, MOVED, strict=True))}
    tables = sliders._detail(asked, {"equity": -0.3}, None, text_of(study))[0]
    assert "The proposal moves 20.0% of" in str(tables)


def test_a_sensitivity_reaches_the_guarantees_that_model_points_state():
    tables = company_tables()
    point = {"age": 50, "term": 5, "policies": 100, "sum_insured": 1, "guaranteed_rate": 0.02}
    tables["funds"][0]["book"] = {"kind": "endowment", "model_points": [point]}
    study = parse_study(tables)
    bump = next(each for each in _bumps(study) if each.label.endswith("Guaranteed rate"))
    (raised,) = bump.applied(study, 1).funds[0].book.model_points
    assert raised.guaranteed_rate == pytest.approx(0.022)


def test_a_sweep_moves_every_free_fund_or_the_chosen_one(study):
    model, trade = model_of(study), Trade.of(study, [EQUITY, BONDS])
    points = sweep(model, trade, study.weights).points
    np.testing.assert_allclose(points[10].weights, [0.75, 0.05, 0.2, 0.6, 0.4, 0.5, 0.15, 0.35])
    assert trade.rows[0] @ study.weights == pytest.approx((60 + 60) / 800)
    last = sweep(model, Trade.of(study, [EQUITY, BONDS], SHAREHOLDERS), study.weights).points[-1]
    assert last.scr == evaluate(study, [0.5, 0, 0.5], fund=SHAREHOLDERS).scr
    with pytest.raises(InputError, match="No fund that moves holds all of Cash, Bonds"):
        Trade.of(small_company(fixed=(ANNUITIES, SHAREHOLDERS)), [CASH, BONDS])


def test_a_map_of_one_fund_leaves_the_others_as_proposed(study):
    options = {"base": MOVED, "corners": [CASH, BONDS, EQUITY], "fund": ANNUITIES}
    weights = np.array([point.weights for point in TASKS["map"](study, options, silent).points])
    assert len(np.unique(weights, axis=0)) == 231
    np.testing.assert_allclose(weights[:, :3].sum(axis=1), 1)
    assert (weights[:, 3:] == MOVED[3:]).all()


def test_a_map_takes_half_the_steps_only_if_a_slow_fund_trades(study, monkeypatch):
    monkeypatch.setattr(trade_offs, "Estimator", lambda *_: SimpleNamespace(slow=[0]))
    model, corners = model_of(study), [CASH, BONDS, EQUITY]
    for fund, steps in ((ANNUITIES, 10), (SHAREHOLDERS, 20)):
        found = trade_offs.triangle(model, Trade.of(study, corners, fund), study.weights)
        assert len(found.points) == (steps + 1) * (steps + 2) // 2


def test_a_point_carries_every_fund_and_is_described_by_its_moves(study):
    valuer = model_of(study).valuer
    points = [valuer.value(np.array(weights)).figures for weights in (CURRENT, MOVED)]
    placed = Plane.of(study, "scr", "mean_nav").placed(points)
    assert proposed_weights(study, placed["customdata"][1]).tolist() == MOVED
    assert "Equity 10.0% (now 30.0%)" in placed["hovertext"][1]
    assert "Bonds" not in placed["hovertext"][1]
    areas = {trace["name"]: trace["y"] for trace in composition_chart(study, points).figure["data"]}
    assert areas["Equity"] == [0.3, 0.1]
    both = valuer.value(np.array([0.8, 0.0, *MOVED[2:]])).figures
    equity = composition_chart(study, [points[0], both]).figure["data"][EQUITY]
    assert equity["y"] == pytest.approx([(60 + 120 + 60) / 1000, (120 + 20) / 1000])


def test_the_balance_sheet_shows_what_each_fund_holds_and_owes(study):
    table = views.balance_rows(model_of(study), "Proposed", np.array(MOVED))[1][0]
    rows = {row.label: [cell.number for cell in row.cells] for row in table.rows}
    owed = [190 * sum(1.03**-year for year in (2, 4, 6)), 170 / 1.03**3, 0]
    assert table.columns == [ANNUITIES, LINKED, SHAREHOLDERS, "All funds"]
    assert rows["Cash"] == pytest.approx([120, None, 140, 260])
    assert rows["Liabilities"] == pytest.approx([*owed, sum(owed)], abs=1e-3)


@pytest.mark.slow
def test_the_outlook_says_if_the_company_is_short_of_capital_already():
    study = parse_study(company_tables() | {"company": {"other_liabilities": 250}})
    allocations = {"Current": CURRENT, "Proposed": [1, 0, 0, 0.6, 0.4, 1, 0, 0]}
    ratios = [evaluate(study, weights).solvency_ratio for weights in allocations.values()]
    assert ratios[0] < 1 < ratios[1]
    forecasts = TASKS["outlook"](study, {"allocations": allocations}, silent)
    held = {name: np.array(weights, float) for name, weights in allocations.items()}
    headline = views.outlook_rows(model_of(study), forecasts, held)[0][0]
    assert "ends: the current allocation is below 100% already today" in headline


@pytest.mark.slow
def test_the_stresses_hold_one_shocked_markets_scenarios_at_a_time(study, monkeypatch):
    held, most, build = weakref.WeakSet(), [], Model.on

    def counted(shocked, scenarios):
        model = build(shocked, scenarios)
        held.add(model.valuer.funds[0])
        most.append(len(held))
        return model

    model_of(study)
    monkeypatch.setattr(Model, "on", counted)
    TASKS["stress"](study, {"allocations": {"Current": CURRENT}}, silent)
    assert len(most) > 4
    assert max(most) == 1


def test_saved_work_keeps_each_funds_proposal_and_figures(study, home):
    figures = evaluate(study, MOVED)
    saved = library.entry(library.save("A", "", study, entry_weights(figures), figures, user="me"))
    assert proposed_weights(saved.study, saved.proposal).tolist() == MOVED
    style = Formatter.of(study)
    assert fund_tables(style, {"A": saved.figures}) == fund_tables(style, {"A": figures})
    assert moves_text(evaluate(study), figures) == f"The proposal moves 20.0% of {SHAREHOLDERS}."


@pytest.mark.slow
def test_a_company_of_fixed_funds_gets_a_pack_with_their_names_as_text(home):
    fixed = small_company(fixed=(ANNUITIES, LINKED, SHAREHOLDERS))
    files = TASKS["pack"](fixed, {"allocations": {"Current": CURRENT}}, silent)
    page = files["html"].decode()
    assert ALL_FIXED in page
    assert "<script>alert" not in page
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(files["xlsx"])).get_sheet_by_name("Funds")
    rows = {row[0]: row[1:] for row in sheet.to_python()}
    assert rows[SHAREHOLDERS][:2] == pytest.approx([200, 200])
    assert f"Allocation of {ANNUITIES}" in rows
    with zipfile.ZipFile(io.BytesIO(files["xlsx"])) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
