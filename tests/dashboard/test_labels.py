import numpy as np
import pytest

from dashboard.charts.frontiers import Plane, solvency_chart
from dashboard.charts.labels import labels
from dashboard.charts.theme import INK, dots, line
from proxy.risk.figures import Figures
from study.tables.formatting import Formatter

FRAME = ([0, 1], [0, 1])


def mark(x, y):
    return dots([x], [y], "", INK)


def test_a_label_goes_beside_an_upright_line_and_above_a_level_one():
    marks = {"Current": mark(0.5, 0.5)}
    (beside,) = labels(marks, [line([0.5, 0.5], [0, 1], "", INK)], *FRAME)
    (above,) = labels(marks, [line([0, 1], [0.5, 0.5], "", INK)], *FRAME)
    assert abs(beside["ax"]) > 30
    assert (above["ax"], above["ay"]) == (0, pytest.approx(-19.5))


def test_marks_on_one_spot_get_a_side_each_and_one_out_of_frame_gets_no_label():
    marks = {name: mark(0.5, 0.5) for name in ("RANAV", "MVO", "Current")} | {"Far": mark(3, 0.5)}
    found = labels(marks, [], *FRAME)
    assert len(found) == len({(annotation["ax"], annotation["ay"]) for annotation in found}) == 3


def test_a_riskless_optimum_does_not_squeeze_the_solvency_frontier():
    def at(ratio):
        return Figures(np.ones(1), 10, 10, 1, 10 - 10 / ratio, 0, 0.1 / ratio, 1, 1e-6)

    plane = Plane(Formatter(), ["Only"], "solvency_ratio", "expected_return")
    chart = solvency_chart(plane, [at(1), at(4)], {"Current": at(2), "MVO-optimal": at(600)}, None)
    assert chart.figure["layout"]["xaxis"]["range"][1] < 5
    assert chart.note.endswith("Far off to the right: MVO-optimal.")
