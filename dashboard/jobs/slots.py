"""How a browser follows a job: a request, a progress bar with Cancel, and a result."""

import secrets
from dataclasses import dataclass
from typing import Any

from dash import Dash, Input, Output, State, ctx, dcc, html, no_update

from dashboard.jobs import board, permits
from dashboard.jobs.board import Job, Phase, Status
from dashboard.jobs.runner import run_job
from study import InputError

_POLL_MILLISECONDS = 400


@dataclass(frozen=True)
class Slot:
    """One job of a kind at a time, per browser tab. Write `ask(...)` to `request` to start one.

    When it is done, `result` holds the request, whose "id" finds the outcome in the cache.
    """

    kind: str
    title: str
    reuses_results: bool = True

    @property
    def request(self) -> str:
        """The id of the store that starts a job when it is written to."""
        return self._id("request")

    @property
    def result(self) -> str:
        """The id of the store that says which job has finished. `outcome` reads it."""
        return self._id("result")

    def ask(self, study: str, **options: Any) -> dict[str, Any]:
        """What to write to the `request` store to run on this study's text, with these options."""
        return {"study": study, "options": options, "watcher": secrets.token_hex(8)}

    def outcome(self, finished: dict[str, Any] | None) -> Any:
        """What the job of a `result` store computed, if the cache still has it."""
        return board.result_of(finished["id"]) if finished else None

    def has_result(self, study: str, options: dict[str, Any]) -> bool:
        """Whether the cache has a result that such a request would reuse."""
        job = Job(self.kind, study, options)
        return self.reuses_results and board.result_of(job.id) is not None

    def layout(self) -> html.Div:
        """The progress bar with its buttons, and the slot's stores."""
        bar = html.Div(
            [
                html.Strong(self.title),
                html.Progress(id=self._id("share"), max=1, value="0", title=self.title),
                html.Span(id=self._id("message"), className="job-message", role="status"),
                html.Button("Cancel", id=self._id("cancel"), className="while-running"),
                html.Button("Run again", id=self._id("retry"), className="once-stopped"),
                html.Button("Dismiss", id=self._id("dismiss"), className="once-stopped"),
            ],
            id=self._id("bar"),
            className="job idle",
        )
        kept = [self.request, self.result, self._id("watching")]
        return html.Div(
            [
                bar,
                *(dcc.Store(store, storage_type="session") for store in kept),
                *(dcc.Store(self._id(part)) for part in ("launch", "ended")),
                dcc.Interval(self._id("timer"), _POLL_MILLISECONDS, disabled=True),
            ]
        )

    def register(self, app: Dash) -> None:
        """Add the callbacks that launch the job and follow its progress."""
        app.callback(
            Output(self._id("ended"), "data"),
            Input(self._id("launch"), "data"),
            background=True,
            interval=2000,
            prevent_initial_call=True,
        )(run_job)
        app.callback(
            output={
                "look": Output(self._id("bar"), "className"),
                "share": Output(self._id("share"), "value"),
                "message": Output(self._id("message"), "children"),
                "resting": Output(self._id("timer"), "disabled"),
                "launch": Output(self._id("launch"), "data"),
                "request": Output(self.request, "data"),
                "watching": Output(self._id("watching"), "data"),
                "result": Output(self.result, "data"),
            },
            inputs={
                "request": Input(self.request, "data"),
                "_events": [
                    Input(self._id("timer"), "n_intervals"),
                    *(
                        Input(self._id(button), "n_clicks")
                        for button in ("cancel", "retry", "dismiss")
                    ),
                ],
                "watching": State(self._id("watching"), "data"),
            },
        )(self._poll)

    def _poll(
        self, request: dict[str, Any] | None, _events: Any, watching: list[str] | None
    ) -> dict[str, Any]:
        pressed = set(ctx.triggered_prop_ids.values())
        changes: dict[str, Any] = dict.fromkeys(
            ("launch", "request", "watching", "result"), no_update
        )
        if not request or self._id("dismiss") in pressed:
            return _shown(Status(Phase.DONE)) | changes | ({"request": None} if request else {})
        if self._id("retry") in pressed:
            request = changes["request"] = self.ask(request["study"], **request["options"])
        job, watcher = Job(self.kind, request["study"], request["options"]), request["watcher"]
        if not all(
            isinstance(name, str) and len(name) <= 64 for name in (watcher, *(watching or ()))
        ):
            raise InputError("The page did not name its run. Reload it.")  # they go on the board
        # Every job gets on the board through here, so this is where roles are enforced.
        if not permits.may_start(self.kind, job.study, job.options):
            changes["request"] = None
            if self.has_result(job.study, job.options):
                return _shown(Status(Phase.DONE)) | changes | {"result": request | {"id": job.id}}
            refused = _shown(Status(Phase.FAILED, message=permits.NEEDS_EDITOR))
            return refused | changes | {"look": "job stopped refused"}
        if self._id("cancel") in pressed:
            board.leave(job.id, watcher)
        status = board.watch(job, watcher, reuse=self.reuses_results)
        if watching != [job.id, watcher]:
            changes["watching"] = [job.id, watcher]
            if watching:
                board.leave(*watching)
        if status.launch:
            changes["launch"] = {"id": job.id, "nonce": secrets.token_hex(4)}
        if status.phase is Phase.DONE:
            changes |= {"request": None, "result": request | {"id": job.id}}
        return _shown(status) | changes

    def _id(self, part: str) -> str:
        return f"{self.kind}-{part}"


def _shown(status: Status) -> dict[str, Any]:
    looks = {Phase.DONE: "idle", Phase.FAILED: "stopped failed", Phase.CANCELLED: "stopped"}
    return {
        "look": f"job {looks.get(status.phase, 'running')}",
        "share": f"{status.share:.3f}",
        "message": "Cancelled." if status.phase is Phase.CANCELLED else status.message,
        "resting": status.phase in looks,
    }


# The real result of these two is the stored scenarios, which can be evicted on their own.
SIMULATE = Slot("simulate", "Simulating", reuses_results=False)
SHOCK = Slot("shock", "Applying the shock", reuses_results=False)
OPTIMISE = Slot("optimise", "Optimising")
MAP = Slot("map", "Drawing the map")
STRESS = Slot("stress", "Stressing")
REVERSE = Slot("reverse", "Reverse stress")
SENSITIVITY = Slot("sensitivity", "Sensitivities")
TRANSITION = Slot("transition", "Comparing with the 2027 rules")
OUTLOOK = Slot("outlook", "Projecting")
MARGIN = Slot("margin", "Working out the margins")
VALIDATE = Slot("validate", "Validating")
PACK = Slot("pack", "Building the pack")
CALIBRATE = Slot("calibrate", "Calibrating")
RECALIBRATE = Slot("recalibrate", "Comparing with the calibration")
SLOTS = (
    SIMULATE,
    SHOCK,
    OPTIMISE,
    MAP,
    STRESS,
    REVERSE,
    SENSITIVITY,
    TRANSITION,
    OUTLOOK,
    MARGIN,
    VALIDATE,
    PACK,
    CALIBRATE,
    RECALIBRATE,
)
