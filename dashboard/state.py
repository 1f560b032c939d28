"""What a browser tab holds. It goes with each request, so tabs never disturb each other.

`DRAFT` is the last valid set of assumptions, and `STUDY` the last whose scenarios are ready; both
are texts from `text_of`. `PROPOSAL` maps the decision's names to weights, and a fund that it leaves
out stays as it is. `TYPED_SHOCK` is the user's own stress, and `SHOWN_SHOCK` the one that Explore
is under. `SHOWN_FUND` is the fund on the sliders, `MOVING_FUND` what the Optimise pages move, and
`OPENED` the library entry that a save may replace.
"""

from functools import lru_cache
from typing import Any, TypeAlias

from dash import Input, ctx, set_props
from dash.exceptions import PreventUpdate

from balance.shock import Shock
from dashboard.jobs import permits
from dashboard.jobs.slots import SHOCK, SIMULATE
from dashboard.open_studies import study_of, text_of
from esg.core.arrays import Array
from study import InputError, Study
from study.analyses.evaluation import Evaluation, summarise
from study.analyses.model import Model, ready_model
from study.analyses.stress import Shocked

STUDY, DRAFT, PROPOSAL = "study", "draft", "proposal"
TYPED_SHOCK, SHOWN_SHOCK, OPENED = "typed-shock", "shown-shock", "opened-entry"
SHOWN_FUND, MOVING_FUND = "shown-fund", "moving-fund"
OTHER_STORES = (PROPOSAL, TYPED_SHOCK, SHOWN_SHOCK, SHOWN_FUND, MOVING_FUND, OPENED)
PENDING_EDITS = "pending-edits"
EDITS = Input(PENDING_EDITS, "data")
"""It never changes. As an input, it makes a callback wait until edits have reached the draft."""
Proposal: TypeAlias = dict[str, float] | None


def model_for(text: str) -> Model:
    """The model of a study's text.

    If its scenarios were evicted, it has them rebuilt and leaves the page as it is.
    """
    model = ready_model(study_of(text))
    if model is None:
        set_props(SIMULATE.request, {"data": SIMULATE.ask(text)})
        raise PreventUpdate
    return model


def proposed_weights(study: Study, proposal: Proposal) -> Array:
    """The proposal, or the current allocation if it was made for other classes.

    A fund that is fixed keeps its weights. assets/allocation.js follows the same rules.
    """
    weights, decision = study.weights, study.decision
    if not proposal or not set(proposal) <= set(decision.names):
        return weights
    wanted = weights.tolist()
    for number, places in enumerate(decision.budgets):
        if number not in decision.fixed and all(decision.names[at] in proposal for at in places):
            for place in places:
                wanted[place] = proposal[decision.names[place]]
    try:
        return study.allocation(wanted)
    except InputError:
        return weights


def allocations_of(study: Study, proposal: Proposal) -> dict[str, Array]:
    """Weights by name: the current allocation, and the proposed one if it differs."""
    return study.against_current(proposed_weights(study, proposal))


def shocked_model(text: str, shock: Shock) -> tuple[Model, Array] | None:
    """The model after a shock, and what is left of 1 in each class. If the shock needs scenarios
    that are not stored, ask for them and return None."""
    shocked = _shocked(text, shock)
    if model := ready_model(shocked.study):
        return _seen_in(text, shock, model), shocked.price_factor
    set_props(SHOCK.request, {"data": SHOCK.ask(text, shock=shock.model_dump())})
    return None


def awaiting_shock(text: str, shock: Shock) -> str:
    """What to say while `shocked_model` has no model."""
    starts = permits.may_start(SHOCK.kind, text, {"shock": shock.model_dump()})
    return "Simulating the shocked market…" if starts else permits.NEEDS_EDITOR


@lru_cache(maxsize=16)
def _shocked(text: str, shock: Shock) -> Shocked:
    return Shocked.of(study_of(text), shock)


@lru_cache(maxsize=2)
def _seen_in(text: str, shock: Shock, model: Model) -> Model:
    return _shocked(text, shock).seen_in(model)


def evaluation_of(model: Model, weights: Array) -> Evaluation:
    """The figures of one allocation. `weights` is (entries,)."""
    return summarise(model, model.valuer.value(weights))


def adopt(study: Study, proposal: Proposal = None) -> None:
    """Make a whole study the tab's own, and simulate it if need be, even for a viewer."""
    text = text_of(study)
    permits.grant(text)
    set_props(DRAFT, {"data": text})
    set_props(PROPOSAL, {"data": proposal})
    if study.assets and ready_model(study) is None:
        set_props(SIMULATE.request, {"data": SIMULATE.ask(text)})


def fired(component: Any) -> bool:
    """Whether a component set this callback off with a value, and not merely by appearing."""
    return any(
        ctx.triggered_prop_ids.get(trigger["prop_id"]) == component and trigger["value"]
        for trigger in ctx.triggered
    )
