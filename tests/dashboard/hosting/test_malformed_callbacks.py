"""Whatever a viewer puts in a callback, the answer is never a 500."""

import json

import pytest

from dashboard import open_studies
from dashboard.hosting.accounts import Role
from dashboard.jobs.slots import SIMULATE
from study import to_toml
from tests.dashboard.hosting.visitors import callback_body
from tests.helpers import study_with

ODD = [None, 7, "\ud800", "x = [", [[]], {"id": [], "study": 1, "options": 2}, 1e308]


@pytest.fixture
def viewer(signed_in):
    return signed_in("ben", Role.VIEWER)


def post(visitor, text):
    headers = visitor.token() | {"Content-Type": "application/json"}
    return visitor.send("POST", "_dash-update-component", headers, data=text)


@pytest.mark.parametrize(
    "draft",
    [None, 7, ["a"], {"name": "a"}, "name = ", "\ud800", "x = " + "[" * 5000, "open-study:../a"],
    ids=lambda draft: ascii(draft)[:20],
)
def test_a_malformed_draft_is_refused_with_a_reason(viewer, draft):
    answer = viewer.call("study-name.children", {"draft.data": draft, "study.data": draft})
    assert answer.status_code == 400
    assert answer.json["refusal"]


@pytest.mark.parametrize("depth", [40, 900, 100_000])
def test_a_very_nested_value_is_refused(viewer, depth):
    key = next(key for key in viewer.app.callback_map if "study-name.children" in key)
    body = json.dumps(callback_body(viewer.app, key, {"draft.data": "HERE"}))
    answer = post(viewer, body.replace('"HERE"', "[" * depth + "]" * depth))
    assert answer.status_code == 400
    assert "32 levels" in answer.text


@pytest.mark.parametrize("body", ["", "[]", "7", "{", "{}", '{"output": "none", "inputs": 3}'])
def test_a_body_that_is_no_callback_is_refused(viewer, body):
    assert post(viewer, body).status_code == 400


def test_a_body_of_millions_of_values_is_refused_unread(viewer):
    answer = post(viewer, '{"inputs": [' + "[]," * 1_100_000 + "[]]}")
    assert answer.status_code == 413
    assert "2,000,000 values" in answer.text


def test_no_value_of_any_callback_gives_a_500(viewer, monkeypatch):
    monkeypatch.setattr("dashboard.hosting.callbacks.log.disabled", True)
    text, codes = to_toml(study_with()), set()
    for key, callback in viewer.app.callback_map.items():
        names = [f"{one['id']}.{one['property']}" for one in callback["inputs"] + callback["state"]]
        for odd in ODD:
            values = dict.fromkeys([*names, "pattern"], odd)
            values |= {"study.data": text, "draft.data": text}
            answer = post(viewer, json.dumps(callback_body(viewer.app, key, values, names[0])))
            assert answer.status_code < 500, (key, odd)
            codes.add(answer.status_code)
    assert codes >= {200, 400}


def test_a_viewer_cannot_fill_the_board_of_jobs(viewer):
    request = SIMULATE.ask(to_toml(study_with())) | {"watcher": "x" * 1000}
    assert (
        viewer.call("simulate-bar.className", {"simulate-request.data": request}).status_code == 400
    )


def test_a_study_that_the_server_has_lost_is_named(viewer):
    reference = "open-study:" + "0" * 64
    answer = viewer.call("study-name.children", {"draft.data": reference})
    assert (answer.status_code, answer.json["lost"]) == (410, reference)
    with pytest.raises(open_studies.LostStudyError):
        open_studies.toml_of(reference)
