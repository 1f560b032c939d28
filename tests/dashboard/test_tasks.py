import numpy as np

from dashboard.jobs.board import Job
from dashboard.jobs.tasks import TASKS
from esg.runtime.threads import silent
from study import evaluate
from tests.helpers import study_with


def test_the_map_values_true_splits_when_a_browser_sends_whole_numbers():
    found = TASKS["map"](study_with(), {"base": [1, 0, 0], "corners": [0, 1, 2]}, silent)
    weights = np.array([point.weights for point in found.points])
    assert len(np.unique(weights, axis=0)) == 231
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert found.points[100].scr == evaluate(study_with(), weights[100]).scr


def test_a_run_is_the_same_whether_its_numbers_are_written_whole_or_not():
    assert Job("map", "", {"base": [1, 0]}).id == Job("map", "", {"base": [1.0, 0.0]}).id
