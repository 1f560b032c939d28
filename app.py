"""The dashboard as a WSGI application: `gunicorn app:server`, or `python app.py`."""

import ballast_path  # noqa: F401  (first, so that nothing comes from the working folder)
from dashboard.serving import application_from_environment

app = application_from_environment()
server = app.server

if __name__ == "__main__":
    import sys

    from cli import main

    main(["serve", *sys.argv[1:]])
