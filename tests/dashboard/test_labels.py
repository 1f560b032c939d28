import pytest

from dashboard.charts.labels import labels
from dashboard.charts.theme import INK, dots, line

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
    assert len(found) == len({(own["ax"], own["ay"]) for own in found}) == 3
