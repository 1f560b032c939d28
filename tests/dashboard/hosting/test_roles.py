"""Viewers' requests, sent whether or not their page has the button."""

import json

from dashboard.hosting import accounts
from dashboard.hosting.accounts import Role
from dashboard.jobs import board
from dashboard.jobs.slots import PACK, SHOCK, SIMULATE, SLOTS
from study import evaluate, to_toml
from study.analyses.stress import REPLAYS, preset_shocks
from study.storage import library
from tests.dashboard.hosting.visitors import as_upload
from tests.helpers import study_with

OPENING, OTHER = to_toml(study_with()), to_toml(study_with().model_copy(update={"seed": 99}))


def starts(visitor, slot, study, **options):
    """Whether the job gets on the board. Without a browser, nothing then launches it."""
    answer = visitor.call(
        f"{slot.request}.data", {f"{slot.request}.data": slot.ask(study, **options)}
    )
    joined = f"{slot.kind}-watching" in answer.text
    assert joined != ("An editor must start" in answer.text)
    return joined


def share(visitor, study, shock=None):
    values = {"share.n_clicks": 1, "location.href": "http://localhost/", "draft.data": study}
    return visitor.call("link-notice.children", values | {"shown-shock.data": shock}).text


def test_a_viewer_starts_nothing_but_the_scenarios_of_the_opening_study(signed_in):
    viewer = signed_in("ben", Role.VIEWER)
    assert [slot for slot in SLOTS if starts(viewer, slot, OPENING)] == [SIMULATE]
    assert not any(starts(viewer, slot, OTHER) for slot in SLOTS)
    assert starts(viewer, SHOCK, OPENING, shock=preset_shocks(study_with())[0].model_dump())
    assert not starts(viewer, SHOCK, OPENING, shock={"rates": 0.0123})
    assert starts(viewer, SHOCK, OPENING, shock=REPLAYS[0].model_dump())
    assert not starts(viewer, SHOCK, OPENING, shock={"year": "2008", "inflation": 0.01})
    accounts.set_role("ben", Role.EDITOR)
    assert all(starts(viewer, slot, OTHER) for slot in SLOTS)


def test_an_editors_link_opens_for_a_viewer_who_cannot_make_one_to_start_a_run(signed_in):
    editor, viewer = signed_in("anna"), signed_in("ben", Role.VIEWER)
    shock = {"year": "2011", "rates": 0.0123, "currency": -0.1}
    assert "view=" in share(viewer, OPENING)
    assert "Only an editor" in share(viewer, OTHER)
    assert "Only an editor" in share(viewer, OPENING, shock)
    link = share(editor, OTHER, shock).partition("view=")[2][:20]
    viewer.call("link-notice.children", {"location.search": f"?view={link}"})
    assert starts(viewer, SIMULATE, OTHER)
    assert starts(viewer, SHOCK, OTHER, shock=shock)


def test_a_viewer_cannot_upload(signed_in):
    viewer, file = signed_in("ben", Role.VIEWER), as_upload(OPENING.encode())
    tried = {"study": [file], "curve": file, "import": [file], "calibration": [file]}
    keys = "".join(viewer.app.callback_map)
    assert keys.count("-upload.contents") == len(tried)
    for name, contents in tried.items():
        target = f"{name}-upload.contents"
        answer = viewer.call(target, {target: contents, f"{name}-upload.filename": ["a.toml"]})
        assert "Only an editor can upload" in answer.text, name


def test_only_an_editor_changes_the_library_and_is_recorded(signed_in):
    editor, viewer = signed_in("anna"), signed_in("ben", Role.VIEWER)
    evaluate(study_with())
    form = {
        "save.n_clicks": 1,
        "save-name.value": "A",
        "study.data": OPENING,
        "draft.data": OPENING,
    }
    assert "Only an editor" in viewer.call("library-entries.children", form).text
    assert library.entries() == []
    editor.call("library-entries.children", form)
    (entry,) = library.entries()
    assert entry.saved_by == "anna"

    def press(visitor, action):
        id = {"action": action, "entry": entry.id, "place": "list"}
        values = {"pattern": [{"id": id, "property": "n_clicks", "value": 1}]}
        changed = f"{json.dumps(id, separators=(',', ':'))}.n_clicks"
        return visitor.call("library-entries.children", values, changed).text

    assert "Opened A" in press(viewer, "open")
    assert "Only an editor" in press(viewer, "delete")
    assert library.entries() == [entry]
    assert "Deleted A" in press(editor, "delete")
    assert "Only an editor" in press(viewer, "restore")
    assert library.entry(entry.id).deleted_at


def test_a_viewer_downloads_the_pack_that_an_editor_built(signed_in):
    viewer = signed_in("ben", Role.VIEWER)
    board.keep_result(board.Job(PACK.kind, OTHER, {}).id, {"html": b"the pack"})
    answer = viewer.call(f"{PACK.request}.data", {f"{PACK.request}.data": PACK.ask(OTHER)})
    values = {
        "pattern": [{"id": {"pack": "html"}, "property": "n_clicks", "value": 1}],
        f"{PACK.result}.data": answer.json["response"][PACK.result]["data"],
    }
    answer = viewer.call("pack-download.data", values, '{"pack":"html"}.n_clicks')
    assert as_upload(b"the pack").endswith(
        answer.json["response"]["pack-download"]["data"]["content"]
    )
