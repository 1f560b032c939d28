import pytest

import esg
from esg.runtime.compiled import source_digest

digest = source_digest.__wrapped__  # a process remembers its digests, and these files change


@pytest.fixture
def root(tmp_path, monkeypatch):
    """A source tree in place of the project's."""
    for name in ("esg/__init__.py", "esg/rates/short/model.py", "balance/book.py"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("speed = 1\n")
    monkeypatch.setattr(esg, "__file__", str(tmp_path / "esg" / "__init__.py"))
    return tmp_path


def test_an_edit_deep_in_a_package_changes_the_digests_that_cover_it_and_no_other(root):
    choices = [("esg",), ("balance", "esg"), ("balance",)]
    before = [digest(*packages) for packages in choices]
    (root / "esg/rates/short/model.py").write_text("speed = 2\n")
    changed = [digest(*packages) != old for packages, old in zip(choices, before, strict=True)]
    assert changed == [True, True, False]


@pytest.mark.parametrize("package", ["missing", "compiled_only"])
def test_a_package_with_no_source_is_refused(root, package):
    (root / "compiled_only").mkdir()
    (root / "compiled_only" / "__init__.pyc").write_bytes(b"")
    with pytest.raises(FileNotFoundError, match=f"source of {package} is not in"):
        digest("esg", package)
