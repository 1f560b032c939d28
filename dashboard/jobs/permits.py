"""The jobs that a viewer may start: rebuilding the scenarios of what the server opened for them.

That is the opening study, and a built-in, saved or shared one, with its preset and shared shocks
and the replays.
"""

import hashlib
from typing import Any

from flask import Flask, current_app

from balance.shock import Shock
from dashboard import access, disk
from dashboard.open_studies import study_of
from study.analyses.stress import REPLAYS, preset_shocks, shock_from

NEEDS_EDITOR = "An editor must start this run. You can see its results once they have."
_OPENING = "BALLAST_OPENING_STUDY"
_KEPT_SECONDS = 7 * 24 * 3600


def grant_to_all(server: Flask, opening: str) -> None:
    """Let every viewer simulate the study that the server opens on, given as its text."""
    server.config[_OPENING] = opening


def grant(study: str, shock: Shock | None = None) -> None:
    """Let viewers simulate a study that was opened for one, or a shock of it, for a while."""
    if not access.is_editor():
        disk.coordination().set(_key(study, shock), True, expire=_KEPT_SECONDS)


def may_start(kind: str, study: str, options: dict[str, Any]) -> bool:
    """Whether this request's user may start the job. An editor may start any."""
    if access.is_editor():
        return True
    if study != current_app.config[_OPENING] and not disk.coordination().get(_key(study)):
        return False
    if kind == "shock" and list(options) == ["shock"]:
        shock = shock_from(options["shock"])
        shared = bool(disk.coordination().get(_key(study, shock)))
        return shared or shock in (*REPLAYS, *preset_shocks(study_of(study)))
    return kind == "simulate" and not options


def _key(study: str, shock: Shock | None = None) -> str:
    text = f"{shock.model_dump_json() if shock else ''}\n{study}"
    return f"permit:{hashlib.sha256(text.encode()).hexdigest()}"
