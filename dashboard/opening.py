"""The first screen: a company opens on a small simulation, which the full one then replaces."""

import gc
import threading

from balance.scenarios import Simulation
from esg.runtime.compile_ahead import compiling_ahead
from esg.runtime.compile_progress import STAGE
from esg.runtime.threads import Progress, portion
from study import InputError, Study, evaluate
from study.analyses.model import is_ready, model_of
from study.storage.scenario_cache import check_memory

_PROVISIONAL = Simulation(real_world=2**14, outer=1024, inner=4, today=2**12)


def provisional(study: Study) -> Study | None:
    """The study on fewer scenarios; None if it has one fund or few scenarios, and so is quick."""
    sizes = {name: min(size, getattr(study.simulation, name)) for name, size in _PROVISIONAL}
    if len(study.funds) < 2 or Simulation(**sizes) == study.simulation:
        return None
    return study.model_copy(update={"simulation": Simulation(**sizes)})


def prepare(study: Study, progress: Progress) -> None:
    """Work out what the first page needs, so that it opens on a result."""
    smaller = provisional(study)
    if smaller is None:
        evaluate(study, progress=progress)
    elif is_ready(study):
        # It is valued while the browser loads the page.
        threading.Thread(target=evaluate, args=[study], daemon=True).start()
    else:
        check_memory(study)
        gc.disable()  # it would take a tenth of the compiler's time
        try:
            _evaluate_on_two_cores(smaller, progress)
        except InputError:  # a proxy may need more scenarios than these
            evaluate(study, progress=progress)
        finally:
            gc.enable()


def _evaluate_on_two_cores(study: Study, progress: Progress) -> None:
    """On a first run, nearly all of the time is the compiler's."""
    company = study.undertaking
    calls = [fund.book.slow_kernel() for fund in company.funds]
    with compiling_ahead(filter(None, calls)):
        # The margin and life risk would run, and so compile, those very kernels here too.
        plain = study.with_margin(None).without_life_factors()
        valuer = model_of(plain, portion(progress, 0, 0.5)).valuer
        for place, weights in enumerate(company.split(study.weights)):
            if calls[place] is None:
                progress(0.5 + 0.3 * place / len(calls), "Valuing the funds")
                valuer.value_fund(place, weights).errors()
        if not all(call.is_stored for call in filter(None, calls)):
            progress(0.8, STAGE)
    progress(0.9, "Valuing the funds")
    evaluate(study)
