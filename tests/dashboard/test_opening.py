"""What the server works out before its first page."""

import subprocess
import sys

import pytest

from balance.books.endowment import rules
from balance.books.endowment.projection import rules_call
from dashboard.opening import prepare, provisional
from esg.runtime.compile_ahead import KernelCall, compiling_ahead
from esg.runtime.threads import silent
from proxy.risk.measures import moments
from study import InputError, evaluate, example, parse_study
from study.analyses.model import is_ready
from tests.helpers import least_tables, study_with


def test_only_a_large_company_opens_on_fewer_scenarios():
    company = example("company")
    smaller = provisional(company)
    assert smaller.simulation.paths <= company.simulation.paths / 8
    assert smaller.model_copy(update={"simulation": company.simulation}) == company
    assert provisional(smaller) is None
    assert provisional(example("insurer")) is None
    assert provisional(example("term-life")) is None


def test_a_company_that_cannot_fit_in_memory_is_refused_at_the_start(home, monkeypatch):
    monkeypatch.setenv("BALLAST_MEMORY_MB", "300")
    with pytest.raises(InputError, match="MB of memory"):
        prepare(study_with("company", simulation={"real_world": 2**22}), silent)


@pytest.mark.slow
def test_the_small_simulation_alone_comes_first(home):
    company = example("company")
    prepare(company, silent)
    assert (is_ready(provisional(company)), is_ready(company)) == (True, False)


@pytest.mark.slow
def test_the_rules_are_compiled_ahead_for_the_types_that_they_get():
    evaluate(parse_study(least_tables("company")))
    assert rules_call().signature in rules.project.signatures


@pytest.mark.slow
def test_another_process_stores_a_kernel_or_its_failure_is_harmless(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("esg.runtime.compile_ahead.thread_count", lambda: 2)
    call = KernelCall(moments, (example("insurer").weights,))
    with monkeypatch.context() as broken:
        broken.setattr(sys, "executable", str(tmp_path / "no-python"))
        with compiling_ahead([call]):
            pass
    assert not call.is_stored
    with compiling_ahead([call]):
        pass
    assert call.is_stored
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("It is stored already."))
    with compiling_ahead([call]):
        pass
