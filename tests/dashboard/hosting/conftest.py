import pytest

from dashboard.hosting import accounts
from dashboard.hosting.accounts import Role
from dashboard.serving import application
from tests.dashboard.hosting.visitors import PASSWORD, Visitor
from tests.helpers import study_with


@pytest.fixture
def serve(home, monkeypatch):
    """The dashboard in this process, under some settings."""

    def start(**settings):
        for name, value in settings.items():
            monkeypatch.setenv(f"BALLAST_{name.upper()}", value)
        return application(study_with())

    return start


@pytest.fixture
def signed_in(serve):
    app = serve()

    def visitor(name, role=Role.EDITOR):
        accounts.add(name, PASSWORD, role)
        guest = Visitor(app)
        assert guest.sign_in(name).status_code == 303
        return guest

    return visitor
