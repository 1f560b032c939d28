"""What a browser sends is data: it names no path, and is never unpickled or evaluated."""

import ast
import pickle
import sys
from pathlib import Path

import pytest
import tomli_w

from dashboard import uploads
from dashboard.jobs import board, runner
from dashboard.jobs.slots import SLOTS
from study import load_study
from tests.dashboard.hosting.visitors import Visitor, as_upload, callback_body
from tests.helpers import ROOT, tables


@pytest.fixture(scope="module")
def opened():
    """The paths of the test's bait that this process opens. An audit hook cannot be removed."""
    paths, watching = [], [True]

    def hook(event, arguments):
        if watching and event == "open" and "bait.csv" in str(arguments[0]):
            paths.append(arguments[0])

    sys.addaudithook(hook)
    yield paths
    watching.clear()


@pytest.fixture(params=["curve", "imports"])
def naming_a_path(request, tmp_path, opened, study_file):
    bait = tmp_path / "bait.csv"
    bait.write_text("maturity,spot rate (%)\n1,2.0\n5,2.2\n10,2.4\n20,2.5\n")
    opened.clear()
    load_study(study_file(tables(curve={"file": str(bait)})))
    assert opened  # the command line does read it, and the hook sees that
    opened.clear()
    named = {"curve": {"file": str(bait)}, "imports": {"assets": str(bait)}}
    return tables(**{request.param: named[request.param]})


def test_an_uploaded_study_reads_no_path(serve, naming_a_path, opened):
    values = {
        "study-upload.contents": [as_upload(tomli_w.dumps(naming_a_path).encode())],
        "study-upload.filename": ["study.toml"],
    }
    answer = Visitor(serve()).call("study-message.children", values)
    assert "Upload that file as well" in answer.text
    assert opened == []


def test_no_callback_reads_a_path_from_the_study_stores(serve, naming_a_path, opened):
    owner, text = Visitor(serve()), tomli_w.dumps(naming_a_path)
    values = {"study.data": text, "draft.data": text}
    values |= {f"{slot.result}.data": slot.ask(text) | {"id": "0"} for slot in SLOTS}
    refused = 0
    for key, callback in owner.app.callback_map.items():
        if "callback" in callback and not callback.get("background"):
            body = callback_body(owner.app, key, values)
            answer = owner.send("POST", "_dash-update-component", json=body)
            refused += "Upload that file as well" in answer.text
    assert refused > 10
    assert opened == []


def test_no_job_reads_a_path(serve, naming_a_path, opened, monkeypatch):
    monkeypatch.setattr(runner, "_yield_to_sliders", lambda: None)  # it would slow later tests
    owner = Visitor(serve())
    for slot in SLOTS:
        values = {f"{slot.request}.data": slot.ask(tomli_w.dumps(naming_a_path))}
        answer = owner.call(f"{slot.request}.data", values)
        if launch := answer.json.get("response", {}).get(f"{slot.kind}-launch"):
            board.start(launch["data"]["id"])
            runner.run_job(launch["data"])
            answer = owner.call(f"{slot.request}.data", values)
        assert "Upload that file as well" in answer.text, slot.kind
    assert opened == []


class Touching:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_an_uploaded_pickle_stays_bytes(serve, tmp_path):
    owner, mark = Visitor(serve()), tmp_path / "unpickled"
    for padding in (b"", b" " * 100_000):  # the cache keeps large values in files of their own
        content = pickle.dumps(Touching(mark)) + padding
        values = {
            "study-upload.contents": [as_upload(content)],
            "study-upload.filename": ["a.toml"],
        }
        assert "unchanged" in owner.call("study-message.children", values).text
        key = uploads.keep(content)
        assert uploads.kept(key) == content
        assert board.result_of(key) is board.result_of(f"upload:{key}") is None
    assert not mark.exists()
    pickle.loads(content)
    assert mark.exists()


def test_the_source_has_no_way_to_evaluate_or_unpickle():
    banned = {"eval", "exec", "compile", "__import__", "pickle", "marshal", "shelve", "dill"}
    packages = {path.parent for path in ROOT.glob("*/__init__.py")} - {ROOT / "tests"}
    files = [*ROOT.glob("*.py"), *(path for package in packages for path in package.rglob("*.py"))]
    assert len(files) > 100
    # These read back only what Ballast itself pickled; the test above covers uploads.
    caches = {ROOT / "dashboard" / "disk.py"}
    caches |= {ROOT / "esg" / "runtime" / name for name in ("kernel_cache.py", "compile_ahead.py")}
    for path in files:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.Name(id=name) | ast.alias(name=name) | ast.ImportFrom(module=name):
                    assert name not in banned - ({"pickle"} if path in caches else set()), path
                case ast.keyword(arg="allow_pickle", value=value):
                    assert ast.literal_eval(value) is False, path
